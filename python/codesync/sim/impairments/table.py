"""Impairments and presets by name. Keywords, flags, help and stored results all follow from these tables.

A row names its class and does not import it, so that `codesync --help` does not wait for numpy.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...errors import CodesyncError
from .setting import Choice, Count, EchoList, Number, Setting, Switch

if TYPE_CHECKING:
    from ...link.description import Link
    from .impairment import Impairment

_MOST_FILLER_SYMBOLS = 10**6

# They act in this order. Each class takes its settings as keywords.
# fmt: off
IMPAIRMENTS: dict[str, tuple[Setting, ...]] = {
    "filler.Filler": (
        Count("before_symbols", "--before", "SYMBOLS", "send so many right before each burst or stream", 0,
              high=_MOST_FILLER_SYMBOLS),
        Count("after_symbols", "--after", "SYMBOLS", "and so many right after it", 0, high=_MOST_FILLER_SYMBOLS),
        Choice("filler", "--filler", "KIND", "what those are: data (the default), carrier or reversals", "data",
               ("before_symbols", "after_symbols"), choices=("data", "carrier", "reversals")),
    ),
    "carrier.OneCarrier": (
        Switch("one_carrier", "--one-carrier", "", "bursts share one oscillator and spectrum sense", False),
    ),
    "amplifier.Amplifier": (
        Number("backoff_db", "--backoff", "DB", "drive an amplifier so far below saturation", low=-20, high=40),
    ),
    "echoes.Echoes": (
        EchoList("echoes", "--echoes", "SYMBOLS:DB[:RAD]", "delay, level and phase of each echo, with commas between"),
    ),
    "carrier.PhaseNoise": (
        Number("phase_noise_rad", "--phase-noise", "RAD", "a random walk's rms step in one symbol", 0.0,
               low=0, high=1e6),
    ),
    "carrier.KeyUp": (
        Number("key_up_hz", "--key-up", "HZ", "each transmission starts so far off its frequency", 0.0,
               low=-1e9, high=1e9),
        Number("key_up_s", "--key-up-time", "S", "and settles with this time constant (default: 0.01)", 0.01,
               ("key_up_hz",), low=1e-9, high=1e3),
    ),
    "carrier.Doppler": (
        Number("drift_hz_per_s", "--drift", "HZ_PER_S", "the Doppler rate (default: drawn from the link's range)",
               low=-1e12, high=1e12),
        Number("doppler_step_s", "--doppler-step", "S", "correct the drift in steps so far apart", 0.0,
               low=0, high=1e4),
    ),
    "fading.Fading": (
        Number("fading_hz", "--fading", "HZ", "flat fading with this greatest Doppler shift", 0.0, low=0, high=1e8),
        Number("rician_k_db", "--rician-k", "DB", "its direct power over the scattered (default: none, Rayleigh)",
               None, ("fading_hz",), low=-100, high=100),
    ),
}
PADDING: tuple[Setting, ...] = (
    Count("used_bytes", "--used-bytes", "N", "only so many bytes of a payload are random", high=2**24),
    Count("fill", "--fill", "BYTE", "and the rest are this, such as 0x55 (default: 0)", 0, ("used_bytes",), high=255),
)
"""Keywords of `random_payloads`."""
# fmt: on

# Plausible at about 9600 Bd. None was fitted to a measurement.
PRESETS: dict[str, dict[str, Any]] = {
    "cheap-radios": {
        "phase_noise_rad": 0.02,
        "key_up_hz": 100.0,
        "backoff_db": 2.0,
        "before_symbols": 64,
        "after_symbols": 16,
        "filler": "reversals",
        "one_carrier": True,
    },
    "tumbling": {"fading_hz": 1.0, "rician_k_db": 3.0, "phase_noise_rad": 0.005, "one_carrier": True},
    "tracked-pass": {"drift_hz_per_s": -60.0, "doppler_step_s": 1.0, "phase_noise_rad": 0.01, "one_carrier": True},
    "mobile": {"fading_hz": 10.0, "rician_k_db": 6.0, "echoes": [[0.5, -8.0], [2.0, -12.0]], "phase_noise_rad": 0.01},
}
PRESET = Choice(
    "preset", "--preset", "NAME", f"{', '.join(PRESETS)}; other flags override its settings", choices=tuple(PRESETS)
)
SETTINGS = {setting.keyword: setting for row in (*IMPAIRMENTS.values(), PADDING) for setting in row}


def resolve(given: Mapping[str, Any]) -> dict[str, Any]:
    """Checked, with any `preset` written out and the defaults left out. So equal channels give equal results."""
    if unknown := set(given) - {PRESET.keyword, *SETTINGS}:
        raise CodesyncError(f"the channel has no setting {min(unknown)!r}; docs/channels.md lists them")
    preset = given.get(PRESET.keyword)
    named = {**({} if preset is None else PRESETS[PRESET.checked(preset)]), **given}
    values = {key: each.checked(named[key]) for key, each in SETTINGS.items() if named.get(key) is not None}
    values = {key: value for key, value in values.items() if value != SETTINGS[key].default}
    for key in list(values):
        if (needs := SETTINGS[key].needs) and not values.keys() & needs:
            if not named.keys() & needs:
                first = SETTINGS[needs[0]]
                raise CodesyncError(f"{key} does nothing alone; give {first.keyword} ({first.flag}) too")
            del values[key]
    return values


def split_padding(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `random_payloads`, and those of `simulate`."""
    padding = {each.keyword: settings[each.keyword] for each in PADDING if each.keyword in settings}
    return padding, {key: value for key, value in settings.items() if key not in padding}


def make_impairments(link: "Link", sample_rate_hz: float, resolved: Mapping[str, Any]) -> list["Impairment"]:
    """Those that the settings turn on. Raises if one cannot work on the link."""
    impairments = []
    for name, row in IMPAIRMENTS.items():
        if any(each.keyword in resolved for each in row):
            module, _, kind = name.partition(".")
            values = {each.keyword: resolved.get(each.keyword, each.default) for each in row}
            impairments.append(getattr(import_module(f".{module}", __package__), kind)(link, sample_rate_hz, **values))
    return impairments
