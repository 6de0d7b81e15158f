"""From the spectrum down to the bytes: what an input holds, where it departs from the link, and what to try."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...codes.ldpc_spec import split_options
from ...codes.spec import K7_CONVENTIONS
from ...errors import CodesyncError
from ...link.description import Link, framer_of
from ...link.search_range import search_range
from ..pipeline import receive
from ..plan import Plan
from .conventions import code_finding, convention_findings
from .finding import Finding, hertz, remedy, roundest
from .survey import Band, Survey, survey
from .symbols import BlindLook, blind_look

_MIN_SAMPLES = 2048
_BINS_A_SYMBOL_RATE = 64
_MAX_CLOCK_ERROR = 5e-3
_NEARBY = 0.15  # symbol rates by which the middle of a band may miss its carrier
_CENTER_DOUBT = 0.03  # of a band's width, at Es/N0 0 dB and above
_UNSEEN_DRIFT = 1e-7
_WIDE_DRIFT = 3e-6  # cycles a symbol squared
_FASTEST_DOPPLER_HZ_PER_S = 4000.0
_SIMILAR_WIDTHS = 1.35
_WEAK_MARGIN_DB = 0.5  # from where half the frames decode to where most do
_TRIAL_FRAMES = 3.0
_TRIAL_SYMBOLS = 2048


def diagnose(plan: Plan, samples: np.ndarray, start_s: float = 0.0) -> Iterator[str]:
    """Lines for the user, each as soon as it is known. `samples` is an excerpt of the input, from `start_s`."""
    samples = np.where(np.abs(samples) < 1e15, samples, 0)
    link, rate_hz = plan.link, plan.input_rate_hz
    duration_s, frame_s = len(samples) / rate_hz, link.frame_symbols / link.sym_rate
    if len(samples) < 2:
        yield "the input holds no samples; check the file, or the program that makes them"
    elif (samples == samples[0]).all():
        yield "the input is silent: every sample is the same; check the source, its cable and its gain"
    elif duration_s < frame_s and len(samples) < _MIN_SAMPLES * 64:
        yield f"the input lasts {duration_s:.3g} s, and one frame takes {frame_s:.3g} s; check --samp-rate"
    elif len(samples) < _MIN_SAMPLES:
        yield "the input is too short to tell why; check the profile, --samp-rate and --freq-offset"
    elif plan.samples_per_symbol > 1 and (plan.framer.waveform.has_carrier or link.modulation in ("gmsk", "fsk")):
        yield f"the cause is not known, as the advice does not cover {link.modulation}; check the rates and the tuning"
    else:
        samples = (samples - samples.mean()) / np.abs(samples).max()
        yield from _Diagnosis(plan, samples, start_s).lines()


def needed_esn0_db(link: Link) -> float:
    """Where about half the frames decode: capacity at the link's rate, plus the usual gap for its kind of code."""
    framer = framer_of(link)
    dimensions = framer.waveform.dimensions
    capacity_esn0 = dimensions / 2 * (2 ** (2 * framer.payload_bits_per_symbol / dimensions) - 1)
    return 10 * math.log10(capacity_esn0) + (2.3 if link.code.lower().startswith("conv") else 1.0)


class _Diagnosis:
    def __init__(self, plan: Plan, samples: np.ndarray, start_s: float) -> None:
        self._plan, self._samples, self._start_s = plan, samples, start_s
        self._changes: dict[str, Any] = {}

    @property
    def _link(self) -> Link:
        return replace(self._plan.link, **self._changes)

    def lines(self) -> Iterator[str]:
        with suppress(CodesyncError):  # What was found may not fit this input or this link.
            for finding in self._findings():
                self._changes.update(finding.changes)
                yield finding.text
        if self._changes:
            yield f"try {remedy(self._changes)}"
            if count := self._frame_count({}):
                yield f"with that, {count} frame{'s decode' if count > 1 else ' decodes'} in a short trial"

    def _findings(self) -> Iterator[Finding]:
        plan, link = self._plan, self._plan.link
        seen = Survey([], None)
        if plan.samples_per_symbol > 1:
            burst_s = framer_of(link).frame_symbols / link.sym_rate if link.bursts else None
            seen = survey(self._samples, plan.input_rate_hz, link.sym_rate / _BINS_A_SYMBOL_RATE, burst_s)
        band = max(seen.bands, key=self._likeness, default=None)
        if not (band and self._has_links_rate(band)) and (look := blind_look(link, self._samples, plan.input_rate_hz)):
            # The spectrum measures a weak signal's level better than the symbols' moments do.
            is_same = band and self._has_links_width(band) and abs(band.center_hz - look.carrier_hz) < band.width_hz / 2
            esn0_db = band.esn0_db if band and is_same else look.esn0_db
            band = Band(look.carrier_hz, link.sym_rate, esn0_db, link.sym_rate, 0.0)
        if band is None:
            yield self._nothing(seen.tone_hz)
            return
        sym_rate = self._rate_of(band)
        modulation, look = self._identify(band, sym_rate) if sym_rate else (None, None)
        band = replace(band, center_hz=look.carrier_hz) if look else band
        yield self._sighting(band, sym_rate if band.sym_rate or look else None, modulation)
        if sym_rate is None:
            yield Finding(
                f"it has no symbol clock, and {link.name} is {hertz(link.sym_rate)} wide, so it may be just filtered "
                "noise; check the tuning, the profile and --samp-rate"
            )
            return
        yield from self._rate_findings(sym_rate)
        if modulation and str(link.modulation).removeprefix("d") != modulation.removeprefix("d"):
            yield Finding(f"{link.name} is {str(link.modulation).upper()}", {"modulation": modulation})
        if look:
            yield from self._drift_findings(look)
        yield from self._code_findings(band, look)

    def _has_links_rate(self, band: Band) -> bool:
        return abs((band.sym_rate or 0) / self._plan.link.sym_rate - 1) < _MAX_CLOCK_ERROR

    def _has_links_width(self, band: Band) -> bool:
        return abs(math.log(band.width_hz / self._plan.link.sym_rate)) < math.log(_SIMILAR_WIDTHS)

    def _likeness(self, band: Band) -> tuple[bool, ...]:
        is_near = abs(band.center_hz - self._plan.search.center_hz) < self._plan.search.max_error_hz + band.width_hz
        return self._has_links_rate(band), bool(band.sym_rate), self._has_links_width(band), is_near

    def _rate_of(self, band: Band) -> float | None:
        link = self._plan.link
        if band.sym_rate is None:
            return link.sym_rate if self._has_links_width(band) else None
        tolerance = 1e-6 * link.max_clock_error_ppm * band.sym_rate + band.sym_rate_error
        tolerance = max(tolerance, _MAX_CLOCK_ERROR * band.sym_rate * link.bursts)
        return link.sym_rate if abs(band.sym_rate - link.sym_rate) <= tolerance else roundest(band.sym_rate, tolerance)

    def _identify(self, band: Band, sym_rate: float) -> tuple[str | None, BlindLook | None]:
        """Lower orders go first, since their lines also show in every higher power."""
        link, rate_hz = self._plan.link, self._plan.input_rate_hz
        if link.bursts:
            return None, None
        near: dict[str, Any] = {
            "freq_offset_hz": band.center_hz,
            "max_freq_error_hz": _NEARBY * sym_rate,
            "sym_rate": sym_rate,
        }
        near["max_drift_hz_per_s"] = max(
            self._plan.search.max_drift_hz_per_s, min(_WIDE_DRIFT * sym_rate**2, _FASTEST_DOPPLER_HZ_PER_S)
        )
        own_symmetry = framer_of(link).waveform.symmetry
        names = [str(link.modulation) if own_symmetry == 2 else "bpsk", str(link.modulation), "qpsk", "oqpsk"]
        for name in dict.fromkeys(names):
            with suppress(CodesyncError):
                if look := blind_look(replace(link, modulation=name, **near), self._samples, rate_hz):
                    return name, look
        return None, None

    def _sighting(self, band: Band, sym_rate: float | None, modulation: str | None) -> Finding:
        search, link = self._plan.search, self._plan.link
        kind = f"{sym_rate:.10g} Bd {modulation.upper() + ' ' if modulation else ''}signal" if sym_rate else None
        text = f"{self._stretch()}: a {kind or f'signal {hertz(band.width_hz)} wide'} at {hertz(band.center_hz, '+')}"
        text += f", Es/N0 about {band.esn0_db:.1f} dB" * bool(sym_rate or self._has_links_width(band))
        doubt_hz = 0.0 if modulation else _CENTER_DOUBT * band.width_hz * max(1, 10 ** (-band.esn0_db / 10))
        if abs(band.center_hz - search.center_hz) <= search.max_error_hz + doubt_hz:
            return Finding(text)
        low, high = (hertz(search.center_hz + sign * search.max_error_hz, "+") for sign in (-1, 1))
        text += f", outside the search range of {low} to {high}"
        if not (sym_rate or self._has_links_width(band)):
            return Finding(text)
        changes = {"freq_offset_hz": roundest(band.center_hz, max(min(search.max_error_hz, link.sym_rate) / 50, 1))}
        if doubt_hz > search.max_error_hz:
            changes["max_freq_error_hz"] = roundest(2 * doubt_hz, doubt_hz / 2)
        return Finding(text, changes)

    def _rate_findings(self, sym_rate: float) -> Iterator[Finding]:
        link = self._plan.link
        error = abs(sym_rate / link.sym_rate - 1)
        if error > _MAX_CLOCK_ERROR:
            rate_hz = self._plan.input_rate_hz * link.sym_rate / sym_rate
            rate_hz = roundest(rate_hz, max(1e-6 * link.max_clock_error_ppm, 1e-4) * 2 * rate_hz)
            yield Finding(
                f"{link.name} has {link.sym_rate:.10g} Bd; if that is right, the sample rate is wrong, and "
                f"--samp-rate {rate_hz:.10g} would fit",
                {"sym_rate": sym_rate},
            )
        elif error:
            text = f"that is {1e6 * error:.0f} ppm off {link.sym_rate:.10g} Bd, and {link.name} allows "
            yield Finding(f"{text}{link.max_clock_error_ppm:g} ppm", {"sym_rate": sym_rate})

    def _drift_findings(self, look: BlindLook) -> Iterator[Finding]:
        allowed = search_range(self._link, self._plan.input_rate_hz, self._plan.real_input).max_drift_hz_per_s
        if (drift := abs(look.drift_hz_per_s)) > 2 * allowed + _UNSEEN_DRIFT * self._link.sym_rate**2:
            text = f"its carrier moves by {look.drift_hz_per_s:+.0f} Hz/s, and {self._link.name} allows {allowed:.3g}"
            yield Finding(text, {"max_drift_hz_per_s": roundest(2.5 * drift, drift / 2)})

    def _code_findings(self, band: Band, look: BlindLook | None) -> Iterator[Finding]:
        link = self._link
        if self._changes and self._plan.follows_hints and self._frame_count({}):
            return
        needed_db = needed_esn0_db(link) + _WEAK_MARGIN_DB
        weak = Finding(f"too weak: {link.name} needs over {needed_db:.1f} dB; check the antenna and the gain")
        is_weak = band.esn0_db < needed_db
        if self._plan.follows_hints and look:
            for finding in convention_findings(link, look.symbols):
                yield weak if is_weak and not finding.changes else finding
        elif is_weak:
            yield weak
        elif self._plan.follows_hints:
            yield Finding("its carrier cannot be followed; check --modulation, --max-drift and --max-clock-error")
        elif not self._changes:
            yield self._block_code_finding()

    def _block_code_finding(self) -> Finding:
        """A block code shows nothing until it decodes, so each likely mistake gets a whole try."""
        link = self._link
        family, name, *rest = [*str(link.code).lower().split(":"), ""]
        trials = []
        if f"{family}:{name}" in K7_CONVENTIONS:
            codes = [":".join(filter(None, [code, *rest])) for code in K7_CONVENTIONS if code != f"conv:{name}"]
            trials += [code_finding(link.code, code) for code in codes]
        if family == "ldpc":  # With the message in other columns, only the outer check fails.
            path = split_options(link.code.partition(":")[2].strip())[0]
            codes = [f"ldpc:{path}:message-{place}" for place in ("last", "first")]
            trials += [Finding("the message lies in other columns", {"code": code}) for code in codes]
        others = {"randomizer": "ccsds" if link.randomizer == "none" else "none", "crc": "none"}
        if framer_of(link).outer:
            others["rs_basis"] = "dual" if link.rs_basis != "dual" else "conventional"
        others["marker"] = "none" if link.marker != "none" else "ccsds"
        for key, value in others.items():
            if value != getattr(link, key):
                trials.append(Finding(f"the code fits with {key} {value}", {key: value}))
        fallback = Finding(
            f"that is strong enough, yet {link.code} does not fit; check --code and the rest of the link"
        )
        return next((trial for trial in trials if self._frame_count(dict(trial.changes))), fallback)

    def _frame_count(self, changes: dict[str, Any]) -> int:
        with suppress(CodesyncError):
            link, rate_hz = replace(self._link, **changes), self._plan.input_rate_hz
            symbols = max(_TRIAL_FRAMES * framer_of(link).frame_symbols, _TRIAL_SYMBOLS)
            length = int(symbols * rate_hz / link.sym_rate)
            length = len(self._samples) if self._plan.follows_hints else length
            return len(receive(link, self._samples[max(len(self._samples) - length, 0) // 2 :][:length], rate_hz))
        return 0

    def _nothing(self, tone_hz: float | None) -> Finding:
        seen = "only noise" if tone_hz is None else f"a steady tone at {hertz(tone_hz, '+')}, and no modulated signal"
        return Finding(f"{self._stretch()}: {seen}; check the tuning, the antenna, the time of the pass and --format")

    def _stretch(self) -> str:
        return f"from {self._start_s:.1f} to {self._start_s + len(self._samples) / self._plan.input_rate_hz:.1f} s"
