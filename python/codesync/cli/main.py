"""Parses the command line, runs a command, and turns every failure into one line and an exit status.

A command's module has `add_arguments(parser)` and `run(args)`, and imports numpy and GNU Radio only
inside `run`, so that help prints at once.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import CodesyncError
from . import companion, decode, demo, identify, profiles, reproduce, sweep, transmit
from .arguments import Parser, UsageError, normalized
from .stopping import Stopped, last_stop, raise_on_signals
from .surroundings import find_room_for_caches, mend_standard_streams

_COMMANDS = {
    "demo": demo,
    "decode": decode,
    "identify": identify,
    "transmit": transmit,
    "profiles": profiles,
    "sweep": sweep,
    "reproduce": reproduce,
    "companion": companion,
}
_FAILED, _MISUSED, _SIGNALLED = 1, 2, 128


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0; on failure it ends the process, so call it only as a program."""
    mend_standard_streams()
    find_room_for_caches()
    debug = bool(os.environ.get("CODESYNC_DEBUG"))
    # GNU Radio logs to stdout unless told otherwise before it is loaded. A block's failure is
    # reported below, so its log would only repeat that.
    os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"
    # The matrices are small, so idle BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "debug" if debug else "critical")
    warnings.formatwarning = lambda message, *_, **__: f"codesync: warning: {message}\n"
    raise_on_signals()
    try:
        words = sys.argv[1:] if argv is None else argv
        args = _build_parser().parse_args(normalized(words), argparse.Namespace(words=words))
        _COMMANDS[args.command].run(args)
        sys.stdout.flush()
    except (Exception, Stopped) as error:
        if debug:
            sys.excepthook(type(error), error, error.__traceback__)
        _fail(*_explain(error))
    return 0


def _build_parser() -> Parser:
    parser = Parser(
        prog="codesync",
        description="Receivers in which the error-correcting code does the synchronizing.",
        epilog="'codesync COMMAND --help' describes a command.",
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.SUMMARY, description=module.__doc__))
    return parser


def _explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, ImportError):  # A compiled module turns a signal during its import into one.
        error = last_stop() or error
    if isinstance(error, Stopped):
        notes = getattr(error, "__notes__", [])
        return "; ".join([f"stopped by {error.signal.name} before the end", *notes]), _SIGNALLED + error.signal
    if isinstance(error, CodesyncError):
        return str(error), _MISUSED if isinstance(error, UsageError) else _FAILED
    if isinstance(error, BrokenPipeError):
        return "the output pipe was closed before the end; check the program that reads it", _FAILED
    if isinstance(error, OSError):
        return f"{error}; check the files and the disk", _FAILED
    if isinstance(error, MemoryError):
        return "out of memory; ask for fewer frames or a lower sample rate", _FAILED
    if isinstance(error, ImportError):
        return f"{error}; install as docs/install.md says, with the Python that GNU Radio uses", _FAILED
    return f"internal error, {type(error).__name__}: {error}; CODESYNC_DEBUG=1 shows where", _FAILED


def _fail(message: str, status: int) -> NoReturn:
    try:
        print("codesync:", " ".join(message.splitlines()), file=sys.stderr, flush=True)
    finally:
        # Every output is flushed frame by frame. An orderly exit would wait for a block that is still
        # busy or blocked, and would complain a second time about a closed pipe.
        os._exit(status)
