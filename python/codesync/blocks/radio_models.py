"""What each kind of radio needs that its driver does not say. The facts are from the drivers' sources."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Stages = dict[str, float]
"""Gains by the name of their stage, in the driver's own units."""
StageRanges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class RadioModel:
    """The defaults suit a driver of which nothing is known."""

    lowest_clean_rate_hz: float = 0.0
    """Below it the analogue filter is too wide, and neighbours alias into the band."""
    highest_steady_rate_hz: float = math.inf
    """Above it samples get lost."""
    minds_own_filter: bool = False
    share_gain: Callable[[float, StageRanges], Stages] | None = None
    """Shares an overall gain among the stages, where the driver does that badly."""
    default_stages: Mapping[str, float] = field(default_factory=dict)
    """For receiving."""
    manual_stages: tuple[str, ...] = ()
    """Those that automatic gain never sets."""
    clock_may_count_bytes: bool = False
    queued_samples: int = 0
    """How many the driver may still hold, and drop, when a transmission is closed."""


def _share_hackrf(gain_db: float, ranges: StageRanges) -> Stages:
    """The RF amplifier comes last: a strong signal can destroy it. The LNA has steps of 8 dB, and the VGA then of 2."""
    vga_most_db, lna_most_db = ranges["VGA"][1], ranges.get("LNA", (0.0, 0.0))[1]
    amp_db = ranges["AMP"][1] if gain_db > lna_most_db + vga_most_db else 0.0
    rest_db = gain_db - amp_db
    if "LNA" not in ranges:
        return {"VGA": round(rest_db), "AMP": amp_db}
    lna_db = min(8 * math.floor(rest_db / 16 + 0.5), lna_most_db)
    return {"LNA": lna_db, "VGA": 2 * round((rest_db - lna_db) / 2), "AMP": amp_db}


def _share_sdrplay(gain_db: float, ranges: StageRanges) -> Stages:
    """Both stages are reductions. That of the RF stage goes first as the gain rises, which keeps the noise low."""
    (rf_least, rf_most), (_, if_most) = ranges["RFGR"], ranges["IFGR"]
    rf_steps = min(round(gain_db), rf_most - rf_least)
    return {"IFGR": if_most - (round(gain_db) - rf_steps), "RFGR": rf_most - rf_steps}


def _share_evenly(gain_db: float, ranges: StageRanges) -> Stages:
    steps, spare = divmod(round(gain_db), len(ranges))
    return {name: steps + (index < spare) for index, name in enumerate(ranges)}


_MODELS = {
    # Its driver fills LNA and MIX before the VGA gets any. libairspy's linearity table mostly holds the VGA at 10.
    "airspy": RadioModel(
        share_gain=_share_evenly, default_stages={"LNA": 10, "MIX": 10, "VGA": 10}, manual_stages=("VGA",)
    ),
    # The gains are those that its driver starts with. That queues 15 buffers and fills one; libhackrf holds 4 more.
    "hackrf": RadioModel(
        lowest_clean_rate_hz=8e6,
        share_gain=_share_hackrf,
        default_stages={"LNA": 16, "VGA": 16, "AMP": 0},
        queued_samples=20 * 131_072,
    ),
    "rtlsdr": RadioModel(highest_steady_rate_hz=2.4e6, minds_own_filter=True, clock_may_count_bytes=True),
    "sdrplay": RadioModel(share_gain=_share_sdrplay, manual_stages=("RFGR",)),
    # A USRP samples fast, and filters as it decimates.
    "uhd": RadioModel(minds_own_filter=True),
}


def model_of(driver: str) -> RadioModel:
    return _MODELS.get(driver.lower(), RadioModel())
