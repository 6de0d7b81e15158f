"""Plain decoders, in float64 and the log domain, for the SIMD kernel to agree with."""

import itertools

import numpy as np

LN2 = np.log(2)
IMPOSSIBLE = -1e4


def log_twice_probability(soft, bits):
    return LN2 - np.logaddexp(0, np.where(bits, -soft, soft))


def log_sum(values, axis):
    return np.logaddexp.reduce(values, axis=axis)


def forward_backward(trellis, soft, prior=None, start=None, terminated=False):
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
    if terminated:
        alpha[:, 0] = beta[:, -1] = np.where(np.arange(states) == 0, 0, IMPOSSIBLE)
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
    state = np.exp(alpha[:, -1] - evidence[:, None])
    if terminated:
        evidence = alpha[:, -1, 0] + trellis.memory * LN2
    return posterior(inputs), extrinsic.reshape(batch, -1), evidence, state


def enumerate_codewords(code, soft):
    """Input posteriors, extrinsics and evidence of one row from the zero state, by listing every message."""
    steps = getattr(code, "message_bits", None) or len(soft) // code.period_bits * code.period_steps
    messages = np.array(list(itertools.product((0, 1), repeat=steps)))
    words = np.array([code.encode(message) for message in messages])
    weight = log_twice_probability(soft, words).sum(axis=1)

    def posteriors(table):
        return np.array([log_sum(weight[bit == 1], 0) - log_sum(weight[bit == 0], 0) for bit in table.T])

    return posteriors(messages), posteriors(words) - soft, log_sum(weight, 0) - steps * LN2


def constituent_soft_bits(constituent, soft):
    """(batch, steps, outputs), with 0 for what is not sent."""
    return np.pad(np.asarray(soft, float), ((0, 0), (0, 1)))[:, constituent.sources]


def constituent_evidence(constituent, soft):
    return forward_backward(constituent.trellis, constituent_soft_bits(constituent, soft), terminated=True)[2]


def turbo_decode(code, soft, iterations):
    """Message posteriors, extrinsics, Bethe evidence and state, with the limits that the kernel sets."""
    size = code.message_bits
    channel = constituent_soft_bits(code.constituents[0], soft)[:, :size, 0]
    into, out_of = np.zeros((2, 2, len(soft), size))
    extrinsic, log_z = np.zeros((len(soft), code.coded_bits + 1)), [0, 0]
    for side, order in [(0, np.arange(size)), (1, code.interleaver)] * iterations:
        constituent = code.constituents[side]
        into[side] = np.clip(channel + out_of[1 - side], -20, 20)
        local = constituent_soft_bits(constituent, soft)
        local[:, :size, 0] = into[side][:, order]
        _, said, log_z[side], _ = forward_backward(constituent.trellis, local, terminated=True)
        said = said.reshape(local.shape)
        extrinsic[:, constituent.sources] = said
        out_of[side][:, order] = np.clip(said[:, :size, 0], -40, 40)
    both = out_of.sum(axis=0)
    extrinsic[:, code.constituents[0].sources[:size, 0]] = both

    def log_overlap(soft_bit, message):
        return np.logaddexp(0, soft_bit + message) - np.logaddexp(0, soft_bit)

    evidence = sum(log_z) + (log_overlap(channel, both) - log_overlap(into, out_of).sum(axis=0)).sum(axis=1)
    return channel + both, extrinsic[:, :-1], evidence, out_of[1]
