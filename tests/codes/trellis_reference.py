"""Plain decoders, in float64 and the log domain, for the SIMD kernel to agree with."""

import itertools

import numpy as np

LN2 = np.log(2)


def log_twice_probability(soft, bits):
    return LN2 - np.logaddexp(0, np.where(bits, -soft, soft))


def log_sum(values, axis):
    return np.logaddexp.reduce(values, axis=axis)


def forward_backward(trellis, soft, prior=None, start=None):
    """Input posteriors, extrinsics, evidence and last state of unpunctured rows."""
    batch, states, width = len(soft), trellis.states, trellis.output_bits
    soft = np.asarray(soft, float).reshape(batch, -1, width)
    steps = soft.shape[1]
    prior = np.zeros((batch, steps)) if prior is None else np.asarray(prior, float)
    target, source = trellis.next_state.ravel(), np.arange(2 * states) // 2
    inputs = np.arange(2 * states) % 2
    outputs = trellis.outputs.reshape(-1, 1) >> np.arange(width) & 1
    gamma = log_twice_probability(soft[:, :, None], outputs).sum(axis=-1)
    gamma += log_twice_probability(prior[..., None], inputs) - LN2

    alpha, beta = np.zeros((2, batch, steps + 1, states))
    alpha[:, 0] = -np.log(states) if start is None else np.log(start / start.sum(axis=1, keepdims=True))
    arriving = np.argsort(target).reshape(states, 2)
    for step in range(steps):
        alpha[:, step + 1] = log_sum((alpha[:, step, source] + gamma[:, step])[:, arriving], -1)
    for step in reversed(range(steps)):
        beta[:, step] = log_sum((beta[:, step + 1, target] + gamma[:, step]).reshape(batch, states, 2), -1)
    weight = alpha[:, :-1, source] + gamma + beta[:, 1:, target]

    def posterior(bits):
        return log_sum(weight[..., bits == 1], -1) - log_sum(weight[..., bits == 0], -1)

    extrinsic = np.stack([posterior(bits) for bits in outputs.T], axis=-1) - soft
    evidence = log_sum(alpha[:, -1], -1)
    return posterior(inputs), extrinsic.reshape(batch, -1), evidence, np.exp(alpha[:, -1] - evidence[:, None])


def enumerate_codewords(code, soft):
    """Input posteriors, extrinsics and evidence of one row from the zero state, by listing every message."""
    steps = len(soft) // code.period_bits * code.period_steps
    messages = np.array(list(itertools.product((0, 1), repeat=steps)))
    words = np.array([code.encode(message) for message in messages])
    weight = log_twice_probability(soft, words).sum(axis=1)

    def posteriors(table):
        return np.array([log_sum(weight[bit == 1], 0) - log_sum(weight[bit == 0], 0) for bit in table.T])

    return posteriors(messages), posteriors(words) - soft, log_sum(weight, 0) - steps * LN2
