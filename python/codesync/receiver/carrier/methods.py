"""The carrier estimators by name, behind one call."""

from collections.abc import Callable

from ...errors import CodesyncError
from ...link.framers.frame_code import FrameCode
from ...text import method_among
from ..baselines import carrier as baselines
from . import syndrome
from .em import hard_em, soft_em
from .isi_em import isi_em, tap_count
from .observation import Estimate, Observation
from .own_estimator import OwnEstimator, checked_estimator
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
    "viterbi-viterbi": baselines.viterbi_viterbi,
    "mth-power": baselines.mth_power,
    "data-aided": baselines.data_aided,
    "decision-directed": baselines.decision_directed,
    "delay-multiply": baselines.delay_multiply,
    "least-squares": baselines.least_squares,
}
DEFAULT_METHOD = "em"
_FOR_BPSK = ("syndrome-descent", "arctangent")


def estimate(
    frame: Observation, method: str | OwnEstimator = DEFAULT_METHOD, settings: Settings | None = None
) -> Estimate:
    settings = settings or Settings()
    if not isinstance(method, str):
        phase_rad, freq = checked_estimator(method)(frame.waveform.combine(frame.rails))
        return baselines.resolved_by_pilots(frame, phase_rad, freq, frame.waveform.symmetry)
    return METHODS[check_method(method, frame.frame_code, settings)](frame, settings)


def check_method(method: str, frame_code: FrameCode, settings: Settings) -> str:
    """The method's name as `METHODS` spells it. Raises if it is unknown or cannot work on such frames."""
    name = method_among(method, METHODS)
    if obstacle := _obstacle(name, frame_code, settings):
        raise CodesyncError(f"{name} {obstacle}, or use {DEFAULT_METHOD}")
    return name


def _obstacle(name: str, frame_code: FrameCode, settings: Settings) -> str | None:
    waveform = frame_code.waveform
    reads_checks = name.startswith("syndrome") or name == "arctangent"
    if reads_checks and not has_checks(frame_code):
        return "needs sparse parity checks with no punctured bit, and this code has none; choose one like ldpc:80211n"
    if name in _FOR_BPSK and waveform.dimensions > 1:
        return "works on bpsk, and these symbols have a Q; choose syndrome-grid"
    if (reads_checks or name == "isi-em") and waveform.has_memory:
        return "needs symbols that do not depend on the one before; choose a modulation that is not differential"
    if name == "isi-em" and len(waveform.rail_delays_symbols) > 1:
        return "reads one sample a symbol, which cannot hold oqpsk; choose another modulation"
    if name == "isi-em" and not tap_count(frame_code, settings):
        return "would need too large a trellis; choose fewer taps, points or symbols"
    if name == "data-aided" and not frame_code.known_symbols.any():
        return "needs known symbols, and the frame has none; add a marker or pilots"
    if name in ("delay-multiply", "syndrome-guided") and settings.lag_symbols >= frame_code.symbol_count:
        return "needs a lag shorter than the frame; lower lag_symbols"
    return None
