"""Sightings of a residual carrier. Its data are all in quadrature to it, which tells it from a spur."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from .. import _blocks
from ..errors import CodesyncError
from ..receiver.acquirers.acquirer import Slice
from ..receiver.acquirers.residual_carrier import ResidualCarrierAcquirer
from ..receiver.front_end import run_front_end
from ..receiver.planning import make_plan
from ..sync.line_follower import KNOT_SYMBOLS, followed_lines
from .budget import Budget
from .cutout import Cutout
from .demodulation import symbols_of
from .likeness import is_dull
from .lines import Spectrum, clock_lines, strongest_line
from .sighting import Sighting, usual_rate
from .survey import Band, power_spectrum

_FIRST_LOOK_SAMPLES = 2**20
_GROUP_SAMPLES = 16  # what the line follower takes for a symbol, at least
_DRIFT = 3e-7  # cycles a group squared
_SPECTRA, _MOST_BINS = 32, 2**16
_LEAST_SIGMAS = 12.0
_NRZ_GAP, _BIPHASE_GAP = 0.12, 0.47  # the data's lowest frequency over their highest, up to which it is that
_SAMPLES_FOR_SYMBOLS = 2**22


def residual_sightings(
    cut: Callable[[Band, float], Cutout], tone: Band, rate_hz: float, reach_hz: float, budget: Budget
) -> Iterator[Sighting]:
    """`cut` gives the cutout of a band, for a symbol rate. The tone lies within `reach_hz`."""
    budget.begin("seeking data on a residual carrier")
    cutout = cut(Band(tone.center_hz, rate_hz, 0.0), rate_hz * 2**18 / _FIRST_LOOK_SAMPLES)
    if not (span := _data_span(_turned_back(cutout, reach_hz)[0], cutout.rate_hz)):
        return
    low_hz, high_hz = span
    is_nrz = low_hz < _NRZ_GAP * high_hz
    about_hz = 2.4 * high_hz if is_nrz else 1.2 * (high_hz - low_hz)
    cutout = cut(Band(tone.center_hz, 0.7 * (high_hz + 2 * about_hz), 0.0), about_hz)
    turned, carrier_hz, drift = _turned_back(cutout, reach_hz)
    spectrum = Spectrum(Cutout(turned.imag, cutout.rate_hz))
    name, subcarrier = "pm-nrz", None
    if is_nrz:
        clocks = clock_lines(spectrum, 0.55 * about_hz, min(1.7 * about_hz, cutout.rate_hz / 2))
    else:
        middle_hz = (low_hz + high_hz) / 2
        sideband = spectrum.part(max(middle_hz - 1.2 * about_hz, 0), middle_hz + 1.2 * about_hz, 3)
        squared = Cutout(sideband.samples**2, sideband.rate_hz, 2 * sideband.center_hz)
        subcarrier = strongest_line(squared, 2 * middle_hz - 0.6 * about_hz, 2 * middle_hz + about_hz, about_hz)
        subcarrier = subcarrier._replace(freq_hz=subcarrier.freq_hz / 2, error_hz=subcarrier.error_hz / 2)
        if subcarrier.nats < 0:
            return
        name = "pm-biphase" if low_hz < _BIPHASE_GAP * high_hz else "pm-subcarrier"
        clocks = [subcarrier]
        if name == "pm-subcarrier":
            around = spectrum.part(subcarrier.freq_hz - 1.6 * about_hz, subcarrier.freq_hz + 1.6 * about_hz, 1.2, False)
            clocks = clock_lines(Spectrum(around), 0.55 * about_hz, 1.7 * about_hz)
    if not clocks:
        return
    sighting = Sighting(cutout, clocks[0], [(0.0, 1.0)], (name,), carrier_hz=carrier_hz, drift_hz_per_s=drift)
    sighting.carrier_error_hz = 0.01 * clocks[0].freq_hz + reach_hz / 4
    data_hz = subcarrier.freq_hz if subcarrier and name == "pm-subcarrier" else 0.8 * clocks[0].freq_hz * (not is_nrz)
    sighting.is_dull = is_dull(Cutout(turned.imag, cutout.rate_hz), data_hz, clocks[0].freq_hz)
    where = {"pm-nrz": "around it", "pm-biphase": "a symbol rate from it", "pm-subcarrier": "on a subcarrier"}[name]
    sighting.facts.state("modulation", name, "likely", f"a carrier, with data in quadrature {where}")
    sighting.state_rate("the line of the symbol clock")
    if subcarrier and name == "pm-subcarrier":
        value = usual_rate(subcarrier.freq_hz, subcarrier.error_hz / subcarrier.freq_hz)
        evidence = f"the line in the sideband's square ({subcarrier.nats:.0f} nats)"
        sighting.facts.state("subcarrier_hz", value, "likely", evidence)
    budget.begin("demodulating")
    with suppress(CodesyncError):
        plan = make_plan(link := sighting.link(), cutout.rate_hz)
        kept = cutout.samples[: int(_SAMPLES_FOR_SYMBOLS * cutout.rate_hz / plan.rate_hz)]
        data_plan, data = ResidualCarrierAcquirer(plan).data_of(Slice(run_front_end(plan, kept), 0))
        sighting.take_symbols(link, [symbols_of(data_plan, data)])
    if sighting.symbols:
        yield sighting


def _turned_back(cutout: Cutout, reach_hz: float) -> tuple[np.ndarray, float, float]:
    """With the carrier on the real axis; and its frequency in the middle, and its drift."""
    group = _GROUP_SAMPLES * max(len(cutout.samples) // 2**21, 1)
    step, group_hz = KNOT_SYMBOLS * group, cutout.rate_hz / group
    phases_rad = next(followed_lines(cutout.samples, group, min(reach_hz / group_hz, 2.0), _DRIFT, 1))
    times_s = np.arange(len(phases_rad)) * step / cutout.rate_hz - cutout.duration_s / 2
    curve, slope, _ = np.polyfit(times_s, phases_rad / (2 * np.pi), 2)
    return _blocks.derotate(cutout.samples, phases_rad, step), float(slope), 2 * float(curve)


def _data_span(turned: np.ndarray, rate_hz: float) -> tuple[float, float] | None:
    """The frequencies between which quadrature has most more power than the carrier's own axis."""
    from scipy.ndimage import median_filter

    size = 2 ** int(np.log2(np.clip(len(turned) / _SPECTRA, 64, _MOST_BINS)))
    in_phase, quadrature = (
        median_filter(power_spectrum(each - each.mean(), size)[size // 2 :], 7, mode="reflect")
        for each in (turned.real, turned.imag)
    )
    sums, best = np.append(0, (quadrature - in_phase).cumsum()), (0.0, 0, 0)
    for width in np.unique(np.geomspace(4, size // 2, 80).astype(int)).tolist():
        scores = (sums[width:] - sums[:-width]) / np.sqrt(width)
        best = max(best, (float(scores.max()), int(scores.argmax()), width))
    score, first, width = best
    floor = in_phase[first : first + width + 1].mean() / np.sqrt(len(turned) / size / 2)
    return (first * rate_hz / size, (first + width) * rate_hz / size) if score > _LEAST_SIGMAS * floor else None
