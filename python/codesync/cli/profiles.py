"""List the built-in profiles, or print one as YAML to start a profile of your own."""

import argparse

SUMMARY = "list the built-in links, or print one"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="the profile to print")


def run(args: argparse.Namespace) -> None:
    from ..link.profiles import load_profile, profile_names, profile_text

    if args.name is not None:
        print(profile_text(args.name).rstrip("\n"))
        return
    names = profile_names()
    width = max(map(len, names))
    for name in names:
        print(f"{name:{width}}  {load_profile(name).description}")
