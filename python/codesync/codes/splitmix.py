"""SplitMix64 (Steele, Lea and Flood 2014). Unlike numpy's generators it can never change, so a seed can name a code."""

from collections.abc import Iterator

_WORD = (1 << 64) - 1


def random_words(seed: int) -> Iterator[int]:
    """Endless 64-bit values."""
    state = int(seed)
    while True:
        value = state = (state + 0x9E3779B97F4A7C15) & _WORD
        value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & _WORD
        value = (value ^ value >> 27) * 0x94D049BB133111EB & _WORD
        yield value ^ value >> 31
