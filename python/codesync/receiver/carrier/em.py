"""EM inside the decoder's iterations, from many starting points as one batch: EM-K of Wymeersch (2005).

The paper estimates the phase. The receiver's own grid and race add frequency, drift, timing and level.
"""

import math
from dataclasses import replace

import numpy as np

from ...arrays import scaled
from ...channel.state import Channel, Posterior
from ...channel.terms.steady import Carrier
from ...channel.terms.table import Terms, make_terms
from ...channel.terms.term import ChannelTerm
from ...sync.blind_scores import spectral_center
from ..engine.cascade import Cascade, Lead
from ..engine.grid import Grid
from ..engine.model import NARROW_RANGE, Choices, FrameModel, tiles
from ..engine.refine import Beliefs, Round, refine
from ..scores.decoder_metrics import discrete_em
from ..scores.hypotheses import Hypotheses
from .observation import Estimate, Observation
from .settings import Settings

_FINAL_ROUNDS = 4
_SURE_EVIDENCE = 50.0  # nats; a wrong carrier that fits in part stays under it
_STILL_RAD = 2e-3
_NEIGHBOUR_WEIGHT = -3.0  # a timing just inside half a symbol may be measured just outside it


class HardDecisions(ChannelTerm):
    """The paper's EM-hard: for the terms after this one, the nearest points stand in for the means."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        posterior.means = channel.waveform.points[channel.waveform.constellation.nearest_labels(posterior.means)]
        posterior.powers = np.mean(np.abs(posterior.means) ** 2, axis=-1)


def soft_em(frame: Observation, settings: Settings, is_hard: bool = False) -> Estimate:
    ranges = frame.ranges(settings)
    first: Terms = (HardDecisions(ranges),) * is_hard
    if settings.as_published:
        return _as_published(frame, settings, (*first, Carrier(ranges)))
    beliefs, terms = _best_lead(frame, settings).beliefs, (*first, *make_terms(ranges, "carrier level timing"))
    decodings = [
        decoded
        for _, decoded in refine(beliefs, frame.frame_code, [Round(terms)] * (settings.iterations or _FINAL_ROUNDS))
    ]
    beliefs.fit(terms)
    found = describe(
        frame, settings, beliefs.channel, decodings[-1].evidence[0], sum(int(each.iterations[0]) for each in decodings)
    )
    return replace(found, message=decodings[-1].message[0])


def hard_em(frame: Observation, settings: Settings) -> Estimate:
    return soft_em(frame, settings, is_hard=True)


def describe(frame: Observation, settings: Settings, channel: Channel, evidence: float, iterations: int) -> Estimate:
    placement, terms, (amplitude, esn0) = channel.placement, frame.ranges(settings).carrier_terms, channel.mean_levels
    timing_symbols = (placement.middle_sample - frame.nominal.middle_sample) / frame.samples_per_symbol
    return replace(
        frame.estimate(placement, frame.coded_ambiguity_rad, settings.max_freq > 0),
        symbols=channel.symbols[0],
        drift=float(placement.drift) if terms > 2 else None,
        timing_symbols=float(timing_symbols) if frame.samples_per_symbol > 1 else None,
        amplitude=amplitude * frame.scale,
        esn0=esn0,
        evidence=float(evidence),
        iterations=iterations,
    )


def _best_lead(frame: Observation, settings: Settings) -> Lead:
    """There is always one, even in noise."""
    baseband, nominal, reach = frame.baseband, frame.samples_per_symbol, int(frame.samples_per_symbol > 1)
    model = FrameModel(frame.frame_code, frame.ranges(settings), Choices(phase_starts=settings.starts))
    cascade, leads = Cascade(model, -math.inf), list[Lead]()
    likely_freq = spectral_center(baseband.samples, round(nominal), frame.waveform.pulse, 0, 1) if reach else 0.0
    for band in tiles(settings.max_freq, NARROW_RANGE if reach else math.inf, likely_freq):
        weights = _NEIGHBOUR_WEIGHT * np.abs(np.arange(-reach, reach + 1))
        prior = replace(model.open_prior(frame.nominal.start_sample - reach * nominal, weights, band), is_upright=True)
        for lead in filter(None, cascade.leads(Grid(model, baseband, prior), 1.0, _SURE_EVIDENCE)):
            if lead.evidence > _SURE_EVIDENCE:
                return lead
            leads.append(lead)
    return max(leads, key=lambda lead: lead.evidence + lead.log_prior)


def _as_published(frame: Observation, settings: Settings, terms: Terms) -> Estimate:
    """The K M phases of its (18) all get every round, each with a fresh decoder, and its Q picks the winner."""
    rails, (amplitude, esn0) = frame.baseband.read(frame.nominal), frame.first_levels(settings)
    harmonic, order = frame.waveform.plain_power(rails)
    phases_rad = np.angle(harmonic.sum()) / order + np.arange(settings.starts * order) * math.tau / (
        settings.starts * order
    )
    if settings.start_phase_rad is not None:
        phases_rad = np.array([settings.start_phase_rad])
    elif settings.near_phase_rad is not None:
        phases_rad = phases_rad[np.argsort(-np.cos(phases_rad - settings.near_phase_rad))[: settings.starts]]
    beliefs = Beliefs(
        Channel(frame.waveform, scaled(rails, 1 / amplitude).repeat(len(phases_rad), axis=0), esn0, amplitude)
    )
    beliefs.channel.turn(np.outer(phases_rad, [1.0, 0.0, 0.0]))
    rounds = [Round(terms * bool(index), settings.decoder_iterations) for index in range(settings.iterations or 1)]
    before, iterations = np.array(np.inf), 0
    for soft_bits, decoded in refine(beliefs, frame.frame_code, rounds):  # noqa: B007
        iterations += int(decoded.iterations.max())
        if np.abs(beliefs.channel.carriers - before).max() < _STILL_RAD:
            break
        before = beliefs.channel.carriers
    hypotheses = Hypotheses(frame.frame_code, beliefs.channel.symbols, esn0, np.zeros(len(phases_rad), np.intp))
    winner = np.array([discrete_em(hypotheses.after(soft_bits, decoded)).winner])
    beliefs.keep(winner)
    beliefs.fit(terms)
    found = describe(
        frame, settings, beliefs.channel.placed(frame.baseband, frame.nominal), decoded.evidence[winner[0]], iterations
    )
    return replace(found, message=decoded.message[winner[0]])
