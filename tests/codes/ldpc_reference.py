"""Plain versions of the LDPC algorithms, in double precision."""

import itertools

import numpy as np

MAX_SOFT_BIT, MAX_MESSAGE, MIN_SUM_SCALE = 20.0, 40.0, 0.8


def dense(matrix):
    ones = np.zeros((len(matrix), matrix.column_count), np.uint8)
    ones[matrix.rows, matrix.columns] = 1
    return ones


def rank(ones):
    basis = {}
    for row in ones:
        value = int.from_bytes(np.packbits(row).tobytes(), "big")
        while value and value.bit_length() in basis:
            value ^= basis[value.bit_length()]
        if value:
            basis[value.bit_length()] = value
    return len(basis)


def clean(soft):
    return np.clip(np.nan_to_num(np.asarray(soft, float)), -MAX_SOFT_BIT, MAX_SOFT_BIT)


def soft_sum(soft):
    """The soft bit of the sum modulo 2 along the last axis, no surer than MAX_MESSAGE."""
    total = np.full(soft.shape[:-1], -MAX_MESSAGE)
    for term in np.moveaxis(soft, -1, 0):
        total = np.logaddexp(total, term) - np.logaddexp(0, total + term)
    return total


def min_sum(soft):
    size = np.minimum(MIN_SUM_SCALE * np.abs(soft).min(axis=-1, initial=np.inf), MAX_MESSAGE)
    return np.where((soft > 0).sum(axis=-1) % 2, size, -size)


def layered(matrix, soft, iterations, rule):
    """Posteriors, messages and Bethe's evidence for a matrix of full rank with nothing punctured."""
    soft = clean(soft)
    posteriors, messages = soft.copy(), np.zeros((len(soft), len(matrix.columns)))
    checks = [slice(*bounds) for bounds in itertools.pairwise(matrix.starts)]
    for edges in checks * iterations:
        incoming = posteriors[:, matrix.columns[edges]] - messages[:, edges]
        messages[:, edges] = np.transpose([rule(np.delete(incoming, i, 1)) for i in range(incoming.shape[1])])
        posteriors[:, matrix.columns[edges]] = incoming + messages[:, edges]

    def log_z(value):
        return np.logaddexp(0, value).sum(axis=1)

    incoming = posteriors[:, matrix.columns] - messages
    of_checks = log_z(incoming) - log_z(np.transpose([soft_sum(incoming[:, edges]) for edges in checks]))
    of_columns = log_z(posteriors) - log_z(soft) + len(matrix) * np.log(2)
    return posteriors, messages, of_checks + of_columns - log_z(posteriors[:, matrix.columns])


def enumerate_code(code, soft):
    """The exact evidence, message posteriors and sent-bit posteriors of one row."""
    messages = np.array(list(itertools.product((0, 1), repeat=code.message_bits)))
    words = np.array([code.encode(message) for message in messages])
    weights = np.prod(2 / (1 + np.exp(-(2.0 * words - 1) * soft)), axis=1)
    with np.errstate(divide="ignore"):
        posteriors = [np.log(weights @ bits) - np.log(weights @ (1 - bits)) for bits in (messages, words)]
    return np.log(weights.mean()), *posteriors


def transmit(code, rows, ebn0_db, seed):
    """Messages, and their soft bits after BPSK in white noise."""
    rng = np.random.default_rng(seed)
    messages = rng.integers(0, 2, (rows, code.message_bits), np.uint8)
    variance = code.coded_bits / code.message_bits / 2 / 10 ** (ebn0_db / 10)
    received = rng.normal([2.0 * code.encode(message) - 1 for message in messages], np.sqrt(variance))
    return messages, (2 * received / variance).astype(np.float32)
