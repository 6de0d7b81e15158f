"""Which built-in profile, with which changes, each of gr-satellites' transmitters is."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from ..errors import CodesyncError
from ..text import parse_number
from .satyaml import Transmitter, plain_name

_Choice = TypeVar("_Choice")

_FRAMINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "USP": ("usp", {}),
    "AX100 ASM+Golay": ("ax100-asm", {}),
    "FORESAIL-1": ("ax100-asm", {"marker": "1acffc1d"}),
    "AX100 Reed Solomon": ("ax100-rs", {}),
    "AO-40 FEC": ("ao40-fsk", {}),
    "AO-40 FEC short": ("ao40-fsk-short", {}),
    "AO-40 FEC CRC-16-ARC": ("ao40-fsk", {"crc": "crc16-arc"}),
    "AO-40 FEC CRC-16-ARC short": ("ao40-fsk-short", {"crc": "crc16-arc"}),
    "AAUSAT-4": ("aausat-4", {}),
    "CCSDS Concatenated": ("ccsds", {}),
    "CCSDS Reed-Solomon": ("ccsds", {"code": "none"}),
    "LilacSat-1": ("lilacsat-1", {}),
}
_MODULATIONS = {"FSK": "fsk", "BPSK": "bpsk", "DBPSK": "dbpsk"}
_SCRAMBLERS = {"CCSDS": "ccsds", "none": "none"}
_BASES = {"dual": "dual", "conventional": "conventional"}
_PRECODINGS = {"none": False, "differential": True}
_CODES = {
    "CCSDS": "conv:ccsds",
    "NASA-DSN": "conv:nasa-dsn",
    "CCSDS uninverted": "conv:ccsds-uninverted",
    "NASA-DSN uninverted": "conv:nasa-dsn-uninverted",
}
# Doppler of a low orbit, with a cheap crystal's error, up to the top of the 70 cm band.
_UHF_TOP_HZ, _UHF_REACH_HZ, _UHF_DRIFT_HZ_PER_S = 440e6, 12e3, 150.0
_VHF_TOP_HZ = 150e6
_WIDEST_SEARCH = 40  # symbol rates either way; the receiver's limit is near 50


def profile_of(transmitter: Transmitter) -> tuple[str, dict[str, Any]]:
    """Raises the reason if there is none. A deviation is left out, since the receiver measures index and polarity."""
    settings = transmitter.settings
    framing = _named(settings, "framing", {name: name for name in _FRAMINGS})
    modulation = _named(settings, "modulation", _MODULATIONS)
    profile, fields = _FRAMINGS[framing]
    sym_rate = _number(settings, "baudrate")
    fields = fields | {"modulation": modulation, "sym_rate": sym_rate}
    if profile == "ao40-fsk" and modulation == "dbpsk":
        profile = "funcube"
    elif profile == "ax100-asm":
        fields["randomizer"] = _named(settings, "scrambler", _SCRAMBLERS, "CCSDS")
    elif profile == "ccsds":
        fields = _ccsds_fields(settings) | fields
        fields |= {"rolloff": 0.5, "max_clock_error_ppm": 1000.0} if modulation == "fsk" else {}
    return profile, fields | _search(_number(settings, "frequency", "0"), sym_rate)


def _search(frequency_hz: float, sym_rate: float) -> dict[str, float]:
    """Doppler grows with the frequency. Whole steps keep the links of one band identical."""
    steps = 0.5 if 0 < frequency_hz < _VHF_TOP_HZ else max(math.ceil(frequency_hz / _UHF_TOP_HZ), 1)
    reach_hz = min(steps * _UHF_REACH_HZ, _WIDEST_SEARCH * sym_rate)
    return {"max_freq_error_hz": reach_hz, "max_drift_hz_per_s": steps * _UHF_DRIFT_HZ_PER_S}


def _ccsds_fields(settings: Mapping[str, str]) -> dict[str, Any]:
    return {
        "code": _named(settings, "convolutional", _CODES, "CCSDS"),
        "nrzm": _named(settings, "precoding", _PRECODINGS, "none"),
        "randomizer": _named(settings, "scrambler", _SCRAMBLERS, "CCSDS"),
        "reed_solomon": "255,223",
        "max_clock_error_ppm": 300.0,
        "rs_basis": _named(settings, "rs_basis", _BASES, "dual"),
        "rs_interleave": _given(settings, "rs_interleaving", "1"),
        "payload_bytes": _given(settings, "frame_size", "223"),
    }


def _given(settings: Mapping[str, str], key: str, default: str) -> str:
    if not (text := settings.get(key) or default):
        raise CodesyncError(f"it has no {key}")
    return text


def _named(settings: Mapping[str, str], key: str, choices: Mapping[str, _Choice], default: str = "") -> _Choice:
    text = _given(settings, key, default)
    for name, choice in choices.items():
        if plain_name(name) == plain_name(text):
            return choice
    raise CodesyncError(f"the {key.replace('_', ' ')} {text!r} is not one that gr-codesync has")


def _number(settings: Mapping[str, str], key: str, default: str = "") -> float:
    text = _given(settings, key, default)
    try:
        return parse_number(text)
    except CodesyncError as error:
        raise CodesyncError(f"{key}: {error}") from None
