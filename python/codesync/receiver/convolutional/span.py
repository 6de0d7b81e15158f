"""A stretch of a convolutional stream under one alignment: decoding it, refining it and measuring it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits, Floats, Samples, SoftBits
from ...codes.interface import Decoded
from ...codes.likelihood import word_evidence
from ...link.framing import StreamFraming
from ...modulation.demapping import demap, scaled, symbol_moments
from ...modulation.rails import combine, wipe_off
from ...sync.levels import aided_levels
from ...sync.phase_smoother import smooth_phase, turned_back
from .alignment import Alignment, Run


@dataclass(frozen=True)
class Demodulated:
    """Symbols at unit amplitude with the carrier removed. Each array has one entry a symbol."""

    rails: Samples
    esn0: NDArray[np.float32]
    positions: Floats
    """The sample at which each symbol peaks."""
    carrier_rad: Floats
    """The phase that was removed after the matched filter, unwrapped."""
    tuning_rad: Callable[[float], float] = lambda sample: 0.0
    """The phase that was removed before it, at a sample."""

    def phase_rad(self, symbol: int) -> float:
        return self.carrier_rad.item(symbol) + self.tuning_rad(self.positions.item(symbol))

    def cut(self, first: int, stop: int) -> "Demodulated":
        part = slice(first, stop)
        return Demodulated(
            self.rails[:, part], self.esn0[part], self.positions[part], self.carrier_rad[part], self.tuning_rad
        )


@dataclass(frozen=True)
class FrameFit:
    """A frame's known symbols against those received."""

    esn0: float
    evidence: float


@dataclass(frozen=True)
class Span:
    """The signal's rails are reoriented already. Steps are the code's, counted from the span's first whole period."""

    framing: StreamFraming
    alignment: Alignment
    signal: Demodulated

    @classmethod
    def of_run(cls, framing: StreamFraming, signal: Demodulated, run: Run) -> "Span":
        modulation, alignment = framing.modulation, run.alignment
        part = signal.cut(run.first_symbol, run.stop_symbol)
        if alignment.rotation or alignment.inverted_spectrum:
            part = replace(
                part, rails=modulation.reoriented(part.rails, alignment.rotation, alignment.inverted_spectrum)
            )
        return cls(framing, alignment, part)

    def symbol_at(self, step: int) -> int:
        """The symbol that holds the step's first bit."""
        code = self.framing.code
        bit = self.alignment.bit_offset + step * code.period_bits // code.period_steps
        return min(bit // self.framing.modulation.bits_per_symbol, len(self.signal.esn0) - 1)

    def around(self, first_step: int, stop_step: int) -> tuple["Span", int]:
        """The part that covers these steps, and the step at which it starts."""
        code = self.framing.code
        groups = self.symbol_at(max(first_step, 0)) // code.period_bits
        part = self.signal.cut(groups * code.period_bits, self.symbol_at(stop_step) + 1)
        return replace(self, signal=part), groups * self.framing.modulation.bits_per_symbol * code.period_steps

    @property
    def steps(self) -> int:
        code = self.framing.code
        bits = len(self.signal.esn0) * self.framing.modulation.bits_per_symbol - self.alignment.bit_offset
        return bits // code.period_bits * code.period_steps

    def decode(self, prior: SoftBits | None = None, extrinsic: bool = False) -> Decoded:
        code = self.framing.code
        soft = self.alignment.in_code_order(self._soft_bits())[: self.steps // code.period_steps * code.period_bits]
        return code.decode_stream(soft, prior=prior, extrinsic=extrinsic)

    def refined(self, extrinsic: SoftBits) -> "Span":
        """One step of expectation-maximization (Wymeersch and Moeneclaey 2005) on phase, amplitude and noise."""
        signal, modulation = self.signal, self.framing.modulation
        prior = np.zeros(len(signal.esn0) * modulation.bits_per_symbol, np.float32)
        prior[self.alignment.bit_offset :][: len(extrinsic)] = self.alignment.paired(extrinsic)
        means, _ = symbol_moments(modulation, combine(signal.rails), signal.esn0, prior)
        phases_rad = smooth_phase(wipe_off(signal.rails, means))
        rails = turned_back(signal.rails, phases_rad)
        symbols = combine(rails)
        amplitude = max(float(np.vdot(means, symbols).real) / len(means), 1e-3)
        noise = max(float(np.vdot(symbols, symbols).real) / len(means) - amplitude**2, 1e-3)
        sense = -1 if self.alignment.inverted_spectrum else 1
        improved = Demodulated(
            rails / np.float32(amplitude),
            np.full_like(signal.esn0, amplitude**2 / noise),
            signal.positions,
            signal.carrier_rad + sense * phases_rad,
            signal.tuning_rad,
        )
        return replace(self, signal=improved)

    def fit(self, first_step: int, inputs: Bits) -> FrameFit:
        """Compare with the symbols that these encoder inputs make, but for those that depend on earlier ones."""
        code, modulation = self.framing.code, self.framing.modulation
        width = modulation.bits_per_symbol
        periods, phase = divmod(first_step, code.period_steps)
        bits = code.encode(np.concatenate([np.zeros(phase, np.uint8), inputs]) if phase else inputs)
        origin = self.alignment.bit_offset + periods * code.period_bits
        if self.alignment.rails_exchanged:
            spare = periods * code.period_bits % 2
            bits = self.alignment.paired(np.pad(bits, (spare, 0)))[spare:-1]
        first = self.symbol_at(first_step + code.memory + 1) + 1
        stop = min((origin + len(bits)) // width, len(self.signal.esn0))
        bits = bits[first * width - origin : stop * width - origin]
        received, sent = combine(self.signal.rails[:, first:stop]), modulation.map(bits)
        amplitude, esn0 = aided_levels(received, sent)
        soft = demap(modulation, scaled(received, 1 / amplitude), min(esn0, 1e3))
        return FrameFit(esn0, word_evidence(soft, bits, 8 * self.framing.payload_bytes))

    def _soft_bits(self) -> SoftBits:
        return demap(self.framing.modulation, combine(self.signal.rails), self.signal.esn0)
