"""Send weak bursts with no preamble through three receivers: classical blind sync, gr-codesync, and perfect sync."""

import argparse
from typing import TYPE_CHECKING

from .arguments import ebn0_db, seed
from .outputs import check_outputs, picture_format, write_picture

if TYPE_CHECKING:
    from ..sim.tally import Tally
    from ..sim.trial import Trial

SUMMARY = "decode weak bursts three ways, and draw the search"

_PROFILE = "turbo-360"
_BURST_COUNT = 200
_SAMPLES_PER_SYMBOL = 4
_EBN0_DB = 1.5
_PICTURE = "codesync-demo.png"
_BAR_WIDTH = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ebn0", type=ebn0_db, default=_EBN0_DB, metavar="DB", help="(default: %(default)s)")
    parser.add_argument("--seed", type=seed, default=0, metavar="N", help="for payloads and noise (default: 0)")
    parser.add_argument("--plot", default=_PICTURE, metavar="FILE", help="the picture (default: %(default)s)")


def run(args: argparse.Namespace) -> None:
    picture_format(args.plot)
    check_outputs([args.plot], [])

    from ..link.profiles import load_profile
    from ..sim.methods import CLASSICAL, CODE_AIDED, PERFECT, find_method
    from ..sim.tally import judge, total
    from ..sim.trial import Trial
    from .demo_picture import demo_figure
    from .flowgraph_receiver import receive_by_flowgraph

    link = load_profile(_PROFILE)
    trial = Trial.draw(link, _BURST_COUNT, args.ebn0, _SAMPLES_PER_SYMBOL * link.point_rate, [args.seed])
    _print_setting(trial)
    decisions, tallies = {}, {}
    for name, label in ((CLASSICAL, "classical blind sync"), (CODE_AIDED, "gr-codesync"), (PERFECT, "perfect sync")):
        decisions[name] = find_method(name, link, receive_by_flowgraph).decide(trial)
        tallies[name] = total(judge(trial, decisions[name]))
        _print_score(label, tallies[name])
    print(
        "\nAll three have the same samples and the same decoder. Perfect sync is told\n"
        "everything. Classical sync is told the start, rotation and spectrum sense.\n"
        "gr-codesync, run as a GNU Radio flowgraph, is told nothing.\n",
        flush=True,
    )
    rescued = set(tallies[CLASSICAL].failed_frames) - set(tallies[CODE_AIDED].failed_frames)
    write_picture(args.plot, demo_figure(trial, min(rescued, default=0), decisions[CODE_AIDED]))
    print(f"The picture {args.plot!r} shows the first burst{' rescued' * bool(rescued)}.")


def _print_setting(trial: "Trial") -> None:
    print(
        f"{len(trial.payloads)} bursts of {trial.truths[0].symbol_count} QPSK symbols, turbo coded at rate 1/3, "
        f"with no preamble.\nEb/N0 is {trial.ebn0_db:g} dB (Es/N0 {trial.simulation.esn0_db:.1f} dB). "
        "Each has its own start, frequency and phase.\n",
        flush=True,
    )


def _print_score(label: str, tally: "Tally") -> None:
    right = tally.frames - tally.frame_errors
    bar = ("#" * (_BAR_WIDTH * right // tally.frames)).ljust(_BAR_WIDTH, ".")
    print(f"  {label:20}  {bar}  {right:3} of {tally.frames}, {tally.false_frames} false", flush=True)
