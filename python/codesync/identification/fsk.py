"""Sightings of FSK, in I and Q or in a discriminator's audio. What has a clock there but no eye was PSK."""

from dataclasses import replace

import numpy as np

from .. import _blocks
from ..arrays import Floats
from ..sync.discriminator import ClockedBits
from ..waveforms.table import usual_waveform
from .budget import Budget
from .cutout import Cutout, times_on
from .likeness import BLOCK_SYMBOLS, MOST_DATA_LIKENESS, is_dull, self_likeness
from .lines import Line, Spectrum, clock_lines
from .sighting import Sighting

SAMPLES_PER_BIT = 4
_SLOWEST_AUDIO_BD, _FASTEST_AUDIO_SHARE = 250.0, 0.45
_RATES = (0.3, 2.4)  # of the band's width: from an index of 1.7 to GMSK
_FILTERS = (0.8, 1.6)  # widths either way, for the fast half of those rates and for the slow one
_MOST_LINES = 4
_LEVEL_SAMPLES = 256
_CLOCK_BITS, _GLANCE_BITS = 256, 4096
_OPEN_EYE, _CLEAR_EYE = (
    1.65,
    1.45,
)  # the kurtosis of the bits: 1 for two levels, and 1.8 or more for a discriminator's noise
_SPIKE_KURTOSIS, _SPIKE_RATIO, _SPIKE_NATS_PER_SYMBOL = 3.5, 1.8, 0.01
_LEAST_BITS = 2 * BLOCK_SYMBOLS


def audio_sightings(cutout: Cutout, budget: Budget) -> list[Sighting]:
    """Between bursts a discriminator is louder than in them, so the level is evened first."""
    from scipy.ndimage import uniform_filter1d

    budget.begin("seeking a symbol clock in the audio")
    values = cutout.samples - uniform_filter1d(cutout.samples, 16 * _LEVEL_SAMPLES)
    levels = np.sqrt(np.abs(uniform_filter1d(values**2, 4 * _LEVEL_SAMPLES))) + np.float32(1e-12)
    spectrum = Spectrum(replace(cutout, samples=values / levels))
    slowest = max(_SLOWEST_AUDIO_BD, _LEAST_BITS / cutout.duration_s)
    clocks = clock_lines(spectrum, slowest, _FASTEST_AUDIO_SHARE * cutout.rate_hz)[:_MOST_LINES]
    return _in_order([_sighting(cutout, each, at_bit_rate(cutout, each.freq_hz).real) for each in clocks])


def iq_sightings(cutout: Cutout, width_hz: float, budget: Budget) -> list[Sighting]:
    budget.begin("seeking the clock of FSK")
    spectrum, middle_hz, clocks = Spectrum(cutout), width_hz * np.sqrt(np.prod(_RATES)), list[Line]()
    for reach, span in zip(
        _FILTERS, [(middle_hz, _RATES[1] * width_hz), (_RATES[0] * width_hz, middle_hz)], strict=True
    ):
        reach_hz = min(reach * max(span[1] * 0.6, width_hz), cutout.rate_hz / 2)
        band = spectrum.part(-reach_hz, reach_hz, max(1.2 * span[1] / reach_hz, 1.5))
        turns = (band.samples[1:] * band.samples[:-1].conj()).imag
        clocks += clock_lines(Spectrum(Cutout(turns, band.rate_hz)), span[0], min(span[1], cutout.rate_hz / 1.9))
    clocks = sorted(clocks, reverse=True)[:_MOST_LINES]
    sightings = [_sighting(cutout, each, discriminated(cutout, each.freq_hz, width_hz)) for each in clocks]
    for each in sightings:  # Here the level shows bursts better than the eye does.
        each.times = times_on(spectrum.powers(width_hz))
    return _in_order(sightings)


def is_staggered(phased: Sighting) -> bool:
    return len(usual_waveform(phased.modulations[0]).rail_delays_symbols) > 1


def passes_for(phased: Sighting, width_hz: float) -> bool:
    """Whether it is FSK that has the lines of BPSK or QPSK, as it does at an index of 1 or 0.5."""
    if not phased.symbols or is_staggered(phased):
        return False
    longest, rate = phased.longest_times(1)[0], phased.clock.freq_hz
    part = longest.around(len(longest.samples) / 2, _GLANCE_BITS * longest.rate_hz / rate)
    turns_rad = 2 * np.pi * phased.carrier_hz / part.rate_hz * np.arange(len(part.samples))
    part = replace(part, samples=_blocks.turned_back(part.samples, turns_rad))
    return _sighting(part, phased.clock, discriminated(part, rate, width_hz)).has_clear_eye


def _in_order(sightings: list[Sighting]) -> list[Sighting]:
    """Those with an open eye first. Sharp edges give lines at multiples of the rate too, and those are left out."""

    def is_multiple(one: Sighting, other: Sighting) -> bool:
        ratio = one.clock.freq_hz / other.clock.freq_hz
        return ratio > 1.5 and abs(ratio - round(ratio)) < 0.01 and bool(other.symbols or not one.symbols)

    kept = [each for each in sightings if not any(is_multiple(each, other) for other in sightings)]
    return sorted(kept, key=lambda each: not each.symbols)


def at_bit_rate(cutout: Cutout, sym_rate: float) -> np.ndarray:
    """At `SAMPLES_PER_BIT`."""
    out_hz = SAMPLES_PER_BIT * sym_rate
    front_end = _blocks.FrontEnd(cutout.rate_hz, out_hz, 0.0, min(0.8 * out_hz, cutout.rate_hz), False, 0.0, 0.0)
    return np.concatenate([front_end.process(cutout.samples.astype(np.complex64)), front_end.flush()])


def discriminated(cutout: Cutout, sym_rate: float, width_hz: float) -> Floats:
    """The turn over half a bit, weighed by the power, which keeps clicks small."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import firwin

    reach = np.clip(0.65 * width_hz / sym_rate, 0.55, 1.6)
    band = np.convolve(at_bit_rate(cutout, sym_rate), firwin(17, reach, fs=SAMPLES_PER_BIT).astype(np.float32), "same")
    products = np.roll(band, -1) * np.roll(band, 1).conj()
    return products.imag / (uniform_filter1d(np.abs(products), _LEVEL_SAMPLES) + 1e-30)


def _sighting(cutout: Cutout, clock: Line, values: Floats) -> Sighting:
    """It names FSK only where the eye is open. Without that it is still worth trying known sync words on."""
    bits = ClockedBits(values.astype(np.float64), SAMPLES_PER_BIT, _CLOCK_BITS)
    if not cutout.is_iq and _has_spikes(values, bits, clock):
        sighting = Sighting(cutout, clock, [(0.0, 1.0)], discriminator=values)
        sighting.state_rate("the line of the clock in the spikes of the audio")
        sighting.facts.state("in_fm_mode", True, "likely", "spikes at the edges of symbols, and no two levels")
        return sighting
    blocks = bits.values[: len(bits.values) // BLOCK_SYMBOLS * BLOCK_SYMBOLS].reshape(-1, BLOCK_SYMBOLS)
    if not len(blocks):
        sighting = Sighting(cutout, clock, [(0.0, 1.0)], ("fsk",), is_dull=True, discriminator=values)
        sighting.state_rate("the line of the clock after a discriminator")
        return sighting
    blocks = blocks - blocks.mean(axis=1, keepdims=True)
    blocks /= blocks.std(axis=1, keepdims=True) + 1e-30
    likeness = self_likeness(blocks)
    kurtoses = (blocks**4).mean(axis=1)
    is_open = (kurtoses < _OPEN_EYE) & (kurtoses > 0)
    edges = np.flatnonzero(np.diff(np.pad(np.convolve(is_open, np.ones(3), "full")[1:-1] > 0, 1))).reshape(-1, 2)
    edges = edges[[(is_open & (likeness < MOST_DATA_LIKENESS))[first:stop].any() for first, stop in edges]]
    shares = np.minimum(edges * BLOCK_SYMBOLS / len(bits.values), 1.0)
    sighting = Sighting(cutout, clock, [(first, stop) for first, stop in shares.tolist()] or [(0.0, 1.0)], ("fsk",))
    sighting.clock = clock._replace(error_hz=max(clock.error_hz, 4e-4 * clock.freq_hz * sighting.is_bursts))
    sighting.carrier_error_hz, sighting.discriminator = 0.5 * clock.freq_hz, values
    sighting.state_rate("the line of the clock after a discriminator")
    for first, stop in sorted(edges * BLOCK_SYMBOLS, key=lambda each: each[0] - each[1]):
        soft_bits = bits.soft_bits(first, stop, slice(0, stop - first), 512, False)[0]
        sighting.symbols.append((soft_bits / np.float32(np.abs(soft_bits).mean() + 1e-30)).astype(np.complex64))
    sighting.is_dull = not len(edges) and is_dull(cutout, 0.0, clock.freq_hz * (1 - 0.4 * (cutout.is_iq)))
    if len(edges):
        sighting.has_open_eye = True
        sighting.has_clear_eye = bool(np.quantile(kurtoses[is_open], 0.25) < _CLEAR_EYE)
        sighting.facts.state("modulation", "fsk", "likely", "the frequency has two levels, with a clock")
    return sighting


def _has_spikes(values: Floats, bits: ClockedBits, clock: Line) -> bool:
    """A turn of PSK's phase is a spike in its frequency, at the edge of a symbol. Between them is next to nothing."""
    size = SAMPLES_PER_BIT * BLOCK_SYMBOLS
    blocks = values[: len(values) // size * size].reshape(-1, size)
    if not len(blocks) or clock.nats < _SPIKE_NATS_PER_SYMBOL * len(bits.values):
        return False
    blocks, places = blocks - blocks.mean(axis=1, keepdims=True), np.arange(len(values))
    kurtosis = np.median((blocks**4).mean(axis=1) / (blocks.var(axis=1) ** 2 + 1e-30))
    powers = [np.mean(np.interp(bits.positions + shift, places, values) ** 2) for shift in range(SAMPLES_PER_BIT)]
    return bool(kurtosis > _SPIKE_KURTOSIS and max(powers) > _SPIKE_RATIO * min(powers))
