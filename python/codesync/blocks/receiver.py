"""The whole receiver as one block."""

from typing import Any

from gnuradio import blocks, gr

from .. import _blocks
from ..link.description import Link
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from ..receiver.scores.table import DEFAULT_SCORE, ScoreChoice
from .code_aided_receiver import code_aided_receiver
from .slice_chain import SliceChain


class receiver_chain(SliceChain):
    """Samples in; a PDU for each verified frame out, on the port `out`.

    With `unverified`, frames that fail their checks come too, each with `verified` false.
    Public as `codesync.receiver_chain`, since `codesync.receiver` is a package.
    """

    def __init__(
        self,
        link: Link,
        sample_rate_hz: float,
        real_input: bool = False,
        score: ScoreChoice = DEFAULT_SCORE,
        unverified: bool = False,
    ) -> None:
        plan = make_plan(link, sample_rate_hz, real_input, score, unverified=unverified)
        front_end = (_blocks.front_end_fc if plan.is_audio else _blocks.front_end_cc)(**plan.front_end_settings)
        blind_sync = (
            [_blocks.make_blind_sync(link.sym_rate, plan.blind_estimator, plan.segment_symbols)]
            if plan.follows_hints
            else []
        )
        window = _window(plan)
        _size_buffers(plan, [front_end, *blind_sync, window])
        code_aided = code_aided_receiver(plan)
        item_size = gr.sizeof_float if real_input else gr.sizeof_gr_complex
        to_complex = [blocks.float_to_complex()] if real_input and not plan.is_audio else []
        stages = [*to_complex, front_end, *blind_sync, window]
        SliceChain.__init__(self, "codesync_receiver", item_size, stages, code_aided)
        self._front_end, self._code_aided = front_end, code_aided
        self._feeders = [*blind_sync, window]

    @property
    def bad_samples(self) -> int:
        """How many samples were NaN, infinite or huge, and were replaced by zero."""
        return self._front_end.bad_samples()

    @property
    def lowest_effort(self) -> float:
        """The narrowest that the search has been. It is 1 unless a live input outran it."""
        return self._code_aided.pacer.lowest_effort

    def give_way_to_search(self) -> None:
        """Before the start: lowers the priority of the threads that feed the search, so that it keeps a core."""
        for block in self._feeders:
            _blocks.make_give_way(block)

    def set_live(self, is_live: bool) -> None:
        """Let the search narrow when it falls behind real time. Frames then depend on the computer's load."""
        self._code_aided.is_live = is_live


def _size_buffers(plan: Plan, stages: list[Any]) -> None:
    """Whole slices wait on both sides of the window, so that no stage stalls while one is searched.

    Long turns also let the C++ stages share one core, and leave the code-aided stage alone on another.
    """
    for stage, slices in zip(stages, (0.5, 2, 3) if plan.follows_hints else (2, 2), strict=True):
        wanted = min(int(slices * (plan.window_samples + 1)), _blocks.MAX_BUFFER_SAMPLES)
        stage.set_min_output_buffer(0, max(wanted, stage.min_output_buffer(0)))


def _window(plan: Plan) -> _blocks.window_cc:
    sizes = plan.window_samples, plan.overlap_samples
    if plan.follows_hints:
        return _blocks.previewing_window(*sizes, plan.track_reader(), plan.framer.frame_symbols)
    return _blocks.window_cc(*sizes)
