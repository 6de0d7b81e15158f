"""Coherent detection of FSK, on the span from the middle of each bit to the middle of the next.

A span's *match* is the mean of its samples times the conjugate of what two bits would make there, from a phase of 0.
Matches are shaped (span, 2 * first bit + second bit).
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Floats, Indices, Samples, SoftBits
from ..jit import compiled
from ..waveforms.phase_pulse import TURNS

_PHASE_COUNTS = np.arange(32, 57)
_MOST_SOFT_BIT = 12.0
_FLOOR = 1e-9  # of a state's share, so that the phase can be found again after a click


def likeliest_bits(matches: Samples, index: float, outputs: Indices, width: int, lead: Samples, leak: float) -> Bits:
    """The Viterbi search over a code and the modulation together, with a leaky phase reference for each survivor.

    This is per-survivor processing (Raheli, Polydoros and Tzou 1995). A state is a shift register with its newest bit
    lowest, and `outputs` gives the `width` bits sent on entering it, the first one highest. `lead` has the reference
    before the first span, for each value of that span's first bit.
    """
    steps, patterns, count = len(matches) // width, np.arange(2 << width), len(outputs)
    sums, turns = np.zeros((steps, len(patterns)), np.complex64), np.ones(len(patterns), np.complex64)
    for span in range(width):
        pairs = patterns >> width - 1 - span & 3
        sums += matches[span : steps * width : width, pairs] * turns.conj()
        turns *= np.exp(1j * np.pi * index * TURNS[pairs]).astype(np.complex64)
    earlier = outputs.reshape(2, -1).repeat(2, axis=1) & 1
    states = _viterbi(sums, turns * np.float32(leak**width), earlier << width | outputs, lead[outputs & 1], count)
    return (outputs[states, None] >> np.arange(width - 1, -1, -1) & 1).astype(np.uint8).ravel()


@compiled(fastmath=True, error_model="numpy")
def _viterbi(sums: Samples, turns: Samples, patterns: Indices, references: Samples, count: int) -> Indices:
    half, choices = count // 2, np.empty((len(sums), count), np.uint8)
    now, then, branch = (
        np.empty((3, count), np.float32),
        np.empty((3, count), np.float32),
        np.empty((2, 5, count), np.float32),
    )
    now[0], now[1], now[2] = references.real, references.imag, 0
    turn_re, turn_im = turns.real[patterns.ravel()].reshape(2, count), turns.imag[patterns.ravel()].reshape(2, count)
    for step in range(len(sums)):
        for side in range(2):
            for state in range(count):
                match, before = sums[step, patterns[side, state]], side * half + (state >> 1)
                branch[side, 0, state] = now[0, before] + match.real
                branch[side, 1, state] = now[1, before] + match.imag
                branch[side, 2, state] = now[2, before]
        # From here on each loop runs straight through its rows, and is compiled to SIMD instructions.
        for side in range(2):
            re, im, scores, sizes = branch[side, 0], branch[side, 1], branch[side, 2], branch[side, 3]
            for state in range(count):
                sizes[state] = np.sqrt(re[state] * re[state] + im[state] * im[state])
                scores[state] += sizes[state]
        leak, offset = np.float32(abs(turns[0])), branch[0, 2, 0]
        for state in range(count):
            side = int(branch[1, 2, state] > branch[0, 2, state])
            choices[step, state] = side
            re_part, im_part = branch[side, 0, state], branch[side, 1, state]
            then[0, state] = re_part * turn_re[side, state] - im_part * turn_im[side, state]
            then[1, state] = re_part * turn_im[side, state] + im_part * turn_re[side, state]
            # A score is kept less its reference's size, which the next step adds back with that step's gain.
            then[2, state] = branch[side, 2, state] - leak * branch[side, 3, state] - offset
        now, then = then, now
    states, state = np.empty(len(sums), np.intp), int(np.argmax(now[2] + np.sqrt(now[0] ** 2 + now[1] ** 2)))
    for step in range(len(sums) - 1, -1, -1):
        states[step] = state
        state = choices[step, state] * half + (state >> 1)
    return states


def soft_bits(matches: Samples, index: float, esn0: float, walk_rad: float, prior: SoftBits) -> SoftBits:
    """For each span's second bit, extrinsic to the prior, by the BCJR algorithm over the phase and the last bit.

    The matches have unit amplitude. The number of phases is one at which a bit turns by nearly whole steps.
    """
    steps = _PHASE_COUNTS * index / 2
    count = int(_PHASE_COUNTS[np.argmin(np.abs(steps - np.rint(steps)) / _PHASE_COUNTS)])
    phases_rad = (np.arange(count) * (math.tau / count)).astype(np.float32)
    weighed = matches * np.float32(2 * esn0)
    likelihoods = weighed.real[..., None] * np.cos(phases_rad) + weighed.imag[..., None] * np.sin(phases_rad)
    likelihoods -= np.abs(weighed).max(axis=1)[:, None, None]
    np.exp(np.maximum(likelihoods, -30, out=likelihoods), out=likelihoods)
    spread, ones = (
        min((walk_rad * count / math.tau) ** 2 / 2, 1 / 3),
        1 / (1 + np.exp(-prior.clip(-20, 20).astype(float))),
    )
    extrinsic = _forward_backward(likelihoods, TURNS * round(count * index / 2) % count, spread, ones)
    return extrinsic.clip(-_MOST_SOFT_BIT, _MOST_SOFT_BIT).astype(np.float32)


@compiled(fastmath=True, error_model="numpy")
def _forward_backward(likelihoods: NDArray[np.float32], shifts: Indices, spread: float, ones: Floats) -> Floats:
    spans, _, count = likelihoods.shape
    forward, moved = np.empty((spans + 1, 2, count), np.float32), np.empty((2, 2 * count), np.float32)
    backward, earlier = np.ones((2, 2 * count), np.float32), np.empty((2, 2 * count), np.float32)
    extrinsic, sums = np.empty(spans), np.empty(2)
    forward[0] = 1
    for span in range(spans):
        moved[:] = 0
        for pair in range(4):
            weight = np.float32(ones[span] if pair & 1 else 1 - ones[span])
            source, fit, target = forward[span, pair >> 1], likelihoods[span, pair], moved[pair & 1, shifts[pair] :]
            for phase in range(count):
                target[phase] += weight * source[phase] * fit[phase]
        _walk(moved, forward[span + 1], spread)
    for span in range(spans - 1, -1, -1):
        earlier[:], sums[:] = 0, 1e-60
        for pair in range(4):
            weight, total = np.float32(ones[span] if pair & 1 else 1 - ones[span]), np.float32(0)
            source, fit, later = forward[span, pair >> 1], likelihoods[span, pair], backward[pair & 1, shifts[pair] :]
            target = earlier[pair >> 1]
            for phase in range(count):
                onward = fit[phase] * later[phase]
                target[phase] += weight * onward
                total += source[phase] * onward
            sums[pair & 1] += total
        extrinsic[span] = np.log(sums[1] / sums[0])
        _walk(earlier, backward, spread)
        backward[:, count:] = backward[:, :count]
    return extrinsic


@compiled(fastmath=True, error_model="numpy")
def _walk(unwrapped: NDArray[np.float32], result: NDArray[np.float32], spread: float) -> None:
    """Folds two turns of phases into one, spreads each to its neighbours, and scales their sum to 1."""
    count, total = unwrapped.shape[1] // 2, np.float32(1e-35)
    for bit in range(2):
        for phase in range(count):
            unwrapped[bit, phase] += unwrapped[bit, phase + count]
            total += unwrapped[bit, phase]
    beside, kept, floor = np.float32(spread / total), np.float32((1 - 2 * spread) / total), np.float32(_FLOOR)
    for bit in range(2):
        row, out = unwrapped[bit], result[bit]
        row[count] = row[0]
        out[0] = kept * row[0] + beside * (row[count - 1] + row[1]) + floor
        for phase in range(1, count):
            out[phase] = kept * row[phase] + beside * (row[phase - 1] + row[phase + 1]) + floor
