"""Where a slice can still hold a frame."""

from collections.abc import Iterator, Sequence

_LEAST_ROOM_FRAMES = 0.98


def rooms(
    first_sample: float, last_sample: float, taken_samples: Sequence[float], frame_samples: float
) -> Iterator[tuple[float, float]]:
    """The stretches between two samples that can hold a frame, beside the frames that start at `taken_samples`."""
    earliest = first_sample - frame_samples
    for start in [*sorted(start for start in taken_samples if earliest < start < last_sample), last_sample]:
        if start - first_sample > _LEAST_ROOM_FRAMES * frame_samples:
            yield first_sample, start
        first_sample = start + frame_samples


def has_room(first_sample: float, last_sample: float, taken_samples: Sequence[float], frame_samples: float) -> bool:
    return any(rooms(first_sample, last_sample, taken_samples, frame_samples))
