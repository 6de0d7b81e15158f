import numpy as np
import pytest
from gnuradio.codesync.codes.convolutional import ConvolutionalCode
from gnuradio.codesync.codes.spec import parse_code
from gnuradio.codesync.codes.trellis import Trellis

pytestmark = pytest.mark.usefixtures("every_target")

STEP_LEVELS = 63  # lib/kernels/viterbi.h
CODES = {
    "2 states": ConvolutionalCode(Trellis.from_polynomials([0b11, 0b10])),
    "4 states": parse_code("conv:7,5"),
    "8 states, 8 outputs": ConvolutionalCode(Trellis.from_polynomials(range(0o10, 0o20))),
    "64 states, one output inverted": parse_code("conv:ccsds"),
    "punctured and reordered": parse_code("conv:171,133:a0,b0,a2,b1"),
    "1024 states": ConvolutionalCode(Trellis.from_polynomials([0o2335, 0o3661])),
}


def by_step(code, soft):
    """A row for each step, with 0 for what was not sent."""
    rows = np.zeros((len(soft) // code.period_bits, len(code._sent)))
    rows[:, np.flatnonzero(code._sent)] = code._by_step(soft).reshape(len(rows), -1)
    return rows.reshape(-1, code.trellis.output_bits)


def best_metric(trellis, rows, inputs=None):
    """The plain twin: the best path's from any state, among all paths or those with these inputs."""
    ones, metrics = trellis.outputs[..., None] >> np.arange(trellis.output_bits) & 1, np.zeros(trellis.states)
    for step, row in enumerate(rows):
        branches = metrics[:, None] + ones @ row
        if inputs is not None:
            branches[:, 1 - inputs[step]] = -np.inf
        metrics = branches.reshape(2, -1).max(axis=0)
    return metrics.max()


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("periods", [1, 2, 7, 61, 333])
def test_no_path_is_likelier(name, periods):
    code, rng = CODES[name], np.random.default_rng(periods)
    sent = code.encode(rng.integers(0, 2, (periods + 11) * code.period_steps))[11 * code.period_bits :]
    levels = STEP_LEVELS // code.trellis.output_bits
    # Whole numbers, which the kernel does not round, and so noisy that it has errors to correct.
    soft = np.rint(levels / 2 * rng.normal(2.0 * sent - 1, 0.65)).clip(-levels, levels).astype(np.float32)
    inputs, rows = code.likeliest_inputs(soft, levels), by_step(code, soft)
    assert len(inputs) == len(rows)
    assert best_metric(code.trellis, rows, inputs) == best_metric(code.trellis, rows)


@pytest.mark.parametrize("name", CODES)
def test_long_rows_at_full_scale_overflow_nothing(name):
    code, rng = CODES[name], np.random.default_rng(0)
    bits = rng.integers(0, 2, 33_001 // (1 + code.trellis.states // 100) * code.period_steps, np.uint8)
    bits[1000:2000], bits[2000:2500] = 0, 1
    soft = (2.0 * code.encode(bits) - 1).astype(np.float32)
    soft[::3] *= np.inf
    soft[1::101] = np.nan
    np.testing.assert_array_equal(code.likeliest_inputs(soft, 1e-3)[20:-20], bits[20:-20])


def test_it_makes_hardly_more_errors_than_the_exact_decoder():
    code, rng = parse_code("conv:ccsds"), np.random.default_rng(1)
    bits, variance = rng.integers(0, 2, 60_000, np.uint8), 10 ** (-1.5 / 10)
    soft = (2 / variance * rng.normal(2.0 * code.encode(bits) - 1, variance**0.5)).astype(np.float32)
    exact = np.count_nonzero((code.decode_stream(soft).message[0] > 0) != bits)
    assert exact > 500
    assert np.count_nonzero(code.likeliest_inputs(soft, 2 * np.abs(soft).mean()) != bits) < 1.3 * exact


def test_a_code_with_feedback_is_refused():
    code = ConvolutionalCode(Trellis.from_polynomials([0o37, 0o21], feedback=0o37))
    with pytest.raises(ValueError, match="no feedback"):
        code.likeliest_inputs(np.ones(40, np.float32), 1.0)
