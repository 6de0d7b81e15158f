"""Bits that a frame depends on and that carry no data, such as a register left by the frame before."""

import numpy as np

from ..arrays import Bits, SoftBits


def fitted(word: Bits, hidden_words: Bits, soft_bits: SoftBits) -> Bits:
    """The word plus that sum of the hidden words which agrees with the surest soft bits (Fossorier and Lin 1995)."""
    word, rows, sureness = word.copy(), hidden_words.copy(), np.nan_to_num(np.abs(soft_bits))
    while (open_places := rows.any(axis=0)).any():
        place = np.where(open_places, sureness, -1).argmax()
        holds = rows[:, place] == 1
        pivot = rows[holds.argmax()].copy()
        if word[place] != (soft_bits[place] > 0):
            word ^= pivot
        rows[holds] ^= pivot
    return word
