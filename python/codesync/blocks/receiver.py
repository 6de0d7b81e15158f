"""The whole receiver as one block."""

from dataclasses import replace
from typing import Any

from gnuradio import blocks, gr

from .. import _blocks
from ..link.description import Link
from ..receiver.live import kept_samples
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from ..receiver.scores.table import DEFAULT_SCORE, ScoreChoice
from .code_aided_receiver import code_aided_receiver
from .frame_reports import PORTS
from .retuner import Retuner
from .slice_chain import SliceChain

# The search learns that it is too slow from a whole slice, and a radio must not overflow meanwhile.
_LIVE_BUFFER_S, _LIVE_BUFFER_SLICES, _MOST_LIVE_BUFFER_SAMPLES = 8.0, 8, 2**23


class receiver_chain(SliceChain):
    """Samples in; a PDU for each verified frame out, on the port `out`.

    With `unverified`, frames that fail their checks come too, each with `verified` false. `live` is as `set_live`.
    `freq_offset_hz` and `max_freq_error_hz` replace the link's, and can change while it runs. docs/companion.md
    describes the optional ports `symbols`, `status`, `fail` and `cmd`.
    Public as `codesync.receiver_chain`, since `codesync.receiver` is a package.
    """

    def __init__(
        self,
        link: Link,
        sample_rate_hz: float,
        real_input: bool = False,
        score: ScoreChoice = DEFAULT_SCORE,
        unverified: bool = False,
        *,
        live: bool = False,
        freq_offset_hz: float | None = None,
        max_freq_error_hz: float | None = None,
    ) -> None:
        given: dict[str, Any] = {"freq_offset_hz": freq_offset_hz, "max_freq_error_hz": max_freq_error_hz}
        given = {key: value for key, value in given.items() if value is not None}
        plan = make_plan(replace(link, **given) if given else link, sample_rate_hz, real_input, score, None, unverified)
        front_end = _blocks.live_front_end(
            real_input=plan.is_audio, kept_samples=kept_samples(plan), **plan.front_end_settings
        )
        blind_sync = (
            [_blocks.make_blind_sync(link.point_rate, plan.blind_estimator, plan.segment_symbols)]
            if plan.follows_hints
            else []
        )
        window = self._make_window(plan)
        _size_buffers(plan, [front_end, *blind_sync, window])
        self._retuner = Retuner(plan, front_end)
        code_aided = self._make_stage(plan, front_end=front_end, on_command=self._retuner.take_command)
        item_size = gr.sizeof_float if real_input else gr.sizeof_gr_complex
        to_complex = [blocks.float_to_complex()] if real_input and not plan.is_audio else []
        stages = [*to_complex, front_end, *blind_sync, window]
        SliceChain.__init__(self, "codesync_receiver", item_size, stages, code_aided, PORTS, ["cmd"])
        self._connect_messages(front_end, "released", code_aided.gateway)
        self._link, self._plan, self._front_end, self._code_aided = link, plan, front_end, code_aided
        self._feeders = [*blind_sync, window]
        self.set_live(live)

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
        """Let the search narrow when it falls behind real time. Frames then depend on the computer's load.

        Called before the start, it also makes room for the samples that come meanwhile.
        """
        plan, stage = self._plan, self._code_aided
        if is_live and not stage.is_live:
            wanted = max(int(_LIVE_BUFFER_S * plan.rate_hz), _LIVE_BUFFER_SLICES * plan.window_samples)
            samples = max(min(wanted, _MOST_LIVE_BUFFER_SAMPLES), self._front_end.min_output_buffer(0))
            self._front_end.set_min_output_buffer(0, samples)
            stage.pacer.buffer_s = samples / plan.rate_hz
        stage.is_live = bool(is_live)
        self._front_end.set_live(bool(is_live))

    def set_freq_offset_hz(self, freq_offset_hz: float | None) -> None:
        """Moves the middle of the search. None is the link's. A value out of range gives a warning and no change."""
        self._retuner.change(freq_offset_hz=self._link.freq_offset_hz if freq_offset_hz is None else freq_offset_hz)

    def set_max_freq_error_hz(self, max_freq_error_hz: float | None) -> None:
        """The same for how far the search reaches to either side."""
        reach_hz = self._link.max_freq_error_hz if max_freq_error_hz is None else max_freq_error_hz
        self._retuner.change(max_freq_error_hz=reach_hz)

    def _make_window(self, plan: Plan) -> _blocks.window_cc:
        sizes = plan.window_samples, plan.overlap_samples
        if plan.follows_hints:
            return _blocks.previewing_window(*sizes, plan.track_reader(), plan.framer.frame_symbols)
        return _blocks.window_cc(*sizes)

    def _make_stage(self, plan: Plan, **keywords: Any) -> code_aided_receiver:
        return code_aided_receiver(plan, **keywords)


def wait_for_whole_slices(receiver: receiver_chain) -> None:
    """Before the start, for a file: however slowly it is read, it gives the frames of `receive`."""
    receiver._front_end.never_release()


def _size_buffers(plan: Plan, stages: list[Any]) -> None:
    """Whole slices wait on both sides of the window, so that no stage stalls while one is searched.

    Long turns also let the C++ stages share one core, and leave the code-aided stage alone on another.
    """
    for stage, slices in zip(stages, (0.5, 2, 3) if plan.follows_hints else (2, 2), strict=True):
        wanted = min(int(slices * (plan.window_samples + 1)), _blocks.MAX_BUFFER_SAMPLES)
        stage.set_min_output_buffer(0, max(wanted, stage.min_output_buffer(0)))
