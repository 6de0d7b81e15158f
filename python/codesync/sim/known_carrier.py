"""The baselines on a residual carrier. Both are told the subcarrier, the clock, the frequency and the levels."""

from dataclasses import replace

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..channel.phase_demodulation import PhaseDemodulation, input_sample
from ..jit import compiled
from ..link.description import framer_of
from ..receiver.pipeline import run_front_end
from ..receiver.planning import make_plan
from ..sync.line_follower import KNOT_SYMBOLS, block_means
from ..waveforms.residual_carrier import DATA_SAMPLES_PER_SYMBOL, ResidualCarrier
from .baselines import perfect
from .channel import Simulation
from .impairments.impairment import Path
from .known_channel import KnownChannel
from .offsets import Offsets
from .trial import Decision, Trial, true_placement

_LOOP_BANDWIDTHS = 1e-4 * 2 ** (np.arange(17) / 2)  # noise bandwidths, in symbol rates
_DAMPINGS = (0.707, 2.0)


def perfect_on_carrier(trial: Trial, by_loop: bool = False) -> list[Decision]:
    """`by_loop` takes the carrier's phase from a second-order loop, at the setting that follows it best."""
    data = data_trial(trial, by_loop)
    scale, lag = trial.sample_rate_hz / data.sample_rate_hz, data.simulation.sample_offsets[0]
    return [
        Decision(
            each.payload,
            trial.simulation.sample_offsets[0] + (each.start_sample - lag) * scale,
            delivered=each.delivered,
        )
        for each in perfect(data)
    ]


def data_trial(trial: Trial, by_loop: bool) -> Trial:
    """The BPSK that is left, on no carrier. Echoes are not told."""
    link, simulation, waveform = trial.link, trial.simulation, framer_of(trial.link).waveform
    assert isinstance(waveform, ResidualCarrier)
    plan, [sent], gains = make_plan(link, trial.sample_rate_hz), simulation.transmissions, simulation.gains
    nominal, samples = plan.samples_per_symbol, simulation.samples
    if gains is not None and not by_loop:
        samples = samples * _blocks.phasors(-np.angle(gains).astype(np.float64))
    baseband = run_front_end(plan, samples)
    knots = KNOT_SYMBOLS * np.arange(len(baseband) // (KNOT_SYMBOLS * nominal) + 3, dtype=np.float64)
    elapsed = knots - sent.offsets.delay_symbols
    carrier_rad = (
        sent.offsets.carrier_rad(elapsed / link.point_rate)
        - 2 * np.pi * plan.search.center_hz * knots / link.point_rate
    )
    places = np.rint(knots * trial.sample_rate_hz / link.point_rate).astype(np.intp)
    if by_loop:
        carriers = block_means(_blocks.derotate(baseband, carrier_rad, KNOT_SYMBOLS * nominal), nominal)
        truth = np.ones(len(knots), np.complex64) if gains is None else gains.take(places, mode="clip")
        carrier_rad += _best_loop_rad(carriers / np.float32(waveform.shares(waveform.index_rad)[0] ** 0.5), truth)
    subcarrier_rad = waveform.subcarrier_rad(
        elapsed / sent.offsets.symbol_period + sent.lead_symbols, sent.origin_symbols
    )
    signal = PhaseDemodulation(waveform, baseband, nominal, carrier_rad)
    data = signal.data(subcarrier_rad if waveform.cycles else None, plan.kept_band)

    lag_symbols = input_sample(0, nominal) / nominal
    offsets = [
        Offsets(each.delay_symbols - lag_symbols, 0.0, 0.0, each.clock_error_ppm, 0.0, False)
        for each in simulation.offsets
    ]
    rate_hz, starts = DATA_SAMPLES_PER_SYMBOL * link.point_rate, np.array([each.delay_symbols for each in offsets])
    fades = None
    if gains is not None and np.ptp(np.abs(gains)) > 1e-3:
        fades = np.abs(gains).take((np.arange(len(data)) * trial.sample_rate_hz / rate_hz).astype(np.intp), mode="clip")
    sent = replace(sent, offsets=offsets[0], amplitude=1.0, paths=(Path(0.0, 1.0),))
    unscaled = Simulation(data, 0.0, DATA_SAMPLES_PER_SYMBOL * starts, offsets, fades, [sent])
    return replace(trial, sample_rate_hz=rate_hz, simulation=_at_true_levels(trial, unscaled, rate_hz))


def _at_true_levels(trial: Trial, simulation: Simulation, rate_hz: float) -> Simulation:
    """Measured against what was sent, since the sampled band holds only a part of the data's power."""
    [sent] = simulation.transmissions
    symbols = sent.symbols[sent.lead_symbols :].real
    placement = true_placement(trial.link, sent.offsets, len(symbols), rate_hz)
    rails, powers = KnownChannel(trial.link, simulation, rate_hz).read(placement, sent)
    gain = np.average(rails[0].real * symbols, weights=powers)
    noise = 2 * np.mean(powers * (rails[0].real / gain - symbols) ** 2)
    return replace(simulation, samples=simulation.samples / np.float32(gain), esn0_db=float(-10 * np.log10(noise)))


def _best_loop_rad(carriers: Samples, truth: Samples) -> Floats:
    """At each knot. The loop starts in lock, and its detector is linear."""
    phases_rad = [
        _loop_rad(carriers, float(np.angle(truth[0])), bandwidth, damping)[::KNOT_SYMBOLS]
        for bandwidth in _LOOP_BANDWIDTHS
        for damping in _DAMPINGS
    ]
    best = max(phases_rad, key=lambda each: np.vdot(np.exp(1j * each), truth[: len(each)]).real)
    return np.pad(best, (0, len(truth) - len(best)), "edge")


@compiled()
def _loop_rad(carriers: Samples, phase_rad: float, bandwidth: float, damping: float) -> Floats:
    natural_rad, phases_rad, freq_rad = 2 * bandwidth / (damping + 1 / (4 * damping)), np.empty(len(carriers)), 0.0
    for index in range(len(carriers)):
        phases_rad[index] = phase_rad
        error = carriers[index].imag * np.cos(phase_rad) - carriers[index].real * np.sin(phase_rad)
        freq_rad += natural_rad**2 * error
        phase_rad += freq_rad + 2 * damping * natural_rad * error
    return phases_rad
