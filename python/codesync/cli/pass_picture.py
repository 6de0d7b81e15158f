"""The picture of a pass, for `codesync decode --plot`."""

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats, Samples
from ..identification.advice import needed_esn0_db
from ..identification.demodulation import blind_look, blind_symbols
from ..io.frame_text import counted
from ..link.description import framer_of
from ..receiver.pipeline import frame_symbols
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from .drawing import BLUE, CYAN, GREY, draw_spectra, write_in
from .outputs import plain_title, write_picture
from .pass_log import PassReport

_VIEW_AMPLITUDE = 2.6
_MAX_SYMBOLS = 6000
_FIXED_TITLES = {"axes.titley": 1.0}


class PassPicture:
    _plan: Plan
    _report: PassReport

    @rc_context(_FIXED_TITLES)
    def __init__(self, title: str) -> None:
        self._title = plain_title(title)
        # Made before the run, and with a fixed layout, so that little is left to do after Ctrl-C.
        self.figure = Figure(figsize=(12, 7.5), dpi=110)
        left = self.figure.add_gridspec(
            4, 1, height_ratios=(3.4, 1, 1, 1), hspace=0.12, left=0.085, right=0.66, top=0.9, bottom=0.075
        )
        right = self.figure.add_gridspec(2, 1, hspace=0.33, left=0.74, right=0.98, top=0.9, bottom=0.075)
        self._waterfall, self._count, self._level, self._evidence = left.subplots(sharex=True)
        self._constellation, self._carrier = right.subplots()
        for axes in (self._count, self._level, self._evidence, self._carrier):
            axes.grid(alpha=0.3)
        self.figure.align_ylabels([self._waterfall, self._count, self._level, self._evidence])

    @rc_context(_FIXED_TITLES)
    def save(self, path: str, report: PassReport) -> None:
        self._report = report
        self._plan = plan = make_plan(report.link, report.input_rate_hz, report.real_input)
        duration_s = max(report.sample_count, 1) / plan.input_rate_hz
        title = f"{self._title}, {counted(report.frame_count, 'frame')} in {duration_s:.1f} s"
        self.figure.suptitle(title, weight="bold")
        points = np.array(report.points).reshape(-1, 5)
        counts, starts_s, carriers_hz, levels_db, evidence = points.T
        frame_s = framer_of(plan.link).carrying(1).frame_symbols / plan.link.point_rate
        times_s = starts_s + frame_s / 2
        self._draw_waterfall(carriers_hz)
        if len(points):
            _dots(self._waterfall, times_s, carriers_hz / 1e3, CYAN, "carrier of each frame")
        self._waterfall.legend(loc="upper right", facecolor="#222222", labelcolor="w", fontsize="small", ncol=2)
        self._draw_count(starts_s, counts, frame_s, duration_s)
        self._draw_level(times_s, levels_db, duration_s)
        _dots(self._evidence, times_s, evidence)
        self._evidence.set(ylabel="Evidence\n(nats)", xlabel="Time (s)", xlim=(0, duration_s))
        self._evidence.set_ylim(0, 1.25 * evidence.max(initial=1.0))
        _dots(self._carrier, times_s, carriers_hz)
        self._carrier.set(title="Carrier", xlabel="Time (s)", ylabel="Frequency (Hz)", xlim=(0, duration_s))
        self._carrier.ticklabel_format(useOffset=False, style="plain")
        self._draw_symbols(*self._symbols())
        write_picture(path, self.figure, quickly=True)

    def _draw_level(self, times_s: Floats, levels_db: Floats, duration_s: float) -> None:
        axes, limit_db = self._level, needed_esn0_db(self._plan.link)
        _dots(axes, times_s, levels_db)
        low_db, high_db = levels_db.min(initial=limit_db), levels_db.max(initial=limit_db + 2)
        span_db = high_db - low_db
        axes.set(ylabel="Es/N0\n(dB)", ylim=(low_db - 0.4 * span_db, high_db + 0.2 * span_db))
        if len(times_s):
            axes.axhline(limit_db, color=GREY, ls="--", lw=1)
            place = 0.995 * duration_s, limit_db - 0.05 * span_db
            axes.text(*place, "about the code's limit", ha="right", va="top", color=GREY, size="small")

    def _draw_waterfall(self, carriers_hz: Floats) -> None:
        link, search, axes = self._plan.link, self._plan.search, self._waterfall
        powers, freqs_hz, span_s = self._report.image
        if len(carriers_hz):
            reach_hz = max(1.4 * link.point_rate, 8 * (freqs_hz[1] - freqs_hz[0]))
            shown = (freqs_hz > carriers_hz.min() - reach_hz) & (freqs_hz < carriers_hz.max() + reach_hz)
            powers, freqs_hz = (powers[shown], freqs_hz[shown]) if shown.sum() > 1 else (powers, freqs_hz)
        draw_spectra(axes, powers, freqs_hz, (0, span_s))
        limits_khz = [(search.center_hz + sign * search.max_error_hz) / 1e3 for sign in (-1, 1)]
        axes.hlines(limits_khz, 0, span_s, "w", "--", label="search range", lw=0.9)
        axes.set_ylim(freqs_hz[0] / 1e3, freqs_hz[-1] / 1e3)

    def _draw_count(self, starts_s: Floats, counts: Floats, frame_s: float, duration_s: float) -> None:
        axes, total = self._count, self._report.frame_count
        if len(starts_s) == total:
            spans = [(start_s, frame_s) for start_s in starts_s]
            edges = {"edgecolor": "w", "lw": 0.8} if frame_s > duration_s / 150 else {"edgecolor": "face", "lw": 0.3}
            axes.broken_barh(spans, (0, 1.15 * total), facecolor="#bfe0f2", **edges)
        axes.step([0, *(starts_s + frame_s), duration_s], [0, *counts, total], where="post", color=BLUE)
        axes.set(ylabel="Frames", ylim=(0, 1.15 * max(total, 1)))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))

    def _symbols(self) -> tuple[str, Samples | None]:
        link, rate_hz = self._plan.link, self._plan.input_rate_hz
        if self._report.specimen and not self._plan.framer.spread_symbols:
            record, samples = self._report.specimen
            symbols = frame_symbols(link, samples, rate_hz, bytes.fromhex(record["payload"]))
            return f"The frame at {record['time_s']:.2f} s, {record['esn0_db']:.1f} dB", symbols
        excerpt = self._report.excerpt
        if excerpt is None or not blind_look(link, excerpt, rate_hz):
            return "Symbols, by blind sync", None
        reach = int(_MAX_SYMBOLS * rate_hz / link.point_rate)
        middle = excerpt[max(len(excerpt) // 2 - reach, 0) :][: 2 * reach]
        return "Symbols, by blind sync", blind_symbols(link, middle, rate_hz).symbols

    def _draw_symbols(self, title: str, symbols: Samples | None) -> None:
        axes, limits = self._constellation, (-_VIEW_AMPLITUDE, _VIEW_AMPLITUDE)
        axes.set(title=title, xlabel="I", ylabel="Q", xlim=limits, ylim=limits, aspect="equal")
        if symbols is None:
            return write_in(axes, "no clear carrier")
        shown, points = symbols[:_MAX_SYMBOLS], framer_of(self._plan.link).waveform.points
        size, alpha = (2.5, 0.3) if len(shown) > 1500 else (3.5, 0.6)
        axes.plot(shown.real, shown.imag, "o", color=BLUE, ms=size, mew=0, alpha=alpha, rasterized=True)
        axes.plot(points.real, points.imag, "+", color="#e69f00", ms=9, mew=1.8)


def _dots(axes: Axes, times_s: Floats, values: Floats, colour: str = BLUE, label: str | None = None) -> None:
    axes.plot(times_s, values, "o", color=colour, ms=4 if len(values) < 200 else 1.5, label=label)
    if not len(values):
        write_in(axes, "no frames")
