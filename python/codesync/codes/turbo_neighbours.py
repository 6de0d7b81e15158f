"""The messages that make a turbo code's lightest words, which its decoder confuses without knowing it."""

import numpy as np

from ..arrays import Indices
from .trellis import Trellis

_MOST_MESSAGES = 128
_PAIR_PERIODS, _DOUBLE_PAIR_PERIODS = 8, 3
_LONGEST_TAIL_STEPS = 64


def light_messages(trellis: Trellis, interleaver: Indices) -> list[Indices]:
    """Where the ones are, in messages with 1, 2 or 4 of them that keep both encoders away from state 0 least long.

    A second one returns a recursive encoder to 0 if it comes whole periods after the first (Perez, Seghers and
    Costello 1996). Otherwise the encoder runs on to the end of the block.
    """
    size, period, second = len(interleaver), _period(trellis), np.argsort(interleaver)

    def steps(places: Indices) -> Indices:
        """For rows of places in one encoder's order."""
        places = np.sort(places, axis=1)
        if places.shape[1] == 1:
            return size - places[:, 0]
        gaps = places[:, 1::2] - places[:, ::2]
        return np.where(gaps % period == 0, gaps, size - places[:, ::2]).sum(axis=1)

    def pairs(periods: int) -> Indices:
        firsts, gaps = np.meshgrid(np.arange(size), period * np.arange(1, periods + 1))
        return np.stack([firsts, firsts + gaps], axis=-1)[firsts + gaps < size]

    last = size - 1 - np.array(np.triu_indices(min(_LONGEST_TAIL_STEPS, size), 1)).T
    shifts = period * np.delete(np.arange(-_DOUBLE_PAIR_PERIODS, _DOUBLE_PAIR_PERIODS + 1), _DOUBLE_PAIR_PERIODS)
    near = pairs(_DOUBLE_PAIR_PERIODS)
    partners = second[near][:, None] + np.stack(np.meshgrid(shifts, shifts), axis=-1).reshape(-1, 2)
    rows, columns = ((partners >= 0) & (partners < size)).all(axis=-1).nonzero()
    fours = np.hstack([near[rows], interleaver[partners[rows, columns]]])
    gaps = fours[:, 3] - fours[:, 2]
    fours = fours[(gaps % period == 0) & (np.abs(gaps) <= shifts[-1]) & (np.diff(np.sort(fours)) > 0).all(axis=1)]

    scored = []
    for group in (np.arange(size)[:, None], np.vstack([pairs(_PAIR_PERIODS), last]), fours):
        group = np.unique(np.sort(group), axis=0)
        lengths = steps(group) + steps(second[group])
        scored += [(lengths[index], group[index]) for index in lengths.argsort()[:_MOST_MESSAGES]]
    return [places for _, places in sorted(scored, key=lambda entry: entry[0])[:_MOST_MESSAGES]]


def _period(trellis: Trellis) -> int:
    first = trellis.next_state[0, 1]
    state, period = trellis.next_state[first, 0], 1
    while state != first and period < len(trellis.next_state):
        state, period = trellis.next_state[state, 0], period + 1
    return period
