"""The carrier estimators by name, behind one call."""

from collections.abc import Callable

from ...errors import CodesyncError
from ...modulation.frame_code import FrameCode
from ...text import method_among
from . import classical, syndrome
from .em import hard_em, soft_em
from .em_starts import check_drift
from .isi_em import isi_em, tap_count
from .observation import Estimate, Observation
from .settings import Settings
from .syndrome_costs import has_checks

METHODS: dict[str, Callable[[Observation, Settings], Estimate]] = {
    "em": soft_em,
    "isi-em": isi_em,
    "syndrome-descent": syndrome.by_descent,
    "syndrome-grid": syndrome.by_grid,
    "syndrome-annealing": syndrome.by_annealing,
    "syndrome-guided": syndrome.by_guided_annealing,
    "hard-em": hard_em,
    "arctangent": syndrome.by_arctangent,
    "viterbi-viterbi": classical.viterbi_viterbi,
    "mth-power": classical.mth_power,
    "data-aided": classical.data_aided,
    "decision-directed": classical.decision_directed,
    "delay-multiply": classical.delay_multiply,
    "least-squares": classical.least_squares,
}
DEFAULT_METHOD = "em"
_FOR_BPSK = ("syndrome-descent", "arctangent")


def estimate(seen: Observation, method: str = DEFAULT_METHOD, settings: Settings | None = None) -> Estimate:
    settings = settings or Settings()
    return METHODS[check_method(method, seen.frame_code, settings)](seen, settings)


def check_method(method: str, frame_code: FrameCode, settings: Settings) -> str:
    """The method's name as `METHODS` spells it. Raises if it is unknown or cannot work on such frames."""
    name = method_among(method, METHODS)
    if obstacle := _obstacle(name, frame_code, settings):
        raise CodesyncError(f"{name} {obstacle}, or use {DEFAULT_METHOD}")
    if name in ("em", "hard-em"):
        check_drift(frame_code.symbol_count, settings.max_drift)
    return name


def _obstacle(name: str, frame_code: FrameCode, settings: Settings) -> str | None:
    modulation = frame_code.modulation
    reads_checks = name.startswith("syndrome") or name == "arctangent"
    if reads_checks and not has_checks(frame_code):
        return "needs sparse parity checks with no punctured bit, and this code has none; choose one like ldpc:80211n"
    if name in _FOR_BPSK and modulation.name != "bpsk":
        return f"works on bpsk, and this is {modulation.name}; choose syndrome-grid"
    if (reads_checks or name == "isi-em") and modulation.differential:
        return "needs symbols that do not depend on the one before; choose a modulation that is not differential"
    if name == "isi-em" and modulation.offset_quadrature:
        return "reads one sample a symbol, which cannot hold oqpsk; choose another modulation"
    if name == "isi-em" and not tap_count(frame_code, settings):
        return "would need too large a trellis; choose fewer taps, points or symbols"
    if name == "data-aided" and not frame_code.known_symbols.any():
        return "needs known symbols, and the frame has none; add a marker or pilots"
    if name in ("delay-multiply", "syndrome-guided") and settings.lag_symbols >= frame_code.symbol_count:
        return "needs a lag shorter than the frame; lower lag_symbols"
    return None
