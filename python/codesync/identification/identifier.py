"""Goes through a recording's signals, and names each as far as it can."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CodesyncError
from ..link.description import Link
from ..link.search_range import check_sample_rate
from ..receiver.pipeline import as_sample_row
from . import fsk, psk, residual
from .budget import Budget, OutOfTime
from .cutout import Cutout, as_it_is, cut_out, loudest_stretch
from .describing import keyed_signal
from .namer import Namer
from .naming import Naming
from .result import Identification, Signal
from .sighting import Sighting
from .survey import Band, SampleRow, Scene, finite, survey, waterfall
from .unkeyed import unkeyed_signals

DEFAULT_TIME_LIMIT_S = 25.0
SILENT = "the input is silent: every sample is the same"
UNKNOWN_SYMBOL_RATE = 9600.0
_FEWEST_SAMPLES = 2048
_SYMBOL_SAMPLES, _AUDIO_SAMPLES = 2**18, 2**21
_MOST_CARRIERS = 2
_TONE_REACH_BINS, _SMEARED_CARRIER = 24, 0.01
_LOWEST_AUDIO_CARRIER = 0.52  # symbol rates
_CLEAR_DB = 8.0  # of Es/N0, from which FSK has an eye
_STREAM_SYMBOLS = 20_000
_PASS_HZ = 40e3  # the most that Doppler moves a signal that is followed here
_AFTER_LINK_S = 3.0  # so that an interferer does not hold up the link beside it
_DC_SKIRT = 1e-6
_FLAT_CONTRAST = 1.5
_EMPTY_FLOOR = 1e-2  # of the usual level; what lies under it is outside the receiver's passband


def identify(
    samples: ArrayLike, sample_rate_hz: float, *, time_limit_s: float = DEFAULT_TIME_LIMIT_S
) -> Identification:
    """The signals in the samples, each with its facts and, where enough is known, a link that `receive` takes.

    Real samples are audio; complex ones are I and Q. The limit is on processor time. docs/identify.md has the method.

    >>> from gnuradio.codesync import Link, random_payloads, receive, simulate
    >>> sent, rng = Link(sym_rate=5000, code="conv:nasa-dsn", payload_bytes=100), np.random.default_rng(1)
    >>> samples = simulate(sent, random_payloads(sent, 5, rng), 5.0, 48000, rng).samples
    >>> link = identify(samples, 48000).signals[0].link
    >>> link.sym_rate, link.code, link.payload_bytes, len(receive(link, samples, 48000))
    (5000.0, 'conv:nasa-dsn', 100, 5)
    """
    samples = as_sample_row(samples)
    if not time_limit_s > 0:
        raise CodesyncError(f"time_limit_s is {time_limit_s:g}; give a positive time")
    return identify_row(samples, sample_rate_hz, time_limit_s)


def identify_row(
    samples: SampleRow,
    rate_hz: float | None,
    time_limit_s: float,
    *,
    holds_symbols: bool = False,
    goes_on: bool = False,
    expected: Link | None = None,
    progress: Callable[[str], None] | None = None,
) -> Identification:
    """Only symbols may have no rate. With `goes_on`, the links allow for a pass that has only begun."""
    budget = Budget(time_limit_s, progress)
    knows_rate, rate_hz = rate_hz is not None, UNKNOWN_SYMBOL_RATE if rate_hz is None else float(rate_hz)
    check_sample_rate(rate_hz)
    if len(samples) < 2:
        return Identification(signals=(), remarks=("the input holds no samples",))
    if len(samples) < _FEWEST_SAMPLES:
        return Identification(signals=(), remarks=(f"the input has {len(samples)} samples, too few to tell anything",))
    budget.begin("finding the signals")
    fall, first = waterfall(samples, rate_hz), finite(samples[: 2**16])
    beside_dc = fall.powers[:, np.abs(fall.freqs_hz) >= 3 * fall.bin_hz]
    if (first == first[0]).all() and beside_dc.max() <= _DC_SKIRT * fall.powers.max():
        return Identification(signals=(), remarks=(SILENT,))
    scene = Scene(rate_hz, first.dtype.kind != "c", len(samples) / rate_hz, fall, goes_on, knows_rate)
    search, timed_out = _Search(samples, scene, expected, budget), False
    try:
        with warnings.catch_warnings(action="ignore"):  # They would be about links that are only tried.
            search.run_on_symbols() if holds_symbols else search.run()
    except OutOfTime:
        timed_out = True
    with warnings.catch_warnings(action="ignore"):
        signals = search.signals()
    remarks = ["the time limit ended the search"] * timed_out
    remarks += ["only noise"] * (not signals and not timed_out)
    if fall.read_share < 0.9:
        remarks.append(f"{fall.read_share:.1%} of the input was surveyed, in even steps; a short burst may be missed")
    return Identification(
        signals=signals, remarks=tuple(remarks), links_tried=budget.links_tried, timed_out=timed_out, _waterfall=fall
    )


class _Search:
    def __init__(self, samples: SampleRow, scene: Scene, expected: Link | None, budget: Budget) -> None:
        self._samples, self._scene, self._expected, self._budget = samples, scene, expected, budget
        self._cut = partial(cut_out, samples, scene.rate_hz, scene.fall)
        self._whole = Band(scene.rate_hz / 4 * scene.is_real, scene.rate_hz / (1 + scene.is_real), 1.0)
        self._namings: list[tuple[Band, Naming]] = []
        self._seen: list[Band] = []

    def run(self) -> None:
        scene, budget = self._scene, self._budget
        bands, tones = survey(scene.fall)
        bands, tones = (list(filter(self._is_in_passband, each)) for each in (bands, tones))
        self._seen = bands + tones
        smeared = [each for each in bands[:1] if each.width_hz < _SMEARED_CARRIER * scene.rate_hz]  # by its drift
        for tone in tones[:_MOST_CARRIERS] + smeared:
            if not self._is_taken(tone):
                cut, reach_hz = (
                    partial(self._cut, keeps_dc=True),
                    _TONE_REACH_BINS * scene.fall.bin_hz + 2 * tone.width_hz,
                )
                self._name(tone, residual.residual_sightings(cut, tone, scene.rate_hz, reach_hz, budget))
        for band in bands:
            if not self._is_taken(band):
                self._name(band, self._in_band(self._cut(band, band.width_hz), band))
        if scene.is_real and not self._has_link:
            stretch = loudest_stretch(self._samples, scene.fall, self._whole, _AUDIO_SAMPLES)
            self._name(self._whole, fsk.audio_sightings(as_it_is(self._samples, scene.rate_hz, stretch), budget))
        if not self._keyed and all(band.contrast < _FLAT_CONTRAST for band in bands):
            # Noise shows some of their lines too, so only a known marker can tell that they are symbols.
            self._name(self._whole, (replace(each, is_dull=True) for each in self._as_symbols()))
            self._namings = [each for each in self._namings if each[1].link or not each[1].sighting.holds_symbols]
        if not self._keyed and not scene.is_real:  # A signal that fills the input has no floor beside it.
            band = Band(0.0, 0.66 * scene.rate_hz, 1.0)
            self._name(band, psk.psk_sightings(self._cut(band, 4 * band.width_hz), band.width_hz, budget))
        self._search_the_rest()

    def run_on_symbols(self) -> None:
        self._name(self._whole, self._as_symbols())
        self._search_the_rest()

    def _as_symbols(self) -> Iterator[Sighting]:
        stretch = loudest_stretch(self._samples, self._scene.fall, self._whole, _SYMBOL_SAMPLES)
        return psk.symbol_sightings(as_it_is(self._samples, self._scene.rate_hz, stretch), self._budget)

    def _in_band(self, cutout: Cutout, band: Band) -> Iterator[Sighting]:
        """In audio, what seems to lie half a symbol rate up is the image of pulses with no carrier."""
        for each in psk.psk_sightings(cutout, band.width_hz, self._budget):
            if self._scene.is_real:
                if cutout.center_hz + each.carrier_hz > _LOWEST_AUDIO_CARRIER * each.clock.freq_hz:
                    yield each
            elif not fsk.passes_for(each, band.width_hz):
                yield each
        if not self._scene.is_real:
            yield from fsk.iq_sightings(cutout, band.width_hz, self._budget)

    def _name(self, band: Band, sightings: Iterable[Sighting]) -> None:
        """Each is tried against the catalog. The dear part of the search by evidence waits for the others."""
        for sighting in sightings:
            self._namings.append((band, naming := Naming(sighting)))
            if self._namer(naming).from_catalog():
                return
            is_long = not sighting.is_bursts or max(map(len, sighting.symbols), default=0) > _STREAM_SYMBOLS
            is_clear = sighting.symbols and sighting.discriminator is None and is_long
            if (is_clear or self._may_be_msk(band, sighting)) and self._namer(naming).at_a_glance():
                return

    def _search_the_rest(self) -> None:
        for band, naming in sorted(
            self._namings, key=lambda each: (not each[1].sighting.is_second_guess, each[1].rank), reverse=True
        ):
            if self._has_link:
                self._budget.leave_at_most(_AFTER_LINK_S)
            is_done = naming.link or (naming.sighting.is_second_guess and not naming.sighting.may_be_burst)
            if not (is_done or self._is_taken(band) or self._is_phase_keyed(band, naming.sighting)):
                self._namer(naming).by_evidence()

    def _may_be_msk(self, band: Band, sighting: Sighting) -> bool:
        """Whether it is FSK on the clock of what was taken for GMSK or OQPSK. Only a precoder differs."""
        others = [each.sighting for where, each in self._namings if where == band and each.sighting.modulations]
        rates = [2 * each.clock.freq_hz for each in others if fsk.is_staggered(each)]
        return sighting.discriminator is not None and any(
            abs(each / sighting.clock.freq_hz - 1) < 0.01 for each in rates
        )

    def _is_phase_keyed(self, band: Band, sighting: Sighting) -> bool:
        """Whether what may be FSK with no eye has the carrier of PSK, and is none of the kinds that MSK passes for."""
        others = [each.sighting for where, each in self._namings if where == band and each.sighting.symbols]
        plain = [each for each in others if each.discriminator is None and not each.is_dull]
        is_faint = sighting.discriminator is not None and not sighting.has_open_eye
        return is_faint and any(
            not fsk.is_staggered(each) and each.facts.value("esn0_db", 0) > _CLEAR_DB for each in plain
        )

    @property
    def _keyed(self) -> list[tuple[Band, Naming]]:
        """The clearest first."""
        shown = [each for each in self._namings if each[1].shows_keying]
        return sorted(shown, key=lambda each: each[1].rank, reverse=True)

    def _namer(self, naming: Naming) -> Namer:
        return Namer(naming, self._expected, self._scene.knows_rate, self._budget)

    @property
    def _has_link(self) -> bool:
        return any(each.link for _, each in self._namings)

    def _is_in_passband(self, band: Band) -> bool:
        fall = self._scene.fall
        powers = fall.powers.mean(axis=0)
        usual = np.median(powers[powers > 1e-4 * np.quantile(powers, 0.99)])
        if self._scene.is_real and band.center_hz < 2 * fall.bin_hz and not band.width_hz:  # A sound card's offset
            return False
        return bool(powers[fall.bins_of(band)].mean() > _EMPTY_FLOOR * usual)

    def _is_taken(self, band: Band) -> bool:
        """Whether it is part of a signal that has a link, or the receiver's passband around one."""
        return any(_overlap(self._scene, band, each) for _, each in self._namings if each.link)

    def signals(self) -> tuple[Signal, ...]:
        kept: dict[Band, Naming] = {}
        for band, naming in self._keyed:
            if band not in kept and (
                naming.link or not any(_overlap(self._scene, band, each) for each in kept.values())
            ):
                kept[band] = naming
        carriers_hz = [_extent(each)[0] for each in kept.values() if each.link]
        signals = []
        for band, naming in kept.items():
            gaps_hz = [abs(each - _extent(naming)[0]) for each in carriers_hz]
            room_hz = min(filter(None, gaps_hz), default=math.inf) / 2.5
            signals.append(keyed_signal(self._scene, band, naming, room_hz, self._budget.links_tried))
        rest = [
            band for band in self._seen if not any(_overlap(self._scene, band, each, True) for each in kept.values())
        ]
        return (*signals, *unkeyed_signals(self._scene, rest, partial(self._cut, keeps_dc=True)))


def _extent(naming: Naming) -> tuple[float, float]:
    """Its carrier, and how far to either side its spectrum and its sidelobes reach."""
    sighting = naming.sighting
    if sighting.holds_symbols or not sighting.cutout.is_iq:
        return 0.0, math.inf
    has_sidelobes = sighting.facts.value("pulse") != "rrc"
    reach_hz = (3.5 if has_sidelobes else 0.7) * sighting.clock.freq_hz + 3 * sighting.facts.value("subcarrier_hz", 0)
    return sighting.cutout.center_hz + sighting.carrier_hz, reach_hz


def _overlap(scene: Scene, band: Band, naming: Naming, with_sidelobes: bool = False) -> bool:
    carrier_hz, reach_hz = _extent(naming)
    if with_sidelobes and (facts := naming.all_facts).value("pulse") != "rrc":  # They fall as the distance squared.
        reach_hz = max(reach_hz, naming.sighting.clock.freq_hz * 10 ** (facts.value("esn0_db", 0) / 20))
    if (link := naming.link) and band.width_hz > 0.6 * link.sym_rate:
        # Doppler moves it elsewhere at other times, and each burst may have a carrier of its own.
        reach_hz += min(abs(naming.sighting.drift_hz_per_s) * scene.duration_s, _PASS_HZ)
        if link.bursts and band.width_hz < 4 * link.sym_rate:
            reach_hz = max(reach_hz, 2 * (link.max_freq_error_hz or 0.0))
    return abs(band.center_hz - carrier_hz) < max(reach_hz, band.width_hz / 2)
