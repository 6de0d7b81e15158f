"""What every score is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Indices, Samples, SoftBits
from ...codes.interface import Decoded
from ...link.framers.frame_code import FrameCode
from ...waveforms.linear import Orientation

DEFAULT_ERROR_PROBABILITY = 1e-4


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Ways in which one frame may lie in the samples. Each array has a row a hypothesis."""

    frame_code: FrameCode
    symbols: Samples
    """At unit amplitude, with the hypothesis's timing, carrier and spectrum sense taken off."""
    esn0: float
    """Linear."""
    delays: Indices
    """In whole symbols."""
    in_noise: bool = True
    """Whether noise surrounds the frame, as in the papers, or else other symbols."""
    iterations: int = 1
    """Of the decoder, for each hypothesis."""
    error_probability: float = DEFAULT_ERROR_PROBABILITY
    """Where `sequential` stops."""

    @classmethod
    def in_window(
        cls,
        frame_code: FrameCode,
        window: Samples,
        esn0: float,
        delays: Indices,
        orientations: Sequence[Orientation],
        in_noise: bool = True,
    ) -> "Hypotheses":
        """One for each pair of a delay and an orientation, in symbols that are otherwise synchronized."""
        turned = {way: frame_code.waveform.reoriented(window.astype(np.complex64), *way) for way in set(orientations)}
        rows = [
            turned[way][delay : delay + frame_code.symbol_count]
            for delay, way in zip(delays, orientations, strict=True)
        ]
        return cls(frame_code, np.stack(rows), esn0, np.asarray(delays), in_noise)

    def after(self, soft_bits: SoftBits, decoded: Decoded) -> "Hypotheses":
        """With a decoding that has been made already."""
        vars(self).update(soft_bits=soft_bits, decoded=decoded)
        return self

    def __len__(self) -> int:
        return len(self.symbols)

    @cached_property
    def soft_bits(self) -> SoftBits:
        return self.frame_code.waveform.demap(self.symbols, self.esn0)

    @cached_property
    def decoded(self) -> Decoded:
        """Its extrinsics and its evidence cover the marker and the pilots too."""
        return self.frame_code.decode(self.soft_bits, iterations=self.iterations, early_stop=False)

    @property
    def is_decoded(self) -> bool:
        return "decoded" in vars(self)

    @cached_property
    def uncoded(self) -> Floats:
        """The log-likelihood of uncoded symbols there, against noise. It holds gamma(b) of Herzet (2010)."""
        return self.frame_code.waveform.uncoded_log_likelihood(self.symbols, self.esn0).sum(axis=1, dtype=np.float64)

    def from_evidence(self, evidence: Floats) -> Floats:
        """Turns log-likelihoods against uncoded symbols into ones against what surrounds the frame."""
        return evidence + self.uncoded if self.in_noise else evidence

    def from_likelihood(self, against_noise: Floats) -> Floats:
        """Turns log-likelihoods against noise into ones against what surrounds the frame."""
        return against_noise if self.in_noise else against_noise - self.uncoded

    def likelihood_of(self, sent: Samples, powers: NDArray[np.float32] | None = None) -> Floats:
        """The log-likelihood that `sent` was sent. Given means and each row's mean power, its expectation."""
        energies = (np.abs(sent) ** 2).sum(axis=1, dtype=np.float64) if powers is None else powers * sent.shape[1]
        return self.from_likelihood(
            self.esn0 * (2 * (self.symbols * sent.conj()).real.sum(axis=1, dtype=np.float64) - energies)
        )


@dataclass(frozen=True)
class Ranking:
    scores: Floats
    """One for each hypothesis. Higher is better."""
    iterations: int = 0
    stage: int | None = None
    """From `sequential`: the trellis steps that it took."""
    message: SoftBits | None = None
    """From the scores that decide the message over all hypotheses at once."""
    is_in_nats: bool = True
    """Whether log priors can be added to it."""

    @property
    def winner(self) -> int:
        return int(self.scores.argmax())


Score = Callable[[Hypotheses], Ranking]
