"""The inner loops of the ISI trellis. Importing this loads numba.

A branch is a window of symbols as a number in base M, the newest symbol last. Its leading digits are the state that
it leaves, and its trailing digits the state that it enters.
"""

import math

import numpy as np

from ..jit import compiled

_FLOOR = 1e-150  # keeps a path alive when samples and priors flatly contradict each other


@compiled()
def branch_weights(
    samples: np.ndarray, precisions: np.ndarray, outputs: np.ndarray, kinds: np.ndarray, priors: np.ndarray
) -> tuple[np.ndarray, float]:
    """Gamma for each step and branch, and the log of the factor taken out. Step t expects `outputs[kinds[t]]`."""
    order, branches = priors.shape[1], outputs.shape[1]
    gammas, log_scale = np.empty((len(samples), branches)), 0.0
    for step in range(len(samples)):
        row, least = gammas[step], np.inf
        for branch in range(branches):
            error = samples[step] - outputs[kinds[step], branch]
            row[branch] = precisions[step] * (error.real**2 + error.imag**2)
            least = min(least, row[branch])
        for state in range(branches // order):
            for symbol in range(order):
                branch = state * order + symbol
                row[branch] = max(math.exp(least - row[branch]), _FLOOR) * priors[step, symbol]
        log_scale -= least
    return gammas, log_scale


@compiled()
def forward_backward(gammas: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Alphas, betas and branch posteriors, each row summing to 1, and the log of the sum over all paths."""
    steps, states = len(gammas), gammas.shape[1] // order
    alphas, betas = np.zeros((steps + 1, states)), np.zeros((steps + 1, states))
    posteriors, log_sum = np.empty_like(gammas), 0.0
    left, entered = np.arange(states * order) // order, np.arange(states * order) % states
    alphas[0, 0] = 1
    for step in range(steps):
        for branch in range(states * order):
            alphas[step + 1, entered[branch]] += alphas[step, left[branch]] * gammas[step, branch]
        total = alphas[step + 1].sum()
        log_sum += math.log(total)
        for state in range(states):
            alphas[step + 1, state] /= total
    for state in range(states):
        betas[steps, state] = 1 / states
    for step in range(steps - 1, -1, -1):
        for branch in range(states * order):
            onward = gammas[step, branch] * betas[step + 1, entered[branch]]
            betas[step, left[branch]] += onward
            posteriors[step, branch] = alphas[step, left[branch]] * onward
        total, posterior_total = betas[step].sum(), max(posteriors[step].sum(), 1e-300)
        for state in range(states):
            betas[step, state] /= total
        for branch in range(states * order):
            posteriors[step, branch] /= posterior_total
    return alphas, betas, posteriors, log_sum
