"""The inner loop of modulo-differential coding. Importing this loads numba."""

import math

import numpy as np

from ..jit import compiled


@compiled()
def forward_backward(likelihoods: np.ndarray, priors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The posterior of each point and of each step that leads to it, and each row's log-likelihood.

    All but the last are by (row, symbol, index), as the likelihoods of the points and the priors of the steps are.
    """
    rows, count, order = likelihoods.shape
    points, steps, totals = np.empty(likelihoods.shape), np.empty(likelihoods.shape), np.zeros(rows)
    alpha, beta, ahead = np.empty((count + 1, order)), np.empty(order), np.empty(order)
    for row in range(rows):
        alpha[0] = 1 / order
        for at in range(count):
            for index in range(order):
                weight = 0.0
                for step in range(order):
                    weight += alpha[at, index - step] * priors[row, at, step]
                alpha[at + 1, index] = weight * likelihoods[row, at, index]
            total = alpha[at + 1].sum()
            alpha[at + 1] /= total
            totals[row] += math.log(total)
        beta[:] = 1.0
        for at in range(count - 1, -1, -1):
            for index in range(order):
                points[row, at, index] = alpha[at + 1, index] * beta[index]
                ahead[index] = beta[index] * likelihoods[row, at, index]
            beta[:] = 0.0
            for step in range(order):
                weight = 0.0
                for index in range(order):
                    branch = priors[row, at, step] * ahead[index]
                    beta[index - step] += branch
                    weight += alpha[at, index - step] * branch
                steps[row, at, step] = weight
            beta /= beta.sum()
            points[row, at] /= points[row, at].sum()
    return points, steps, totals
