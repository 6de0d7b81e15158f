"""A sound card as a source: one channel of audio, or I on the left and Q on the right."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from gnuradio import gr

from ..errors import CodesyncError
from .live_monitor import LiveMonitor

_RATES_HZ = range(4_000, 768_001)  # all that sound cards offer
_STDERR = 2


class sound_card_source(gr.hier_block2):
    """`device` is a name of the sound system's, or empty for its default."""

    def __init__(self, device: str, sample_rate_hz: float, is_iq: bool, duration_s: float | None = None) -> None:
        from gnuradio import blocks  # slow to import

        if sample_rate_hz != int(sample_rate_hz) or int(sample_rate_hz) not in _RATES_HZ:
            raise CodesyncError(
                f"a sound card does not take --samp-rate {sample_rate_hz:.10g}; "
                f"give a whole number from {_RATES_HZ[0]} to {_RATES_HZ[-1]}"
            )
        outputs = gr.io_signature(1, 1, gr.sizeof_gr_complex if is_iq else gr.sizeof_float)
        gr.hier_block2.__init__(self, "codesync_sound_card_source", gr.io_signature(0, 0, 0), outputs)
        card = last = _open(device, int(sample_rate_hz))
        if is_iq:
            last = blocks.float_to_complex()
            for channel in (0, 1):
                self.connect((card, channel), (last, channel))
        self.monitor = LiveMonitor(card, sample_rate_hz, duration_s, real=not is_iq)
        self.connect(last, self.monitor.valve, self.monitor, self)


def _open(device: str, sample_rate_hz: int) -> Any:
    from gnuradio import audio

    with _stderr_kept() as said:
        try:
            return audio.source(sample_rate_hz, _converting(device), True)
        except RuntimeError:
            said.seek(0)
            # ALSA ends each line with the cause, after the place in its own source.
            cause = said.read().decode(errors="replace").strip().rpartition(") ")[2]
    name = f"the sound card {device!r}" if device else "the default sound card"
    raise CodesyncError(
        f"cannot open {name}{f' ({cause})' * bool(cause)}; check that no other program has it, "
        "or give audio:DEVICE a name from 'arecord -L'"
    )


def _converting(device: str) -> str:
    """ALSA's plug layer converts the rate. Without it GNU Radio takes the card's nearest, and does not say which."""
    preferences = gr.prefs()
    if sys.platform != "linux" or preferences.get_string("audio", "audio_module", "auto") not in ("auto", "alsa"):
        return device
    name = device or preferences.get_string("audio_alsa", "default_input_device", "default")
    return f"plug:{{SLAVE='{name}'}}"


@contextmanager
def _stderr_kept() -> Iterator[IO[bytes]]:
    """ALSA prints its complaints itself, and GNU Radio's exception holds none of them."""
    with tempfile.TemporaryFile() as kept:
        if os.environ.get("CODESYNC_DEBUG"):
            yield kept
            return
        original = os.dup(_STDERR)
        try:
            os.dup2(kept.fileno(), _STDERR)
            yield kept
        finally:
            os.dup2(original, _STDERR)
            os.close(original)
