"""Where an encoder puts the message among a matrix's columns. An alist file does not say."""

import numpy as np

from ..arrays import Indices
from ..errors import CodesyncError
from .parity_matrix import ParityMatrix

_MAX_DENSE_BITS = 1 << 27  # its elimination takes a few seconds


def trailing_message_columns(matrix: ParityMatrix) -> Indices:
    """In the message's order, as gr-fec has them: the last columns, unless the leading ones are not independent.

    Each check in turn takes the first column that it can for its parity bit, and swaps it to the front.
    """
    if len(matrix) * matrix.column_count > _MAX_DENSE_BITS:
        raise CodesyncError(f"message-last has a limit of {_MAX_DENSE_BITS:,} rows times columns; use a smaller code")
    rows = np.zeros((len(matrix), -(-matrix.column_count // 8)), np.uint8)
    np.bitwise_or.at(rows, (matrix.rows, matrix.columns // 8), (0x80 >> matrix.columns % 8).astype(np.uint8))
    columns, rank = np.arange(matrix.column_count), 0
    for index, row in enumerate(rows):
        if row.any():
            place = rank + np.unpackbits(row)[columns[rank:]].argmax()
            columns[[rank, place]] = columns[[place, rank]]
            later = rows[index + 1 :]
            later[later[:, columns[rank] // 8] & 0x80 >> columns[rank] % 8 != 0] ^= row
            rank += 1
    return columns[rank:]


def checks_of_generator(generator: ParityMatrix) -> ParityMatrix:
    """[P' I], for the generator [I P]."""
    rows, columns, count = generator.rows, generator.columns, len(generator)
    is_parity, checks = columns >= count, np.arange(generator.column_count - count)
    if not len(checks) or not (np.array_equal(rows[~is_parity], np.arange(count)) and (rows == columns).sum() == count):
        raise CodesyncError("it is not a generator of the form [I P]; if it holds checks, leave out :generator")
    return ParityMatrix.from_ones(
        np.append(columns[is_parity] - count, checks),
        np.append(rows[is_parity], count + checks),
        generator.column_count,
    )
