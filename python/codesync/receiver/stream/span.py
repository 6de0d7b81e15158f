"""A stretch of a convolutional stream: its symbols, and its decoding under one node sync."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _blocks
from ...arrays import Bits, Floats, Samples, SoftBits, scaled
from ...channel.blind import follow_blindly, follow_through_echoes
from ...channel.ranges import Ranges
from ...channel.state import Channel
from ...channel.terms.echoes import shows_echoes
from ...codes.convolutional import ConvolutionalCode
from ...codes.interface import Decoded
from ...link.framers.marked_stream import MarkedStream
from ...sync.blind_equalizer import echo_share
from ...sync.levels import turned_and_levelled
from ...sync.phase_smoother import smooth_phase
from ...waveforms.table import Waveform
from .local_level import relevelled
from .node_sync import NodeSync, Run

_CLEAR_MARGIN = 1.7  # over the least Es/N0 that can decode
_HIDING_ECHO_SHARE = 0.02  # of the noise that the code can bear; milder echoes leave the markers plain
_SURE_SOFT_BIT = 4.0
_MOST_UNSURE_SHARE = 0.01
_NOISE_UNSURE_SHARE = 0.8  # frames at the threshold have 0.1 to 0.7
_FRAME_PARTS = 8
_SIZE_STRIDE = 97  # between the soft bits that show their usual size; a prime, so that it meets every bit of a symbol


class Demodulated(NamedTuple):
    """Symbols at unit amplitude with the carrier removed. Each array has one entry a symbol."""

    rails: Samples
    esn0: NDArray[np.float32]
    positions: Floats
    """The sample at which each symbol peaks."""
    carrier_rad: Floats
    """The phase that was removed after the matched filter, unwrapped."""
    tuning_rad: Callable[[float], float] = lambda sample: 0.0
    """The phase that was removed before it, at a sample."""

    @classmethod
    def of(cls, waveform: Waveform, reading: _blocks.TrackReading) -> "Demodulated":
        """The coarse frequency came off before the matched filter. The rest of the phase comes off here, blindly."""
        fine_rad = smooth_phase(*waveform.harmonic(reading.rails))
        rails, esn0 = relevelled(waveform, *turned_and_levelled(waveform.constellation, reading.rails, fine_rad))
        return cls(rails, esn0, reading.positions, fine_rad, reading.tuning_rad)

    def followed(self, waveform: Waveform, ranges: Ranges) -> "Demodulated | None":
        """With the phase followed anew on a trellis, which keeps up with its frequency, if it is clear."""
        if ranges.first_levels(waveform, self.rails[0])[1] < _CLEAR_MARGIN * ranges.min_esn0:
            return None
        channel = Channel(waveform, _blocks.turned_back(self.rails, -self.carrier_rad)[None], 1.0)
        if follow_blindly(channel, ranges, ranges.min_esn0) is None:
            return None
        esn0 = np.full(len(self.esn0), channel.esn0[0])
        return self._replace(rails=channel.rails[0], esn0=esn0, carrier_rad=channel.removed_rad)

    def equalized(self, waveform: Waveform, ranges: Ranges, has_lost_frame: bool) -> "Demodulated | None":
        """With echoes that were found blindly taken off, if there is a frame to gain or they could hide one."""
        if not shows_echoes(waveform, self.rails):
            return None
        if not has_lost_frame and echo_share(self.rails[0]) * ranges.min_esn0 < _HIDING_ECHO_SHARE:
            return None
        channel = Channel(waveform, self.rails[None], 1.0)
        follow_through_echoes(channel, ranges, ranges.min_esn0)
        symbols, esn0 = channel.equalized(None)
        carrier_rad = self.carrier_rad + channel.removed_rad
        return self._replace(rails=symbols, esn0=np.full(len(self.esn0), esn0[0]), carrier_rad=carrier_rad)

    def phase_rad(self, symbol: int) -> float:
        return self.carrier_rad.item(symbol) + self.tuning_rad(self.positions.item(symbol))

    def cut(self, first: int, stop: int) -> "Demodulated":
        part = slice(first, stop)
        return Demodulated(
            self.rails[:, part], self.esn0[part], self.positions[part], self.carrier_rad[part], self.tuning_rad
        )


class DecodedStretch(NamedTuple):
    """One decoding of the samples from `first_sample` to `last_sample`, in which every marker has been tried."""

    first_sample: float
    last_sample: float
    soft_bits: SoftBits

    def is_sure(self, first_sample: float, last_sample: float) -> bool:
        """Whether the decoder was so sure of a stretch that better estimates could show no frame there."""
        if not self.first_sample <= first_sample < last_sample <= self.last_sample:
            return False
        bits_per_sample = len(self.soft_bits) / (self.last_sample - self.first_sample)
        first, last = (round((sample - self.first_sample) * bits_per_sample) for sample in (first_sample, last_sample))
        return np.count_nonzero(np.abs(self.soft_bits[first:last]) < _SURE_SOFT_BIT) < _MOST_UNSURE_SHARE * (
            last - first
        )


@dataclass(frozen=True)
class Span:
    """The signal's rails are reoriented already. Steps are the code's, counted from the span's first whole period."""

    framer: MarkedStream
    node_sync: NodeSync
    signal: Demodulated
    max_iterations = 1

    @classmethod
    def of_run(cls, framer: MarkedStream, signal: Demodulated, run: Run) -> "Span":
        part, orientation = signal.cut(run.first_symbol, run.stop_symbol), run.node_sync.orientation
        if any(orientation):
            part = part._replace(rails=framer.waveform.reoriented(part.rails, *orientation))
        return cls(framer, run.node_sync, part)

    @property
    def steps(self) -> int:
        bits = len(self.signal.esn0) * self.framer.waveform.bits_per_symbol - self.node_sync.bit_offset
        return bits // self.framer.code.period_bits * self.framer.code.period_steps

    def symbol_at(self, step: int) -> int:
        """The symbol that holds the step's first bit."""
        bit = self.node_sync.bit_offset + step * self.framer.code.period_bits // self.framer.code.period_steps
        return min(bit // self.framer.waveform.bits_per_symbol, len(self.signal.esn0) - 1)

    def around(self, first_step: int, stop_step: int) -> tuple["Span", int]:
        """The part that covers these steps, and the step at which it starts."""
        code = self.framer.code
        groups = self.symbol_at(max(first_step, 0)) // code.period_bits
        part = self.signal.cut(groups * code.period_bits, self.symbol_at(stop_step) + 1)
        return replace(self, signal=part), groups * self.framer.waveform.bits_per_symbol * code.period_steps

    def channel(self) -> Channel:
        return Channel(self.framer.waveform, self.signal.rails[None], self.signal.esn0)

    def refined_to(self, channel: Channel) -> "Span":
        count, removed_rad = len(self.signal.esn0), channel.removed_rad
        carrier_rad = self.signal.carrier_rad + (-removed_rad if self.node_sync.orientation[1] else removed_rad)
        esn0 = np.full(count, channel.esn0[0])
        return replace(self, signal=self.signal._replace(rails=channel.rails[0], esn0=esn0, carrier_rad=carrier_rad))

    def turned_at(self, symbols: Sequence[int]) -> "Span":
        """By half a turn more from each of those on."""
        turns = np.searchsorted(sorted(symbols), np.arange(len(self.signal.esn0)), "right")
        rails, carrier_rad = scaled(self.signal.rails, 1 - 2 * (turns % 2)), self.signal.carrier_rad + np.pi * turns
        return replace(self, signal=self.signal._replace(rails=rails, carrier_rad=carrier_rad))

    def encoder_inputs(self) -> SoftBits:
        """The fast way to the decoder's output alone."""
        return self.framer.code.decode_stream(self._in_code_order(self.channel().soft_bits(None)[0])).message[0]

    def doubtful_starts(self, inputs: SoftBits) -> list[float]:
        """The samples from which, for half of a frame, the decoder was neither sure nor as lost as in noise."""
        length = max(self.framer.frame_bits // _FRAME_PARTS, 1)
        shares = (np.abs(inputs[: len(inputs) // length * length]) < _SURE_SOFT_BIT).reshape(-1, length).mean(axis=1)
        counts = np.append(0, ((shares > _MOST_UNSURE_SHARE) & (shares < _NOISE_UNSURE_SHARE)).cumsum())
        (parts,) = np.nonzero(counts[_FRAME_PARTS:] - counts[:-_FRAME_PARTS] >= _FRAME_PARTS / 2)
        return [self.signal.positions.item(self.symbol_at(part * length)) for part in parts.tolist()]

    def likeliest_inputs(self) -> Bits:
        """Faster still, as hard decisions."""
        code, waveform = self.framer.code, self.framer.waveform
        assert isinstance(code, ConvolutionalCode)
        soft_bits = self._in_code_order(waveform.demap(waveform.combine(self.signal.rails), self.signal.esn0))
        usual = float(np.abs(soft_bits[::_SIZE_STRIDE]).mean())
        return code.likeliest_inputs(soft_bits, 2 * usual if 1e-20 < usual < 1e20 else 1.0)

    def decode(self, soft_bits: SoftBits, *, iterations: int | None, state: Any, prior: Any) -> Decoded:
        """As `refine` needs it: for one row of all the span's soft bits, with extrinsics in the same order.

        The prior and the message are on the inputs of the framer's `data_code`, if it has one.
        """
        priors = None if prior is None else prior[0]
        code = self.framer.data_code or self.framer.code
        decoded = code.decode_stream(self._in_code_order(soft_bits[0]), prior=priors, extrinsic=True)
        extrinsic = np.zeros_like(soft_bits)
        extrinsic[0, self.node_sync.bit_offset :][: decoded.extrinsic.size] = self.node_sync.paired(
            decoded.extrinsic[0]
        )
        return replace(decoded, extrinsic=extrinsic)

    def sent_bits(self, first_step: int, inputs: Bits) -> tuple[slice, Bits]:
        """The symbols that these encoder inputs fix, with no help from earlier ones, and their bits as received."""
        code, width = self.framer.code, self.framer.waveform.bits_per_symbol
        periods, phase = divmod(first_step, code.period_steps)
        bits = code.encode(np.concatenate([np.zeros(phase, np.uint8), inputs]) if phase else inputs)
        origin = self.node_sync.bit_offset + periods * code.period_bits
        if self.node_sync.rails_exchanged:
            spare = periods * code.period_bits % 2
            bits = self.node_sync.paired(np.pad(bits, (spare, 0)))[spare:-1]
        first = self.symbol_at(first_step + code.memory + code.period_steps) + 1
        stop = min((origin + len(bits)) // width, len(self.signal.esn0))
        return slice(first, stop), bits[first * width - origin : stop * width - origin]

    def _in_code_order(self, soft_bits: SoftBits) -> SoftBits:
        code = self.framer.code
        return self.node_sync.in_code_order(soft_bits)[: self.steps // code.period_steps * code.period_bits]
