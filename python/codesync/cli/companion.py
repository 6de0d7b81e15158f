"""Make this installation's blocks visible to GNU Radio Companion, and its package to the Python that runs them."""

import argparse
import os
import site
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import CodesyncError
from ..io.files import explained

SUMMARY = "show the blocks in GNU Radio Companion"

_PACKAGE = Path(__file__).resolve().parent.parent
_KNOWN_BLOCK = "codesync_link.block.yml"
# Every link to a block goes through this one, which is how they are told from a user's own.
_SOURCE = ".installation"
_MARK = "# Written by `codesync companion`, and removed by `codesync companion --undo`.\n"
# A .pth file would put the venv's packages before the system's in all of the user's programs.
_FORWARDER = """{mark}import importlib.util
import os
import sys

_INIT = {init!a}
if not os.path.isfile(_INIT):
    raise ImportError(f"{{_INIT}} is gone; run `codesync companion` again, or delete {{__file__}}")
_user_site = os.path.dirname(os.path.dirname(__file__))
_place = sys.path.index(_user_site) if _user_site in sys.path else len(sys.path)
sys.path[_place:_place] = [folder for folder in {folders!a} if folder not in sys.path]
_spec = importlib.util.spec_from_file_location(__name__, _INIT)
sys.modules[__name__] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--undo", action="store_true", help="remove all that this command has made")


def run(args: argparse.Namespace) -> None:
    user_folder, system_folders = _companion_folders()
    links, forwarder = user_folder / "codesync", Path(site.getusersitepackages(), "gnuradio", "codesync.py")
    if args.undo:
        print("\n".join(_remove(links, forwarder)) or "There was nothing to remove.")
        return
    blocks, examples = _installed_folders(system_folders)
    needs_links, needs_forwarder = blocks not in system_folders, not _system_python_has_package("-s")
    descriptions = sorted(blocks.glob("codesync_*.block.yml")) if needs_links else []
    _refuse_foreign(links, descriptions, forwarder if needs_forwarder else None)
    _remove(links, forwarder)
    if needs_links:
        _link(links, blocks, descriptions)
        print(f"Blocks    linked {len(descriptions)} in {links}")
    else:
        print(f"Blocks    Companion already looks in {blocks}")
    if needs_forwarder:
        _write_forwarder(forwarder)
        print(f"Python    wrote {forwarder}, which leads to {_PACKAGE}")
    else:
        print(f"Python    {_system_python()} already has the package")
    if not _system_python_has_package():
        raise CodesyncError(f"{_system_python()} still does not import {_PACKAGE}; remove any other gr-codesync")
    print(f"Examples  {examples}\nRestart Companion and look under CodeSync.")


def _companion_folders() -> tuple[Path, list[Path]]:
    """Where Companion looks for a user's blocks, which differs between releases, and for everyone's."""
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    paths = [gr.prefs().get_string("grc", f"{kind}_blocks_path", "") for kind in ("global", "local")]
    folders = [Path(path).expanduser().resolve() for path in os.pathsep.join(paths).split(os.pathsep) if path]
    return Path(Config(gr.version(), prefs=gr.prefs()).hier_block_lib_dir), folders


def _installed_folders(system_folders: list[Path]) -> tuple[Path, Path]:
    """The blocks and the examples, of a checkout or of the prefix that holds the package."""
    checkout = _PACKAGE.parent.parent
    if (checkout / "grc" / _KNOWN_BLOCK).is_file():
        return checkout / "grc", checkout / "examples"
    for blocks in [*(prefix / "share/gnuradio/grc/blocks" for prefix in _PACKAGE.parents), *system_folders]:
        if (blocks / _KNOWN_BLOCK).is_file():
            return blocks.resolve(), blocks.parent.parent / "examples" / "codesync"
    raise CodesyncError(
        f"the blocks are not in a share/gnuradio/grc/blocks above {_PACKAGE}; "
        "give their folder as local_blocks_path under [grc] in GNU Radio's config.conf"
    )


def _system_python() -> str:
    """The Python that a venv was made from. Companion runs on it, and runs flowgraphs with it."""
    return os.path.realpath(getattr(sys, "_base_executable", sys.executable))


def _system_python_has_package(*flags: str) -> bool:
    """As if started from the desktop, with none of the shell's PYTHONPATH."""
    command = [
        _system_python(),
        *flags,
        "-c",
        "import os, gnuradio.codesync as p; os.write(1, os.fsencode(p.__file__))",
    ]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    found = subprocess.run(command, capture_output=True, env=environment, cwd=os.sep, check=False)
    return found.returncode == 0 and Path(os.fsdecode(found.stdout)).resolve().parent == _PACKAGE


def _is_our_link(path: Path) -> bool:
    return path.is_symlink() and (path.name == _SOURCE or path.readlink() == Path(_SOURCE, path.name))


def _is_our_forwarder(path: Path) -> bool:
    with explained("read", str(path)):
        return path.is_file() and not path.is_symlink() and path.read_bytes().startswith(_MARK.encode())


def _refuse_foreign(links: Path, descriptions: list[Path], forwarder: Path | None) -> None:
    wanted = [links / name for name in [_SOURCE, *(path.name for path in descriptions)] if descriptions]
    foreign = [path for path in wanted if not _is_our_link(path)]
    foreign += [links] if descriptions and not links.is_dir() else []
    foreign += [forwarder] if forwarder and not _is_our_forwarder(forwarder) else []
    for path in filter(os.path.lexists, foreign):
        raise CodesyncError(f"{path} is not this command's to replace; move it away and try again")


def _link(links: Path, blocks: Path, descriptions: list[Path]) -> None:
    # Companion does not follow a link to a folder, so each file needs its own.
    with explained("write", str(links)):
        links.mkdir(parents=True, exist_ok=True)
        (links / _SOURCE).symlink_to(blocks)
        for description in descriptions:
            (links / description.name).symlink_to(Path(_SOURCE, description.name))


def _write_forwarder(forwarder: Path) -> None:
    venv_folders = [folder for folder in site.getsitepackages([sys.prefix]) if os.path.isdir(folder)]
    folders = venv_folders if sys.prefix != sys.base_prefix else []
    with explained("write", str(forwarder)):
        forwarder.parent.mkdir(parents=True, exist_ok=True)
        forwarder.write_text(_FORWARDER.format(mark=_MARK, init=str(_PACKAGE / "__init__.py"), folders=folders))


def _remove(links: Path, forwarder: Path) -> list[str]:
    """Returns what was done, in words."""
    ours = [path for path in links.iterdir() if _is_our_link(path)] if links.is_dir() else []
    done = [f"Removed the links in {links}"] if ours else []
    if _is_our_forwarder(forwarder):
        ours += [forwarder, *forwarder.parent.glob("__pycache__/codesync.*.pyc")]
        done.append(f"Removed {forwarder}")
    for path in ours:
        with explained("remove", str(path)):
            path.unlink()
    for folder in (links, forwarder.parent / "__pycache__", forwarder.parent) if ours else ():
        with suppress(OSError):  # it also holds something else
            folder.rmdir()
    return done
