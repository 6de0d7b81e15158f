"""For a stream behind a convolutional interleaver: each track of blind hints adds its soft bits to a store."""

from dataclasses import replace

from ...link.framers.marked_stream import MarkedStream
from ..frame import Detection
from ..plan import Plan
from ..stream.deinterleaver import Deinterleaver, Store
from ..stream.span import Demodulated
from .acquirer import Acquirer, Slice
from .hints import HintAcquirer, tracks_of

_HEARD_SHARE = 0.97  # of a track's groups; with so many in the store, the track is not read


class InterleavedAcquirer(Acquirer):
    needs_hints = True
    window_samples = staticmethod(HintAcquirer.window_samples)

    def __init__(self, plan: Plan, refines: bool = True) -> None:
        super().__init__(plan)
        assert isinstance(plan.framer, MarkedStream)
        self._reader = plan.track_reader()
        self._deinterleaver = Deinterleaver(plan.framer, plan.samples_per_symbol, refines, plan.keeps_unverified)

    @staticmethod
    def obstacle(plan: Plan) -> str | None:
        is_interleaved = isinstance(plan.framer, MarkedStream) and plan.framer.interleaver
        return None if is_interleaved else "needs a convolutional interleaver"

    def find(self, piece: Slice, memory: Store | None) -> tuple[list[Detection], Store | None]:
        if piece.goes_on:  # A look would save a second, where the interleaver takes many.
            return [], memory
        plan, origin, preview = self.plan, piece.first_sample, piece.preview
        # Estimates are poorest at a slice's ends, so each gives half of the overlap.
        store = memory and memory.with_rows(memory.rows_before(origin + plan.overlap_samples / 2))
        for track in tracks_of(plan, self._reader, piece):
            first, last = self._reader.reach(track, len(piece.samples))
            if not (store and _has_heard(store, origin + first, origin + last)):
                reading = preview or self._reader.read(piece.samples, track, first, last)
                store = self._deinterleaver.added(store, Demodulated.of(plan.framer.waveform, reading), origin)
            preview = None
        if store is None:
            return [], None
        is_last = len(piece.samples) < plan.window_samples
        stop, taken = origin + len(piece.samples) - plan.overlap_samples, [origin + piece.last_start_sample]
        found, rest = self._deinterleaver.frames(store, None if is_last else stop, taken)
        # A live input that has only paused may go on.
        return [replace(each, start_sample=each.start_sample - origin) for each in found], store if is_last else rest


def _has_heard(store: Store, first_sample: float, last_sample: float) -> bool:
    first, stop = store.rows_before(first_sample), store.rows_before(last_sample)
    return store.soft_bits[first:stop].any(axis=1).sum() >= _HEARD_SHARE * (stop - first)
