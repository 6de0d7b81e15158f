"""List the built-in profiles, or print one as YAML to start a profile of your own."""

import argparse

SUMMARY = "list the built-in links, or print one"

_CHECKS = {
    "real signal": "checked on a real signal",
    "real symbols": "checked on real symbols",
    "satdump": "checked against SatDump",
    None: "only simulated",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="the profile to print")


def run(args: argparse.Namespace) -> None:
    from ..link.profiles import profile_text

    print(_listing() if args.name is None else profile_text(args.name).rstrip("\n"))


def _listing() -> str:
    """One line a profile, with its name first, so that scripts can cut it out."""
    from ..link.profiles import load_profile, profile_names, profile_notes

    rows = []
    for name in profile_names():
        notes = profile_notes(name)
        rows.append((name, notes.get("downlink", "-"), _CHECKS[notes.get("checked")], load_profile(name).description))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
