"""The frames that a locked stream predicts are read as one and decoded as a batch, a frame a lane, with no grid."""

import numpy as np

from ... import _blocks
from ...arrays import Samples, scaled
from ...channel.baseband import Baseband
from ...channel.placement import Placement, rms_turn_rad
from ...channel.state import Channel
from ...channel.terms.steady import EARLY_AND_LATE_SYMBOLS, Carrier, Level, Timing
from ...codes.likelihood import certain
from .cascade import EM_GAIN
from .model import FrameModel
from .rivals import REACH_SYMBOLS, may_have_rivals
from .settle import Outcome, Schedule, is_easy, is_still, passes
from .verify import CodewordVerifier

PREDICTED_LOG_PRIOR = -10.0  # nats, which is under that of any cell that the grid tries first for a predicted frame
_LEAST_MARKER_SYMBOLS = 8
_MOST_BLIND_STEPS = 4
_SMALL_STEP_RAD = 0.1


class PredictedFrames:
    def __init__(self, model: FrameModel, baseband: Baseband, first: Placement, frame_count: int, esn0: float) -> None:
        """`first` is where the first frame should lie, and `esn0` is that of the frame which predicts it."""
        self._model, self._baseband, count = model, baseband, model.symbol_count
        self._placements = [first.moved(index * count) for index in range(frame_count)]
        self._whole = first.moved((frame_count - 1) * count / 2, frame_count * count + 2 * REACH_SYMBOLS)
        self._read = baseband.read(self._whole)[0]
        rails = self._rows(self._read)
        symbols = model.waveform.combine(rails).view(np.float32)
        powers = np.einsum("ij,ij->i", symbols, symbols) / count
        self._channel = Channel(model.waveform, rails, max(esn0, model.ranges.min_esn0))
        self._channel.scale(np.sqrt(np.maximum(powers * esn0 / (1 + esn0), 1e-24))[:, None])

    def settle(self, verifier: CodewordVerifier, schedule: Schedule) -> list[tuple[Outcome, bool] | None]:
        """Each frame that `settle` would accept after one round, measured; and whether it may have rivals."""
        model, channel, framer = self._model, self._channel, verifier.framer
        self._fit_blindly()
        soft_bits = channel.soft_bits(None)
        decoded = model.frame_code.decode(soft_bits)
        rows = [channel.row(index) for index in range(len(soft_bits))]
        words = [verifier.check(*each) for each in zip(rows, soft_bits, decoded.message, strict=True)]
        is_passed = [
            passes(verifier, word, converged, evidence, PREDICTED_LOG_PRIOR)
            for word, converged, evidence in zip(words, decoded.converged, decoded.evidence.tolist(), strict=True)
        ]
        if not any(is_passed):
            return [None] * len(words)
        is_rivalled = may_have_rivals(model, framer, self._wide_symbols(), channel.esn0, soft_bits)

        before = channel.carriers
        posterior = channel.posterior(certain(np.array([word.frame_bits for word in words])))
        for term in (Carrier(model.ranges), Level(model.ranges)):
            term.fit(channel, posterior)
        turns_rad = rms_turn_rad((channel.carriers - before).T, model.symbol_count)
        timing, probes = Timing(model.ranges), self._timing_probes(posterior.means)
        settled: list[tuple[Outcome, bool] | None] = [None] * len(words)
        for index in np.flatnonzero(is_passed).tolist():
            row = channel.row(index).placed(self._baseband, self._placements[index])
            delay_symbols = 0.0 if probes is None else timing.step(row, probes[index])
            spent, margin = (
                int(decoded.iterations[index]),
                decoded.evidence[index] + PREDICTED_LOG_PRIOR - framer.threshold,
            )
            was_easy = framer.has_outer_check or is_easy(model.frame_code, spent)
            if is_still(schedule, turns_rad[index], delay_symbols, was_easy):
                extrinsic = decoded.extrinsic[index : index + 1]
                outcome = Outcome(row, words[index], soft_bits[index], extrinsic, spent, True, float(margin))
                settled[index] = outcome, bool(is_rivalled[index])
        return settled

    def _fit_blindly(self) -> None:
        """A real carrier does not keep its phase over many frames. So each takes its marker's, and EM does the rest."""
        model, channel, known = self._model, self._channel, self._model.frame_code.known_symbols
        (places,) = known.nonzero()
        if len(places) >= _LEAST_MARKER_SYMBOLS:
            sums = model.waveform.wipe_off(channel.rails[..., places], known[places]).sum(axis=-1)
            channel.turn(np.angle(sums)[:, None] * np.array([1.0, 0.0, 0.0]))
        terms = Level(model.ranges, floor=1), Carrier(model.ranges, EM_GAIN)
        prior = np.broadcast_to(model.frame_code.known_prior, (len(self._placements), len(model.frame_code.template)))
        for _ in range(_MOST_BLIND_STEPS):
            before = channel.carriers
            channel.fit(terms, prior)
            if rms_turn_rad((channel.carriers - before).T, model.symbol_count).max() < _SMALL_STEP_RAD:
                break

    def _wide_symbols(self) -> Samples:
        """With those on either side of each frame."""
        rails = _blocks.remove_carriers(self._rows(self._read, REACH_SYMBOLS), self._channel.carriers)
        return scaled(self._model.waveform.combine(rails), 1 / self._channel.amplitude)

    def _timing_probes(self, means: Samples) -> Samples | None:
        """For each frame, the early, prompt and late carriers of `Timing.step`."""
        if self._baseband.samples_per_symbol == 1:
            return None
        early, late = self._baseband.read(self._whole, EARLY_AND_LATE_SYMBOLS)
        wiped = [self._model.waveform.wipe_off(self._rows(each), means) for each in (early, self._read, late)]
        return _blocks.remove_carriers(np.stack(wiped, axis=1), self._channel.carriers)

    def _rows(self, rails: Samples, spare_symbols: int = 0) -> Samples:
        """The rails of the whole batch, as a row for each frame."""
        count, (rail, symbol) = self._model.symbol_count, rails.strides
        shape = len(self._placements), len(rails), count + 2 * spare_symbols
        return np.ndarray(
            shape, rails.dtype, rails, (REACH_SYMBOLS - spare_symbols) * symbol, (count * symbol, rail, symbol)
        )
