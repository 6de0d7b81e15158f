"""What the pictures of a recording share."""

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats

BLUE, CYAN, GREY = "#0072b2", "#35f0ff", "#777777"
_IMAGE_SHAPE = (200, 260)


def draw_spectra(axes: Axes, powers: np.ndarray, freqs_hz: Floats, span_s: tuple[float, float]) -> None:
    """`powers` has a row for each frequency."""
    for axis, size in enumerate(_IMAGE_SHAPE):
        starts = np.arange(0, powers.shape[axis], max(round(powers.shape[axis] / size), 1))
        widths = np.diff(starts, append=powers.shape[axis])
        powers = np.add.reduceat(powers, starts, axis) / np.expand_dims(widths, 1 - axis)
    levels_db = 10 * np.log10(powers + 1e-8 * powers.max() + 1e-30)
    low_db, high_db = np.percentile(levels_db, (10, 99.7))
    low_db = float(np.clip(low_db, high_db - 30, high_db - 6))
    edges_khz = freqs_hz[0] / 1e3, freqs_hz[-1] / 1e3
    axes.imshow(
        levels_db, "magma", aspect="auto", origin="lower", extent=(*span_s, *edges_khz), vmin=low_db, vmax=high_db
    )
    axes.set(title=f"Spectrum, over {high_db - low_db:.0f} dB", ylabel="Frequency (kHz)")


def write_in(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks([])
