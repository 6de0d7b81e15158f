"""List the built-in profiles, or print one as YAML to start a profile of your own."""

import argparse

from ..errors import CodesyncError

SUMMARY = "list or search the built-in links, or print one"

_CHECKS = {
    "real signal": "checked on a real signal",
    "real symbols": "checked on real symbols",
    "satdump": "checked against SatDump",
    None: "only simulated",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("name", metavar="NAME", nargs="?", help="the profile to print")
    choice.add_argument(
        "--search",
        metavar="WORD",
        nargs="+",
        default=[],
        help="list only those with every word in their line or their fields, such as 'weather oqpsk'",
    )


def run(args: argparse.Namespace) -> None:
    from ..link.profiles import profile_text

    print(_listing(" ".join(args.search)) if args.name is None else profile_text(args.name).rstrip("\n"))


def _listing(search: str) -> str:
    """One line a profile, with its name first, so that scripts can cut it out."""
    from ..link.profiles import profile_entries, profile_names

    rows = []
    for name in profile_names():
        entries = profile_entries(name)
        row = name, entries.get("downlink", "-"), _CHECKS[entries.get("checked")], entries["description"]
        text = _plain(" ".join([*row, *entries.values()]))
        if all(word in text for word in _plain(search).split()):
            rows.append(row)
    if not rows:
        raise CodesyncError(f"no profile matches {search!r}; try fewer words, or start your own from 'ccsds'")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _plain(text: str) -> str:
    """People spell FengYun-3 and GK-2A with and without the hyphen."""
    return text.casefold().replace("-", "").replace("_", "")
