"""An amplitude and a noise level that change along the frame."""

import numpy as np

from ...arrays import Floats
from ...sync.level_smoother import smooth_level
from ..state import Channel, Posterior
from .term import ChannelTerm

_NOISE_SYMBOLS = 641  # of a triangular window; noise changes slowly, but for clicks
_CLICK_SYMBOLS = 5
_CLICK_POWER = 5.0  # over the noise, which the mean of a few symbols of noise seldom reaches
_GUESSED_ESN0 = (0.03, 100.0)  # the moments can tell nothing beyond
_FLOOR = 1e-4  # of the mean, for both levels, so that silence inside a frame divides nothing by zero


class Fading(ChannelTerm):
    """Local means of the steps of `Level`, for one row. `smooth_level` gives the range."""

    def fit(self, channel: Channel, posterior: Posterior) -> None:
        received, power = channel.symbols[0] * channel.amplitude[0], float(posterior.powers[0])
        along = (received * posterior.means[0].conj()).real
        amplitude = np.maximum(smooth_level(along), 0) / power
        errors = np.abs(received) ** 2 - 2 * amplitude * along + power * amplitude**2
        noise = _local_mean(errors, _NOISE_SYMBOLS)
        _set_levels(
            channel, amplitude, np.maximum(noise, _local_mean(errors, _CLICK_SYMBOLS) - (_CLICK_POWER - 1) * noise)
        )


def guess_fading(channel: Channel, least_esn0: float) -> None:
    """From the power alone. Its scatter about the local mean gives one noise level (Pauluzzi and Beaulieu 2000)."""
    powers, kurtosis = np.abs(channel.rails[0, 0] * channel.amplitude[0]) ** 2, channel.waveform.constellation.kurtosis
    local = smooth_level(powers)
    mean, scatter = local.mean(), np.mean((powers - local) ** 2) - (kurtosis - 1) * np.mean(local**2)
    noise = mean - np.sqrt(max(mean**2 - scatter / (2 - kurtosis), 0))
    noise = np.clip(noise, mean / (1 + _GUESSED_ESN0[1]), mean / (1 + least_esn0))
    _set_levels(channel, np.sqrt(np.maximum(local - noise, _GUESSED_ESN0[0] * noise)), np.array([noise]))


def _set_levels(channel: Channel, amplitude: Floats, noise: Floats) -> None:
    amplitude, noise = (np.maximum(level, _FLOOR * level.mean() + 1e-12) for level in (amplitude, noise))
    channel.scale(amplitude / channel.amplitude)
    channel.esn0 = (amplitude**2 / noise).astype(np.float32)[None]


def _local_mean(values: np.ndarray, width: int) -> Floats:
    """Never below 0."""
    from scipy.ndimage import uniform_filter1d

    return np.maximum(uniform_filter1d(uniform_filter1d(values, width, output=np.float64), width), 0)
