"""What is known of the channel under each of a batch of hypotheses, and the symbols with all of that removed."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _blocks
from ..arrays import Bits, Floats, Indices, Samples, SoftBits, centred_indices, scaled
from ..codes.likelihood import certain, total_agreement
from ..waveforms.table import Waveform
from ..waveforms.tracking import Tracked, Tracker
from .baseband import Baseband
from .equalizer import equalize_linearly, equalize_on_trellis, fits_trellis
from .placement import Placement, carrier_phases_rad

# A strong signal makes a wrong model certain, so under a walk Es/N0 counts as at most this much for each point.
_MAX_TRACKED_ESN0_PER_POINT = 3.0
_LEAST_AMPLITUDE = 1e-12  # in silence each fit shrinks it, and it must stay a divisor


@dataclass
class Posterior:
    """The symbols, as far as the samples and the decoder know them. Each array has a row a hypothesis."""

    means: Samples
    powers: NDArray[np.float32]
    prior: SoftBits
    """What the decoder gave towards it."""
    tracked: Tracked | None = None


class Term(Protocol):
    """`ChannelTerm`, as far as a channel needs it."""

    def fit(self, channel: "Channel", posterior: Posterior) -> None: ...


class Channel:
    """The terms change it through its methods, which keep the rails and the record of what came off them in step.

    A batch has rails alone. One row may be `placed` in its samples, and only then can its timing change.
    """

    baseband: Baseband | None = None
    wander_rad: Floats | None = None
    """Removed beyond the polynomial carrier, for one row."""
    echoes: Samples | None = None
    """What other symbols add to each, at unit amplitude. They are off the rails."""
    taps: Samples | None = None
    """The filter that makes them, for an equalizer. Under a walk they are only cancelled."""
    uses_trellis = False
    """Whether the equalizer may be the exact one."""
    walk_rad = 0.0
    """The rms step a symbol of what is left of the phase. Above 0, inference runs over the phase too."""
    _placement: Placement | None = None

    def __init__(self, waveform: Waveform, rails: Samples, esn0: ArrayLike, amplitude: float = 1.0) -> None:
        """The rails are shaped (row, rail, symbol), and `amplitude` has come off them already."""
        self.waveform = waveform
        self._rails: Samples | None = rails
        self.esn0 = _for_each_row(esn0, len(rails))
        """One value a row, or in fading one a symbol. So is `amplitude`."""
        self.amplitude = _for_each_row(amplitude, len(rails))
        self.carriers = np.zeros((len(rails), 3))
        """Phase, frequency and drift that have come off each row since it was read."""

    @classmethod
    def read(cls, baseband: Baseband, placement: Placement, amplitude: float, esn0: float) -> "Channel":
        channel = cls(baseband.waveform, scaled(baseband.read(placement), 1 / amplitude), esn0, amplitude)
        return channel.placed(baseband, placement)

    def placed(self, baseband: Baseband, placement: Placement) -> "Channel":
        """Says where the one row was read."""
        self.baseband, self._origin, self._placement = baseband, placement, None
        if placement.wander_rad is not None:
            self.wander_rad = placement.sense * placement.wander_rad
        return self

    @property
    def placement(self) -> Placement:
        if self._placement is None:
            origin, wander_rad = self._origin, self.wander_rad
            (phase_rad, freq, drift), sense = self.carriers[0].tolist(), origin.sense
            self._placement = origin.changed(
                phase_rad=origin.phase_rad + sense * phase_rad,
                freq=origin.freq + sense * freq,
                drift=origin.drift + sense * drift,
                wander_rad=None if wander_rad is None else sense * wander_rad,
            )
        return self._placement

    @property
    def rails(self) -> Samples:
        if self._rails is None:
            rails = self.read_at(None)
            self._rails = rails if self.echoes is None else rails - self.echoes
        return self._rails

    @property
    def symbols(self) -> Samples:
        return self.waveform.combine(self.rails)

    @property
    def removed_rad(self) -> Floats:
        """The phase that has come off the first row since it was read."""
        return carrier_phases_rad(self.carriers[0], self.rails.shape[-1]) + (
            0 if self.wander_rad is None else self.wander_rad
        )

    @property
    def is_steady(self) -> bool:
        """Whether each symbol can be read alone, with no walk and no equalizer."""
        return not self.walk_rad and self.taps is None

    @property
    def mean_levels(self) -> tuple[float, float]:
        """The first row's rms amplitude, and its signal's power over its noise's."""
        if self.esn0.shape[1] == self.amplitude.shape[1] == 1:
            return self.amplitude.item(0), self.esn0.item(0)
        powers = self.amplitude[0].astype(np.float64) ** 2
        return float(np.sqrt(powers.mean())), float(powers.mean() / np.mean(powers / self.esn0[0]))

    def read_at(self, delays_symbols: Floats | None) -> Samples:
        """The rails at other timings, with their echoes."""
        assert self.baseband is not None
        return scaled(self.baseband.read(self.placement, delays_symbols), 1 / self.amplitude[0])

    def take(self, rows: Indices) -> "Channel":
        other = copy.copy(self)
        other._rails, other.carriers = self.rails.take(rows, axis=0), self.carriers.take(rows, axis=0)
        other.esn0, other.amplitude = self.esn0.take(rows, axis=0), self.amplitude.take(rows, axis=0)
        return other

    def row(self, index: int) -> "Channel":
        """As `take` of one row, but it shares the arrays."""
        other, rows = copy.copy(self), slice(index, index + 1)
        other._rails, other.carriers = self.rails[rows], self.carriers[rows]
        other.esn0, other.amplitude = self.esn0[rows], self.amplitude[rows]
        return other

    def __copy__(self) -> "Channel":
        other = object.__new__(type(self))  # The default takes five times as long.
        other.__dict__.update(self.__dict__)
        return other

    def moved_to(self, placement: Placement, symbols_later: int = 0) -> "Channel":
        """The same levels at a place that lies so many whole symbols later, and perhaps on another carrier."""
        assert self.baseband is not None
        other = copy.copy(self)
        other._rails, other.carriers, other.wander_rad = None, np.zeros((1, 3)), None
        if self.taps is not None and placement.inverted_spectrum != self._origin.inverted_spectrum:
            other.taps = self.taps.conj()
        if not self.waveform.has_memory:  # The place may be turned, and the next fit brings them back.
            other.echoes = None
        places = np.arange(symbols_later, symbols_later + placement.symbol_count)
        for name in ("esn0", "amplitude", "echoes"):
            if (values := getattr(other, name)) is not None and values.shape[-1] > 1:
                setattr(other, name, values.take(places, axis=-1, mode="clip"))
        return other.placed(self.baseband, placement)

    # Inference

    def soft_bits(self, prior: SoftBits | None) -> SoftBits:
        """Extrinsic to the `prior`, which only a walk and an equalizer need."""
        if self.walk_rad:
            return self.tracker().smooth(self._row_of(prior), self.steps_rad(self.walk_rad)).extrinsic[None]
        if self.taps is not None and self.uses_trellis and fits_trellis(self.waveform, self.taps):
            return equalize_on_trellis(self.waveform, *self._filtered(), self._row_of(prior))[None]
        return self.waveform.demap(*self.equalized(prior))

    def equalized(self, prior: SoftBits | None) -> tuple[Samples, NDArray[np.float32]]:
        """The symbols and their Es/N0, with the energy of any echoes put to use."""
        if self.taps is None:
            return self.symbols, self.esn0
        symbols, esn0 = equalize_linearly(self.waveform, *self._filtered(), self._row_of(prior))
        return symbols[None], self.esn0 * np.float32(esn0 / self.esn0.mean())

    def posterior(self, prior: SoftBits | None) -> Posterior:
        prior = self._row_of(prior)[None] if prior is None else prior
        if not self.walk_rad:
            return Posterior(*self.waveform.moments(*self.equalized(prior), prior), prior)
        tracked = self.tracker().smooth(prior[0], self.steps_rad(self.walk_rad))
        return Posterior(tracked.means[None], np.array([tracked.power], np.float32), prior, tracked)

    def posterior_given(self, bits: Bits) -> Posterior:
        """As `posterior`, for rows of bits that are certain."""
        prior = certain(bits)
        if self.waveform.has_memory or not self.is_steady:
            return self.posterior(prior)
        means = self.waveform.map(bits)
        parts = means.view(np.float32)
        return Posterior(means, np.einsum("ij,ij->i", parts, parts) / np.float32(means.shape[1]), prior)

    def agreement(self, soft_bits: SoftBits, bits: Bits) -> float:
        """The log-likelihood of the first row under those bits, over that under random ones."""
        if self.is_steady:
            return total_agreement(soft_bits, bits)
        # Otherwise the soft bits are not independent, and hold the decoder's own beliefs.
        priors = certain(bits), self._row_of(None)
        if not self.walk_rad:  # By the chain rule, each bit is judged knowing half of the others on average.
            return sum(total_agreement(self.soft_bits(prior[None])[0], bits) for prior in priors) / 2
        tracker, steps_rad = self.tracker(), self.steps_rad(self.walk_rad)
        given, unknown = (tracker.log_likelihood(prior, steps_rad) for prior in priors)
        return given - unknown

    def tracker(self) -> Tracker:
        most = np.float32(_MAX_TRACKED_ESN0_PER_POINT * len(self.waveform.points))
        return self.waveform.tracker(self.rails[0], np.minimum(self.esn0[0], most))

    def steps_rad(self, walk_rad: float) -> NDArray[np.float32]:
        """A gain that moves at a steady pace in the plane turns faster as it nears 0."""
        return np.float32(walk_rad * self.mean_levels[0]) / self.amplitude[0]

    def _filtered(self) -> tuple[Samples, Samples, float]:
        """The symbols with their echoes, the taps, and the noise's power."""
        assert self.taps is not None
        return self.symbols[0] + (0 if self.echoes is None else self.echoes), self.taps, 1 / float(self.esn0.mean())

    def fit(self, terms: Sequence["Term"], prior: SoftBits | None = None) -> None:
        """One step of EM: all of the terms get the same posterior."""
        if terms:
            posterior = self.posterior(prior)
            for term in terms:
                term.fit(self, posterior)

    def without_walk(self, prior: SoftBits | None) -> "Channel":
        """With the likeliest path of the phase taken off instead."""
        if not self.walk_rad:
            return self
        other, tracked = copy.copy(self), self.tracker().smooth(self._row_of(prior), self.steps_rad(self.walk_rad))
        other.add_wander(tracked.phases_rad)
        other.walk_rad = 0.0
        return other

    def wiped(self, posterior: Posterior, rails: Samples | None = None) -> Samples:
        """What is left of the carrier, with each symbol weighed by its Es/N0 against their mean."""
        carriers = self.waveform.wipe_off(self.rails if rails is None else rails, posterior.means)
        return carriers if self.esn0.shape[1] == 1 else scaled(carriers, self.esn0[0] / self.esn0.mean())

    def _row_of(self, prior: SoftBits | None) -> SoftBits:
        return np.zeros(self.rails.shape[-1] * self.waveform.bits_per_symbol, np.float32) if prior is None else prior[0]

    # Removal

    def turn(self, steps: Floats) -> None:
        """Takes a further phase, frequency and drift off each row."""
        self._apply(lambda values: _blocks.remove_carriers(values, steps))
        self.carriers = self.carriers + steps

    def scale(self, gains: NDArray[np.floating]) -> None:
        """Takes a further amplitude off. It is shaped as `amplitude` may be."""
        gains = gains.astype(np.float32, copy=False)
        self._apply(lambda values: scaled(values, np.reciprocal(gains)[:, None]))
        self.amplitude = np.maximum(self.amplitude * gains, _LEAST_AMPLITUDE, dtype=np.float32)

    def add_wander(self, phases_rad: Floats) -> None:
        """Takes further phases off. Their trend goes to the frequency, which thus stays the carrier's mean."""
        self._apply(lambda values: _blocks.turned_back(values, phases_rad))
        indices = centred_indices(len(phases_rad))
        slope_rad = phases_rad @ indices / (indices @ indices)
        self.carriers = self.carriers + np.array([0, slope_rad / (2 * np.pi), 0])
        self.wander_rad = phases_rad - slope_rad * indices + (0 if self.wander_rad is None else self.wander_rad)

    def set_echoes(self, echoes: Samples) -> None:
        self._rails = self.rails - (echoes if self.echoes is None else echoes - self.echoes)
        self.echoes = echoes

    def retime(self, delay_symbols: float, period_samples: float) -> None:
        old = self.placement
        self._origin = self._placement = old.changed(
            middle_sample=old.middle_sample + delay_symbols * old.period_samples,
            period_samples=period_samples,
            phase_rad=old.phase_rad + 2 * np.pi * old.freq * delay_symbols,
            freq=old.freq * period_samples / old.period_samples,
        )
        self._rails, self.carriers = None, np.zeros((1, 3))

    def _apply(self, change: Any) -> None:
        self._rails, self._placement = change(self.rails), None
        if self.echoes is not None:
            self.echoes = change(self.echoes[None, None])[0, 0]


def _for_each_row(values: ArrayLike, row_count: int) -> NDArray[np.float32]:
    """From one value, or one for each symbol, or rows of either."""
    given = np.asarray(values)
    rows = np.empty((row_count, given.shape[-1] if given.ndim else 1), np.float32)
    rows[:] = given
    return rows
