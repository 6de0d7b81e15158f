"""An amplitude and a noise level that change along the frame."""

import numpy as np

from ...arrays import Floats
from ..state import Channel, Posterior
from .term import ChannelTerm

# Triangular windows. The first follows a tumbling satellite at 1200 Bd; noise changes more slowly, but for clicks.
_AMPLITUDE_SYMBOLS = 161
_NOISE_SYMBOLS = 641
_CLICK_SYMBOLS = 5
_CLICK_POWER = 5.0  # over the noise, which the mean of a few symbols of noise seldom reaches
_FLOOR = 1e-4  # of the mean, for both levels, so that silence inside a frame divides nothing by zero


class Fading(ChannelTerm):
    """Local means of the steps of `Level`, for one row. Assumes fades slower than about 200 symbols."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        received, power = channel.symbols[0] * channel.amplitude[0], float(posterior.powers[0])
        along = (received * posterior.means[0].conj()).real
        amplitude = _local_mean(along, _AMPLITUDE_SYMBOLS) / power
        errors = np.abs(received) ** 2 - 2 * amplitude * along + power * amplitude**2
        noise = _local_mean(errors, _NOISE_SYMBOLS)
        set_levels(
            channel, amplitude, np.maximum(noise, _local_mean(errors, _CLICK_SYMBOLS) - (_CLICK_POWER - 1) * noise)
        )


def guess_fading(channel: Channel) -> None:
    """With nothing known yet, half of the local power is taken for signal."""
    half = _local_mean(np.abs(channel.symbols[0] * channel.amplitude[0]) ** 2, _NOISE_SYMBOLS) / 2
    set_levels(channel, np.sqrt(half), half)


def set_levels(channel: Channel, amplitude: Floats, noise: Floats) -> None:
    amplitude, noise = (np.maximum(level, _FLOOR * level.mean() + 1e-12) for level in (amplitude, noise))
    channel.scale(amplitude / channel.amplitude)
    channel.esn0 = (amplitude**2 / noise).astype(np.float32)[None]


def _local_mean(values: np.ndarray, width: int) -> Floats:
    """Never below 0."""
    from scipy.ndimage import uniform_filter1d

    return np.maximum(uniform_filter1d(uniform_filter1d(values, width, output=np.float64), width), 0)
