"""A power amplifier near saturation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Samples
from ...link.symbol_stream import SymbolWindow
from .impairment import DrawOffsets, Impairment, Sent, Transmission

_SMOOTHNESS = 2.0  # Rapp's p, as is usual for a solid-state amplifier
_GREATEST_TURN_RAD = 0.35  # half of it, 10 degrees, is reached at saturation
_MEASURED_SYMBOLS = 4096


@dataclass
class Amplifier(Impairment):
    """Rapp's model, with a turn that grows with the drive.

    An envelope r, in units of saturation, becomes r / (1 + r^2p)^(1/2p), and turns in proportion to r^2 / (1 + r^2).
    The input's mean power lies `backoff_db` below saturation, and Eb/N0 counts the output's.
    """

    backoff_db: float

    def change(self, sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
        return (replace(each, amplifier=self._levelled(each).amplify) for each in sent)

    def _levelled(self, sent: Transmission) -> "_Curve":
        symbols, curve = sent.symbols[sent.lead_symbols :][:_MEASURED_SYMBOLS], _Curve(10 ** (-self.backoff_db / 10))
        if not len(symbols):
            return curve
        clean = SymbolWindow(self.link, self.sample_rate_hz, [symbols]).shape(np.arange(0, len(symbols), 1 / 4))
        bent = curve.amplify(clean)
        gain = np.linalg.norm(clean) / np.linalg.norm(bent) * np.exp(-1j * np.angle(np.vdot(clean, bent)))
        return replace(curve, gain=complex(gain))


@dataclass(frozen=True)
class _Curve:
    drive: float
    gain: complex = 1.0

    def amplify(self, samples: Samples) -> Samples:
        powers = self.drive * np.abs(samples) ** 2
        turns = np.exp(1j * _GREATEST_TURN_RAD * powers / (1 + powers))
        return (self.gain * samples * turns / (1 + powers**_SMOOTHNESS) ** (0.5 / _SMOOTHNESS)).astype(np.complex64)
