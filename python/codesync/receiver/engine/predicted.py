"""The frames that a locked stream predicts are read as one and decoded as a batch, a frame a lane, with no grid."""

from collections.abc import Iterator

import numpy as np

from ... import _blocks
from ...arrays import Samples, scaled
from ...channel.baseband import Baseband
from ...channel.placement import Placement, rms_turn_rad
from ...channel.state import Channel, Posterior
from ...channel.terms.steady import Carrier, Level, Timing
from .cascade import EM_GAIN
from .model import FrameModel
from .rivals import REACH_SYMBOLS, may_have_rivals
from .settle import Outcome, Schedule, is_easy, is_still, passes
from .verify import CodewordVerifier, Word

PREDICTED_LOG_PRIOR = -10.0  # nats; this one try takes next to nothing from the search's allowance of false frames
_LEAST_MARKER_SYMBOLS = 8
_MOST_BLIND_STEPS = 4
_SMALL_STEP_RAD = 0.1  # after a smaller step, the error that is left does not hurt an easy frame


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

    def settle(self, verifier: CodewordVerifier, schedule: Schedule) -> list[tuple[Outcome, bool]]:
        """Each frame's outcome, and whether it may have rivals. It is accepted only if one round settles it."""
        model, channel, framer = self._model, self._channel, verifier.framer
        self._fit_blindly()
        soft_bits = channel.soft_bits(None)
        decoded, rows = model.frame_code.decode(soft_bits), [channel.row(index) for index in range(len(soft_bits))]
        words, outcomes = verifier.check_rows(rows, soft_bits, decoded.message), []
        is_rivalled = may_have_rivals(model, framer, self._wide_symbols(), channel.esn0, words)
        for index, (row, turn_rad, delay_symbols) in enumerate(self._measure(words)):
            word, evidence, spent = words[index], decoded.evidence.item(index), decoded.iterations.item(index)
            is_passed = passes(verifier, word, decoded.converged.item(index), evidence, PREDICTED_LOG_PRIOR)
            was_easy = framer.has_outer_check or is_easy(model.frame_code, spent)
            is_passed &= is_still(schedule, turn_rad, delay_symbols, was_easy)
            extrinsic, margin = decoded.extrinsic[index : index + 1], evidence + PREDICTED_LOG_PRIOR - framer.threshold
            outcomes.append(Outcome(row, word, soft_bits[index], extrinsic, spent, is_passed, margin))
        return list(zip(outcomes, is_rivalled, strict=True))

    def _measure(self, words: list[Word]) -> Iterator[tuple[Channel, float, float]]:
        """Each row, fitted to its word and placed, with the turn and the delay by which the fit moved it."""
        ranges, channel, before = self._model.ranges, self._channel, self._channel.carriers
        posterior = channel.posterior_given(np.array([word.frame_bits for word in words]))
        probes, timing = self._timing_probes(posterior), Timing(ranges)
        for term in (Carrier(ranges), Level(ranges)):
            term.fit(channel, posterior)
        turns_rad = rms_turn_rad((channel.carriers - before).T, self._model.symbol_count).tolist()
        for index, placement in enumerate(self._placements):
            row = channel.row(index).placed(self._baseband, placement)
            yield row, turns_rad[index], 0.0 if probes is None else timing.step(row, probes[index])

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
        """Each frame's symbols, with `REACH_SYMBOLS` more on either side."""
        waveform, channel = self._model.waveform, self._channel
        rails = _blocks.remove_carriers(self._rows(self._read, REACH_SYMBOLS), channel.carriers)
        return scaled(waveform.combine(rails), 1 / channel.amplitude)

    def _timing_probes(self, posterior: Posterior) -> Samples | None:
        """For each frame, carriers that serve `Timing.step` as the early, the prompt and the late one.

        Symbols are read late and early in turn. Against the prompt ones, that shows each one's slope at half the cost.
        """
        if self._baseband.samples_per_symbol == 1:
            return None
        channel, whole, probe = self._channel, self._whole, _blocks.TIMING_PROBE_SYMBOLS
        pairs = -(-whole.symbol_count // 2)
        evens = whole.moved(pairs - (whole.symbol_count + 1) / 2, pairs)
        evens = evens.changed(period_samples=2 * evens.period_samples, freq=2 * evens.freq, drift=4 * evens.drift)
        late, early = self._baseband.read(evens, np.array([probe, 1 - probe]) / 2)
        slopes = np.empty_like(self._read)
        np.subtract(late, self._read[:, ::2], out=slopes[:, ::2])
        np.subtract(self._read[:, 1::2], early[:, : whole.symbol_count // 2], out=slopes[:, 1::2])
        wiped = self._model.waveform.wipe_off(self._rows(slopes), posterior.means)
        probes = np.zeros((len(wiped), 3, wiped.shape[1]), np.complex64)
        probes[:, 1] = channel.wiped(posterior)
        probes[:, 2] = scaled(_blocks.remove_carriers(wiped, channel.carriers), 2 / channel.amplitude)
        return probes

    def _rows(self, rails: Samples, spare_symbols: int = 0) -> Samples:
        """The rails of the whole batch, as a row for each frame."""
        count, (rail, symbol) = self._model.symbol_count, rails.strides
        shape = len(self._placements), len(rails), count + 2 * spare_symbols
        return np.ndarray(
            shape, rails.dtype, rails, (REACH_SYMBOLS - spare_symbols) * symbol, (count * symbol, rail, symbol)
        )
