"""WAV files, through libsndfile. One channel is real audio; two are I and Q."""

import io
import os
import select

import numpy as np
import soundfile

from ..arrays import Samples
from ..errors import CodesyncError
from .recording import Chunk


class WavRecording:
    """Reads any sample type that libsndfile knows."""

    def __init__(self, stream: io.FileIO, path: str) -> None:
        # Wait for a silent pipe here, where Ctrl-C works, and not inside libsndfile.
        select.select([stream], [], [])
        try:
            # libsndfile closes the descriptor even when it fails to open it, so it gets its own.
            with stream:
                self._file = soundfile.SoundFile(os.dup(stream.fileno()))
        except RuntimeError as error:
            reason = getattr(error, "error_string", str(error)).rstrip(".")
            raise CodesyncError(
                f"cannot read {path!r} as WAV ({reason}); if it holds raw samples, give --format"
            ) from error
        if (channels := self._file.channels) > 2:
            self.close()
            raise CodesyncError(f"{path!r} has {channels} channels; keep one (audio) or two (I and Q)")
        self.is_real: bool = channels == 1
        self.sample_rate_hz: float | None = float(self._file.samplerate)

    def read(self, max_samples: int) -> Chunk | None:
        values = self._file.read(max_samples, dtype="float32").reshape(-1)
        if not len(values):
            return None
        return values if self.is_real else values.view(np.complex64)

    def close(self) -> None:
        self._file.close()


def encode_wav(samples: Samples, sample_rate_hz: float) -> bytes:
    """A whole 16-bit WAV file of I and Q, which must lie inside +-1."""
    if sample_rate_hz != int(sample_rate_hz) or not 0 < sample_rate_hz < 2**29:
        raise CodesyncError(
            f"a WAV header cannot hold the sample rate {sample_rate_hz:.10g}; "
            "give a whole --samp-rate below 536M, or use a raw format"
        )
    channels = np.ascontiguousarray(samples, np.complex64).view(np.float32).reshape(-1, 2)
    # In memory, because libsndfile must seek back to the header and a pipe cannot.
    file = io.BytesIO()
    soundfile.write(file, channels, int(sample_rate_hz), subtype="PCM_16", format="WAV")
    return file.getvalue()
