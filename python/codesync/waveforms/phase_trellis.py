"""The inner loops of `tracking`. Importing this loads numba.

At each symbol the state moves on by one of `shifts`, with that symbol's `chances`, and is weighed by its `emissions`.
Then it steps to either neighbour with probability `side`, or to anywhere with probability `jump`.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled

Table = NDArray[np.float32]


@compiled(fastmath=True, inline="always")
def _walk(ring: Table, side: np.float32, jump: np.float32, out: Table) -> None:
    """`ring` holds weights that sum to 1, twice over."""
    count, kept = len(out), np.float32(1) - jump
    middle, edge, floor = kept * (np.float32(1) - side - side), kept * side, jump / np.float32(count)
    below, above = ring[count - 1 :], ring[1:]
    for k in range(count):
        out[k] = middle * ring[k] + edge * (below[k] + above[k]) + floor


@compiled(fastmath=True, inline="always")
def _product(first: Table, second: Table, ring: Table) -> np.float32:
    """Scaled to sum to 1, and written twice over. Returns the sum that it had."""
    count, total = len(first), np.float32(1e-37)
    for k in range(count):
        total += first[k] * second[k]
    scale, again = np.float32(1) / total, ring[count:]
    for k in range(count):
        ring[k] = again[k] = first[k] * second[k] * scale
    return total


@compiled(fastmath=True, inline="always")
def _mix(ring: Table, starts: np.ndarray, chances: Table, out: Table) -> None:
    out[:] = 0
    for choice in range(len(starts)):
        chance, shifted = chances[choice], ring[starts[choice] :]
        for k in range(len(out)):
            out[k] += chance * shifted[k]


@compiled(fastmath=True)
def forward(
    emissions: Table, chances: Table, shifts: np.ndarray, side: np.float32, jump: np.float32
) -> tuple[Table, Table]:
    """Each state's probability before each symbol's shift, and each symbol's likelihood given those before it."""
    length, count = emissions.shape
    before, gains = np.empty_like(emissions), np.empty(length, np.float32)
    ring, shifted = np.full(2 * count, 1 / count, np.float32), np.empty(count, np.float32)
    starts = count - shifts
    for n in range(length):
        _walk(ring, side, jump, before[n])
        for k in range(count):
            ring[k] = ring[count + k] = before[n, k]
        _mix(ring, starts, chances[n], shifted)
        gains[n] = _product(shifted, emissions[n], ring)
    return before, gains


@compiled(fastmath=True)
def backward(
    emissions: Table, chances: Table, shifts: np.ndarray, side: np.float32, jump: np.float32, before: Table
) -> Table:
    """Returns each shift's extrinsic weight, and turns `before` into what all other symbols say of each state."""
    length, count = emissions.shape
    odds = np.empty_like(chances)
    later, mixed = np.full(count, 1 / count, np.float32), np.empty(count, np.float32)
    ring, earlier = np.empty(2 * count, np.float32), np.empty(2 * count, np.float32)
    starts = count - shifts
    for n in range(length - 1, -1, -1):
        row = before[n]
        _product(emissions[n], later, ring)
        for choice in range(len(shifts)):
            total, shifted = np.float32(0), ring[shifts[choice] :]
            for k in range(count):
                total += row[k] * shifted[k]
            odds[n, choice] = total
        for k in range(count):
            earlier[k] = earlier[count + k] = row[k]
        _mix(earlier, starts, chances[n], row)
        for k in range(count):
            row[k] *= later[k]
        _mix(ring, shifts, chances[n], mixed)
        for k in range(count):
            ring[k] = ring[count + k] = mixed[k]
        _walk(ring, side, jump, later)
    return odds
