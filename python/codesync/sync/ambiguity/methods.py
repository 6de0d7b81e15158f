"""The ambiguity methods by name, behind one call."""

from collections.abc import Callable, Sequence
from numbers import Integral

from ...arrays import SoftBits
from ...codes.block_code import MAX_ITERATIONS
from ...codes.enumerated import MAX_MESSAGE_BITS, EnumeratedCode
from ...codes.terminated import TrellisBlockCode
from ...errors import CodesyncError
from ...modulation.frame_code import FrameCode, Orientation
from ...text import method_among
from .baselines import data_aided, exact_ml
from .decoder_metrics import discrete_em, hard_decision, mode_separation, pseudo_ml, re_encoding
from .free_energy import free_energy, sequential
from .hypotheses import Effort, Hypotheses, Ranking
from .overall_graph import overall_graph
from .symbol_decoding import decode_hypotheses, decodes_whole_symbols, point_likelihoods

METHODS: dict[str, Callable[[Hypotheses, Effort], Ranking]] = {
    "free-energy": free_energy,
    "sequential": sequential,
    "em": discrete_em,
    "pseudo-ml": pseudo_ml,
    "mode-separation": mode_separation,
    "overall-graph": overall_graph,
    "data-aided": data_aided,
    "re-encoding": re_encoding,
    "hard-decision": hard_decision,
    "exact-ml": exact_ml,
}
DEFAULT_METHOD = "free-energy"
DEFAULT_ERROR_PROBABILITY = 1e-4
_FOR_DIFFERENTIAL = ("free-energy", "sequential", "mode-separation", "data-aided")
_OVERALL_GRAPH_PASSES = 20


def rank(
    hypotheses: Hypotheses,
    method: str = DEFAULT_METHOD,
    *,
    iterations: int | None = None,
    error_probability: float = DEFAULT_ERROR_PROBABILITY,
) -> Ranking:
    """Scores all hypotheses as one batch. Each gets `iterations`: by default 2, or a tenth of a full decoding."""
    frame_code = hypotheses.frame_code
    name = check_method(method, frame_code, hypotheses.orientations)
    if iterations is None:
        iterations = _OVERALL_GRAPH_PASSES if name == "overall-graph" else max(2, frame_code.code.max_iterations // 10)
    if not isinstance(iterations, Integral) or not 1 <= iterations <= MAX_ITERATIONS:
        raise CodesyncError(f"iterations is {iterations!r}; give a whole number from 1 to {MAX_ITERATIONS}")
    if not 0 < error_probability < 1:
        raise CodesyncError(f"error_probability is {error_probability}; give a value between 0 and 1")
    if name != "overall-graph" and frame_code.code.max_iterations == 1:
        iterations = 1
    return METHODS[name](hypotheses, Effort(iterations, error_probability))


def decide_message(hypotheses: Hypotheses, ranking: Ranking) -> SoftBits:
    """The method's own decision if it made one, and otherwise a full decoding of its winner."""
    if ranking.message is not None:
        return ranking.message
    if decodes_whole_symbols(hypotheses.frame_code):
        return decode_hypotheses(hypotheses, point_likelihoods(hypotheses), 1).message[ranking.winner]
    return hypotheses.frame_code.decode(hypotheses.soft_bits[[ranking.winner]]).message[0]


def check_method(method: str, frame_code: FrameCode, orientations: Sequence[Orientation]) -> str:
    """The method's name as `METHODS` spells it. Raises if it is unknown or cannot tell these orientations apart."""
    name = method_among(method, METHODS)
    if obstacle := _obstacle(name, frame_code, orientations):
        raise CodesyncError(f"{name} {obstacle}, or use {DEFAULT_METHOD}")
    return name


def _obstacle(name: str, frame_code: FrameCode, orientations: Sequence[Orientation]) -> str | None:
    code = frame_code.code
    if frame_code.modulation.differential and name not in _FOR_DIFFERENTIAL:
        return "needs symbols that do not depend on the one before; choose a modulation that is not differential"
    if name == "sequential" and not isinstance(code, TrellisBlockCode):
        return "follows a trellis, and this code has none; choose a convolutional or turbo code"
    if name == "exact-ml" and code.message_bits > MAX_MESSAGE_BITS:
        return f"tries all messages, and these have {code.message_bits} bits; choose a code of up to {MAX_MESSAGE_BITS}"
    if name == "data-aided" and not frame_code.known_symbols.any():
        return "needs known symbols, and the frame has none; add a marker or pilots"
    is_symmetric = not isinstance(code, EnumeratedCode) and not len(frame_code.known_positions)
    if name == "overall-graph" and is_symmetric and len({rotation for rotation, _ in orientations}) > 1:
        return "averages over the rotations, which leaves a linear code nothing to start from; add a marker or pilots"
    if name == "mode-separation" and len(set(orientations)) > 1 and frame_code.hidden_orientations:
        return "ignores known bits, and this code alone cannot find the phase; choose another code"
    return None
