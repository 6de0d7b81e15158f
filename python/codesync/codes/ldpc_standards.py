"""The LDPC codes of CCSDS and IEEE 802.11n. Their matrices are in tables/."""

import json
from collections.abc import Callable, Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Bits, Indices
from ..errors import CodesyncError
from .ldpc import LdpcCode
from .parity_matrix import ParityMatrix

Blocks = Sequence[Sequence[Sequence[int]]]
"""For each block of a matrix, the permutations that add up to it."""


def ar4ja(message_bits: int, rate: str, min_sum: bool = False) -> LdpcCode:
    """CCSDS 131.0-B, section 7.4. The last block of columns is not sent."""
    table = _table("ar4ja")
    _check_choice("AR4JA", "message length", message_bits, (1024, 4096, 16384))
    _check_choice("AR4JA", "rate", rate, table["blocks"])
    blocks = table["blocks"][rate]
    size = message_bits // (len(blocks[0]) - len(blocks))
    rows, quarter = np.arange(size), size // 4
    phi = np.array(table["phi"][str(size)])[rows // quarter]

    def permutation(number: int) -> Indices:
        if number == 0:
            return rows
        return quarter * ((table["theta"][number - 1] + rows // quarter) % 4) + (phi[:, number - 1] + rows) % quarter

    matrix = _lift(blocks, size, permutation)
    punctured = range(matrix.column_count - size, matrix.column_count)
    return LdpcCode(matrix, punctured=punctured, message_bits=message_bits, min_sum=min_sum)


def c2(min_sum: bool = False) -> LdpcCode:
    """CCSDS 131.0-B, section 7.3: (8160, 7136)."""
    table = _table("c2")
    return LdpcCode(
        _circulants(table["h_circulants"], table["circulant_size"]),
        shortened=range(table["leading_zeros_not_sent"]),
        filler_bits=table["trailing_zeros_sent"],
        message_bits=table["k"],
        parity=_c2_parity,
        min_sum=min_sum,
    )


def telecommand(coded_bits: int, min_sum: bool = False) -> LdpcCode:
    """CCSDS 231.1-O-1, at rate 1/2."""
    tables = _table("tc")["h_circulants"]
    _check_choice("the telecommand code", "length", str(coded_bits), tables)
    matrix = _circulants(tables[str(coded_bits)], coded_bits // 8)
    return LdpcCode(matrix, message_bits=coded_bits // 2, min_sum=min_sum)


def ieee_80211n(coded_bits: int, rate: str, min_sum: bool = False) -> LdpcCode:
    tables = _table("80211n")["base"]
    _check_choice("802.11n", "length", str(coded_bits), tables)
    _check_choice("802.11n", "rate", rate, tables[str(coded_bits)])
    blocks = [[[shift] if shift >= 0 else [] for shift in row] for row in tables[str(coded_bits)][rate]]
    matrix = _circulants(blocks, coded_bits // len(blocks[0]))
    return LdpcCode(matrix, message_bits=coded_bits - len(matrix), min_sum=min_sum)


@cache
def _table(name: str) -> Any:
    return json.loads((Path(__file__).parent / "tables" / f"ldpc_{name}.json").read_bytes())


def _check_choice(family: str, what: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise CodesyncError(f"{family} has no {what} {value}; choose from {', '.join(map(str, choices))}")


def _lift(blocks: Blocks, size: int, permutation: Callable[[int], Indices]) -> ParityMatrix:
    """`permutation` gives the column of the one in each row of a block."""
    terms = [(i, j, term) for i, row in enumerate(blocks) for j, block in enumerate(row) for term in block]
    rows = [i * size + np.arange(size) for i, _, _ in terms]
    columns = [j * size + permutation(term) for _, j, term in terms]
    return ParityMatrix.from_ones(rows, columns, len(blocks[0]) * size)


def _circulants(shifts: Blocks, size: int) -> ParityMatrix:
    return _lift(shifts, size, lambda shift: (np.arange(size) + shift) % size)


@cache
def _c2_generator_spectra() -> np.ndarray:
    rows = _table("c2")["generator_circulants"]
    packed = np.array([[list(bytes.fromhex(half)) for half in row] for row in rows], np.uint8)
    return np.fft.rfft(np.unpackbits(packed, axis=-1)[..., 1:])


def _c2_parity(message: Bits) -> Bits:
    """Four parities satisfy the matrix, so the standard's generator must choose. Circulants act by convolution."""
    table = _table("c2")
    size = table["circulant_size"]
    blocks = np.append(np.zeros(table["leading_zeros_not_sent"]), message).reshape(-1, 1, size)
    sums = np.fft.irfft((np.fft.rfft(blocks) * _c2_generator_spectra()).sum(axis=0), size)
    return (np.rint(sums).ravel() % 2).astype(np.uint8)
