"""Sets a radio's gain: overall, by stage, or automatic."""

import warnings
from collections.abc import Mapping

from ..errors import CodesyncError
from ..text import parse_number
from .radio_device import Device, check_within
from .radio_models import StageRanges, Stages


def set_gain(device: Device, overall_db: float | None, given: Mapping[str, float], transmits: bool) -> str:
    """Returns what was set, in words. A stage that is given outranks the address, and both outrank the overall gain."""
    model, ranges = device.model, device.stage_ranges()
    named = _checked(_stages_in_address(device.arguments, ranges), ranges) | _checked(given, ranges)
    defaults = {name: low for name, (low, _) in ranges.items()} if transmits else dict(model.default_stages)
    words = []
    if overall_db is None and not transmits and set(named) <= set(model.manual_stages) and device.try_automatic_gain():
        words, stages = ["automatic gain"], {name: defaults[name] for name in model.manual_stages if name in defaults}
    else:
        device.stop_automatic_gain()
        if overall_db is None and not (named or defaults):
            overall_db = sum(device.gains_db()[0]) / 2
        if overall_db is None:
            stages = defaults
        else:
            check_within("--gain", overall_db, device.gains_db(), "dB")
            if model.share_gain:
                stages = model.share_gain(overall_db, ranges)
            else:
                words, stages = [f"gain {device.set_gain(overall_db):g} dB"], {}
    stages = {name: value for name, value in (stages | named).items() if name in ranges}
    for name, value in stages.items():
        device.set_stage(name, value)
    listed = ",".join(f"{name}={value:g}" for name, value in stages.items())
    return " with ".join([*words, listed] if listed else words) if words else f"gain {listed}"


def _checked(stages: Mapping[str, float], ranges: StageRanges) -> Stages:
    """Under the driver's own spelling of each name."""
    spellings, checked = {name.lower(): name for name in ranges}, {}
    for given, value in stages.items():
        if (name := spellings.get(given.lower())) is None:
            raise CodesyncError(f"the radio has no gain stage {given!r}; {_remedy(ranges)}")
        low, high = ranges[name]
        if not low <= value <= high:
            raise CodesyncError(f"the radio does not take {name}={value:g}; it offers {low:g} to {high:g}")
        checked[name] = value
    return checked


def _stages_in_address(arguments: Mapping[str, str], ranges: StageRanges) -> Stages:
    """No driver reads them there. Only a number counts, since an RTL-SDR has a stage TUNER and a key `tuner`."""
    names, stages = {name.lower() for name in ranges}, {}
    for key, text in arguments.items():
        try:
            value = parse_number(text)
        except CodesyncError:
            if key in ranges:
                raise CodesyncError(f"{key}={text} in the address is no gain; write it like {key}=20") from None
            continue
        if key.lower() in names:
            stages[key] = value
        elif key.isupper():
            warnings.warn(
                f"{key}={text} in the address is no gain stage of this radio; {_remedy(ranges)}", stacklevel=1
            )
    return stages


def _remedy(ranges: StageRanges) -> str:
    return f"it has {', '.join(ranges)}" if ranges else "give --gain a plain number"
