"""Where a slice can still hold a frame."""

from collections.abc import Sequence

_LEAST_ROOM_FRAMES = 0.98


def has_room(first_sample: float, last_sample: float, taken_samples: Sequence[float], frame_samples: float) -> bool:
    """Whether a frame fits between two samples, beside the frames that start at `taken_samples`."""
    needed = _LEAST_ROOM_FRAMES * frame_samples
    earliest = first_sample - frame_samples
    for start in sorted([start for start in taken_samples if earliest < start < last_sample]):
        if start - first_sample > needed:
            return True
        first_sample = start + frame_samples
    return last_sample - first_sample > needed
