"""Sightings of the PSKs and of GMSK, each by the power of the signal that takes its modulation off."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import CodesyncError
from ..waveforms.gmsk import Laurent
from ..waveforms.table import PULSES
from .budget import Budget
from .cutout import Cutout, times_on
from .demodulation import blind_look, blind_symbols
from .likeness import BLOCK_SYMBOLS, is_dull
from .lines import Line, Spectrum, clock_lines, offset_lines
from .sighting import Sighting
from .survey import power_spectrum

_MOST_BURSTS = 6
_RATES = (0.65, 1.5)  # of the band's width
_MOST_LINES = 2
_NEARBY = 0.2  # symbol rates by which the middle of a band may miss its carrier
_FOUND_CARRIER_ERROR, _FITTED_CARRIER_ERROR = 0.01, 0.04
_WIDE_DRIFT, _FASTEST_DOPPLER_HZ_PER_S = 3e-6, 4000.0  # cycles a symbol squared; a low orbit at X band
_LINES = {"bpsk": "square", "qpsk": "fourth power", "8psk": "eighth power", "oqpsk": "square, half a symbol apart"}
_CLOCKED: tuple[str, ...] = ("bpsk", "qpsk", "8psk")
_PAIRED: tuple[str, ...] = ("bpsk", "oqpsk")
_UNEVEN = 2.0  # noise alone gives 1.55
_SAME_RATE = 0.002
_LEAST_NATS_PER_SYMBOL = 5e-4  # a roll-off of 0.2 gives twenty times as much
_UNSEEN = ("qpsk", "8psk", "16qam", "16psk")
_SURE_CLOCK_NATS = 12.0
_FAINT_STEP = 2.0  # a steady level has 0.7
_ONE_RAIL = 0.2  # of the power, by which BPSK at Es/N0 -6 dB has more on one axis
_ROLLOFFS, _BTS = (0.2, 0.25, 0.35, 0.5, 0.6, 0.75, 1.0), (0.25, 0.35, 0.5)
_FIT_SWEEP, _FIT_SYMBOLS = 0.03, 4096  # what drift may smear, in symbol rates; but at least so many symbols
_FIT_REACH, _FIT_BINS = 1.4, 32  # symbol rates; bins in one


def psk_sightings(cutout: Cutout, width_hz: float, budget: Budget) -> Iterator[Sighting]:
    """Those with a carrier come first. One with only a clock has no symbols."""
    budget.begin("seeking a symbol clock")
    spectrum, span = Spectrum(cutout), (_RATES[0] * width_hz, min(_RATES[1] * width_hz, 0.9 * cutout.rate_hz))
    powers = spectrum.powers(width_hz)
    times, clocks = times_on(powers), clock_lines(spectrum, *span)[:_MOST_LINES]
    seen: list[Sighting] = []
    pairs = offset_lines(spectrum, *span)[:_MOST_LINES]
    # Fixed fields in frames give false clocks, so one with a carrier does not end the search.
    for clock, names in [(each, _CLOCKED) for each in clocks] + [(each, _PAIRED) for each in pairs]:
        if any(abs(clock.freq_hz / each.clock.freq_hz - 1) < _SAME_RATE for each in seen):
            continue
        if sighting := _with_carrier(cutout, clock, times, names, budget):
            seen.append(sighting)
            yield sighting
            # Padding gives QPSK and OQPSK the line of BPSK.
            for name in ("qpsk", "oqpsk") if sighting.modulations[0] == "bpsk" and _is_uneven(sighting) else ():
                if other := _with_carrier(cutout, clock, times, (name,), budget):
                    yield replace(other, is_second_guess=True)
    for lines, names in (clocks, _UNSEEN), (pairs, ("oqpsk",)):
        is_new = lines and all(abs(lines[0].freq_hz / each.clock.freq_hz - 1) > _SAME_RATE for each in seen)
        if is_new and lines[0].nats > _SURE_CLOCK_NATS:
            yield _without_carrier(cutout, lines[0], times if len(times) > 1 else times_on(powers, _FAINT_STEP), names)
            return


def _is_uneven(bpsk: Sighting) -> bool:
    """Whether it repeats itself, or has more power in quadrature than its noise explains, at least at times."""
    symbols = np.concatenate([*bpsk.symbols, np.zeros(0)])
    blocks = symbols[: len(symbols) // BLOCK_SYMBOLS * BLOCK_SYMBOLS].reshape(-1, BLOCK_SYMBOLS)
    if bpsk.is_dull or not len(blocks):
        return True
    ratios = (blocks.imag**2).sum(axis=1) / ((blocks.real**2).sum(axis=1) + 1e-30)
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.98])
    expected = 1 / (1 + 2 * 10 ** (bpsk.facts.value("esn0_db", 0) / 10))
    return bool(high > _UNEVEN * low or middle > _UNEVEN * expected)


def _without_carrier(cutout: Cutout, clock: Line, times: list[tuple[float, float]], names: tuple[str, ...]) -> Sighting:
    """Weak bursts hide their carriers too. A line that is far too low for so strong a signal is no clock's."""
    sighting = _clocked(cutout, clock, times)
    sighting.modulations = (*names, "bpsk") if sighting.is_bursts else names
    _fit_pulse(sighting, np.linspace(-_NEARBY, _NEARBY, 41))
    sighting.carrier_error_hz = _FITTED_CARRIER_ERROR * clock.freq_hz
    sighting.state_rate("the line of the symbol clock")
    esn0 = 10 ** (sighting.facts.value("esn0_db", 30) / 10)
    symbol_count = float(np.diff(times).sum()) * cutout.duration_s * clock.freq_hz
    sighting.is_dull |= clock.nats < _LEAST_NATS_PER_SYMBOL * symbol_count * (esn0 / (1 + esn0 / 2)) ** 2
    return sighting


def symbol_sightings(cutout: Cutout, budget: Budget) -> Iterator[Sighting]:
    """For a demodulator's output, one sample a symbol. Pairs of values may be either kind of QPSK."""
    clock, is_paired = Line(0.0, cutout.rate_hz, 0.0), cutout.is_iq
    powers = np.abs(cutout.samples) ** 2
    has_one_rail = abs(np.mean(cutout.samples**2)) > _ONE_RAIL * powers.mean()
    for name in ("bpsk",) if has_one_rail or not is_paired else ("oqpsk", "bpsk"):
        if sighting := _with_carrier(cutout, clock, [(0.0, 1.0)], (name,), budget):
            yield sighting


def _clocked(cutout: Cutout, clock: Line, times: list[tuple[float, float]]) -> Sighting:
    if len(times) > 1:  # Each burst may have its own timing, which spreads the line.
        longest_s = cutout.duration_s * max(stop - first for first, stop in times)
        clock = clock._replace(error_hz=max(clock.error_hz, 0.6 / longest_s))
    return Sighting(cutout, clock, times, is_dull=is_dull(cutout, 0.0, clock.freq_hz))


def _with_carrier(
    cutout: Cutout, clock: Line, times: list[tuple[float, float]], names: tuple[str, ...], budget: Budget
) -> Sighting | None:
    """Lower orders go first, since their lines also show in every higher power."""
    sighting, rate = _clocked(cutout, clock, times), clock.freq_hz
    longest = sighting.longest_times(1)[0]
    for name in names:
        budget.begin(f"seeking the carrier of {name.upper()} at {rate:.0f} Bd")
        sighting.modulations = (name,)
        with suppress(CodesyncError):
            link = replace(
                sighting.link(),
                max_freq_error_hz=_NEARBY * rate,
                max_drift_hz_per_s=0.0 if sighting.holds_symbols else _fastest_drift(rate),
            )
            if look := blind_look(link, longest.samples, cutout.rate_hz):
                break
    else:
        return None
    sighting.carrier_hz, sighting.drift_hz_per_s = look.carrier_hz, look.drift_hz_per_s
    sighting.carrier_error_hz = rate * (_FITTED_CARRIER_ERROR if sighting.is_bursts else _FOUND_CARRIER_ERROR)
    evidence = f"the carrier's line in the signal's {_LINES[name]}, {look.carrier_line:.0f} times the floor"
    if sighting.holds_symbols:
        sighting.modulations += ("qpsk",) * (name == "oqpsk")
        sighting.facts.state("sym_rate", rate, "likely", "each sample is a symbol")
        evidence = "the symbols lie on a line" if name == "bpsk" else "the symbols form a square, which QPSK does too"
        sighting.facts.state("modulation", name, "likely" if name == "bpsk" else "open", evidence)
    else:
        sighting.facts.state("modulation", name, "likely", evidence)
        sighting.modulations += ("dbpsk",) * (name == "bpsk") + ("dqpsk", "16qam") * (name == "qpsk")
        _fit_pulse(sighting, np.array([look.carrier_hz / rate]))
    budget.begin("demodulating")
    link, longest_times = sighting.link(), sighting.longest_times(_MOST_BURSTS)
    sighting.take_symbols(link, [blind_symbols(link, each.samples, each.rate_hz) for each in longest_times])
    if not sighting.holds_symbols:
        sighting.state_rate("the line of the symbol clock")
    return sighting


def _fastest_drift(sym_rate: float) -> float:
    return min(_WIDE_DRIFT * sym_rate**2, max(_FASTEST_DOPPLER_HZ_PER_S, 5e-8 * sym_rate**2))


def _fit_pulse(sighting: Sighting, centers: np.ndarray) -> None:
    """The pulse, and of those centres in symbol rates the one, whose spectrum over a flat floor fits best."""
    cutout, rate = sighting.cutout, sighting.clock.freq_hz
    samples = np.concatenate([each.samples for each in sighting.longest_times(64)])
    longest_s = max(_FIT_SWEEP * rate / (abs(sighting.drift_hz_per_s) + 1e-9), _FIT_SYMBOLS / rate)
    samples = (
        Cutout(samples, cutout.rate_hz).around(len(samples) / 2, min(longest_s * cutout.rate_hz, len(samples))).samples
    )
    size = min(2 * round(_FIT_BINS * cutout.rate_hz / rate / 2), len(samples) // 2 * 2)
    powers, freqs = power_spectrum(samples, size), (np.arange(size) - size // 2) * cutout.rate_hz / size / rate
    is_near = np.abs(freqs - centers.mean()) < min(_FIT_REACH, 0.37 * cutout.rate_hz / rate + 0.2)
    powers, freqs = np.median(np.stack([np.roll(powers, each) for each in (-1, 0, 1)]), 0)[is_near], freqs[is_near]
    shapes = {("rrc", each): PULSES["rrc"](each) for each in _ROLLOFFS} | {
        ("rectangular", 0.35): PULSES["rectangular"](0)
    }
    if sighting.modulations[0] == "oqpsk":
        shapes |= {("gmsk", each): Laurent(each) for each in _BTS}
    # A receiver's filter may take the floor away beside the signal.
    is_passed = powers > 0.5 * np.median(powers[np.argsort(np.abs(np.abs(freqs - centers.mean()) - 0.85))[:12]])
    powers, freqs = powers[is_passed], freqs[is_passed]
    fits, weights = [], 1 / (powers + 0.05 * powers.max())
    for (name, rolloff), pulse in shapes.items():
        for center in centers.tolist():
            model = np.column_stack([pulse.spectrum(freqs - center) ** 2, np.ones(len(freqs))])
            (gain, floor), *_ = np.linalg.lstsq(model * weights[:, None], powers * weights, rcond=None)
            misfit = float(np.sum(((model @ [gain, floor] - powers) * weights) ** 2))
            fits.append((misfit, name, rolloff, center, gain / max(floor, 1e-3 * abs(gain) + 1e-300)))
    _, name, rolloff, center, esn0 = min(fits)
    sighting.carrier_hz = center * rate
    if name == "gmsk":
        sighting.modulations, esn0 = ("gmsk", "oqpsk"), esn0 / 2
        sighting.facts.state("modulation", "gmsk", "likely", "it has the lines of OQPSK, and the spectrum of GMSK")
    else:
        sighting.modulations += ("gmsk",) * (sighting.modulations[0] == "oqpsk")
        sighting.facts.state("pulse", name, "likely", "the shape of the spectrum")
    if name != "rectangular":
        sighting.facts.state("rolloff", rolloff, "likely", "the shape of the spectrum")
    if esn0 > 0:
        level_db = round(10 * float(np.log10(esn0)), 1)
        sighting.facts.state("esn0_db", level_db, "likely", "the height of the spectrum over its floor")
