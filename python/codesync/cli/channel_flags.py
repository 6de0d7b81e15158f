"""The flags of the simulated channel, one for each setting in the table of impairments."""

import argparse
from functools import partial
from typing import Any

from ..errors import CodesyncError
from ..sim.impairments.setting import Setting, Switch
from ..sim.impairments.table import PRESET, SETTINGS, resolve
from .arguments import UsageError

_ALL = (PRESET, *SETTINGS.values())


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the simulated channel (the value 'none' takes back a preset's setting)")
    for setting in _ALL:
        form: dict[str, Any] = {"type": partial(_parsed, setting), "metavar": setting.placeholder}
        if isinstance(setting, Switch):
            form = {"action": argparse.BooleanOptionalAction}
        group.add_argument(setting.flag, dest=setting.keyword, default=argparse.SUPPRESS, help=setting.meaning, **form)


def impairments_from(args: argparse.Namespace) -> dict[str, Any]:
    try:
        return resolve({each.keyword: getattr(args, each.keyword) for each in _ALL if each.keyword in args})
    except CodesyncError as error:
        raise UsageError(str(error)) from None


def _parsed(setting: Setting, text: str) -> Any:
    try:
        return setting.parsed(text)
    except CodesyncError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
