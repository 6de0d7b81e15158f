import json

import numpy as np
import pytest
from gnuradio.codesync.codes.block_code import SlidingRead
from gnuradio.codesync.codes.spec import parse_code
from gnuradio.codesync.codes.trellis import Trellis
from gnuradio.codesync.codes.turbo import TurboCode, periodic_order
from gnuradio.codesync.codes.turbo_families import random_interleaver
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_allclose, assert_array_equal
from test_trellis_kernel import on_every_target
from trellis_reference import constituent_evidence, enumerate_codewords, turbo_decode

FOUR_STATES = Trellis.from_polynomials([0o7, 0o5], feedback=0o7)
THREE_OUTPUTS = Trellis.from_polynomials([0o23, 0o25, 0o37], feedback=0o23)
SHORT = parse_code("turbo:37/21:236")


def irregular_code():
    """Unlike constituents, punctured message bits, and a scrambled order."""
    order = periodic_order([[(0, 0), (0, 1), (1, 1)], [(0, 2), (1, 1)], [(0, 0), (0, 1)]], 23)
    return TurboCode(THREE_OUTPUTS, FOUR_STATES, random_interleaver(21, 3), order[random_interleaver(len(order), 4)])


def received(code, rows, ebn0_db, seed=0):
    rng = np.random.default_rng(seed)
    messages = rng.integers(0, 2, (rows, code.message_bits))
    variance = code.coded_bits / code.message_bits / 2 / 10 ** (ebn0_db / 10)
    signal = rng.normal([2.0 * code.encode(message) - 1 for message in messages], np.sqrt(variance))
    return messages, (2 * signal / variance).astype(np.float32)


@pytest.mark.parametrize(("family", "name"), [("ccsds", "turbo:ccsds:{k}:{rate}"), ("lte", "turbo:lte:{k}")])
def test_encoders_match_other_peoples(shared, family, name):
    vectors = json.loads((shared / "standards" / "vectors" / f"{family}_turbo.json").read_text())["vectors"]
    assert vectors
    for vector in vectors:
        code = parse_code(name.format(**vector))
        message = np.unpackbits(np.frombuffer(bytes.fromhex(vector["message"]), np.uint8))
        word = code.encode(message)
        assert (len(word), np.packbits(word).tobytes().hex()) == (vector["bits"], vector["output"])
        assert_array_equal(code.decode([4.0 * word - 2]).message[0] > 0, message)


def test_the_seeded_interleaver_never_changes():
    # The ranks of SplitMix64's first outputs from seed 0: e220..., 6e78..., 06c4..., f88b..., 1b39...
    assert random_interleaver(5, 0).tolist() == [2, 4, 1, 0, 3]
    assert SHORT.coded_bits == 720
    assert_array_equal(SHORT.interleaver, random_interleaver(236, 0))
    assert_array_equal(parse_code("turbo:37/21:236:9").interleaver, random_interleaver(236, 9))
    assert np.any(random_interleaver(236, 9) != SHORT.interleaver)


@on_every_target
@pytest.mark.parametrize("name", ["turbo:37/21:45", "turbo:23/33:52", "turbo:lte:56", "turbo:21/37:20", "irregular"])
@pytest.mark.parametrize("iterations", [1, 3])
def test_agrees_with_the_reference(name, iterations):
    code = irregular_code() if name == "irregular" else parse_code(name)
    _, soft = received(code, 19, -1)
    decoded = code.decode(soft, iterations=iterations, early_stop=False)
    message, extrinsic, evidence, state = turbo_decode(code, soft, iterations)
    for actual, expected in ((decoded.message, message), (decoded.extrinsic, extrinsic), (decoded.state, state)):
        assert_allclose(np.clip(actual, -35, 35), np.clip(expected, -35, 35), atol=5e-3)
    assert_allclose(decoded.evidence, evidence, atol=2e-3)
    assert np.all(decoded.iterations == iterations)


@on_every_target
@pytest.mark.parametrize("rate", ["1/4", "1/6"])
def test_the_low_ccsds_rates_agree_with_the_reference(rate):
    first, second = (part.trellis for part in parse_code(f"turbo:ccsds:1784:{rate}").constituents)
    sent = [(0, output) for output in range(first.output_bits)] + [
        (1, output) for output in range(1, second.output_bits)
    ]
    code = TurboCode(first, second, random_interleaver(31, 0), periodic_order([sent], 35))
    _, soft = received(code, 3, -2)
    decoded = code.decode(soft, iterations=2, early_stop=False)
    _, extrinsic, evidence, _ = turbo_decode(code, soft, 2)
    assert_allclose(np.clip(decoded.extrinsic, -35, 35), np.clip(extrinsic, -35, 35), atol=5e-3)
    assert_allclose(decoded.evidence, evidence, atol=2e-3)
    screened = code.screen(soft, SlidingRead(np.arange(code.coded_bits), np.zeros(code.coded_bits, np.uint8), 1, 1))
    assert_allclose(screened[:, 0], sum(constituent_evidence(part, soft) for part in code.constituents), atol=2e-3)


@pytest.mark.parametrize("encoder", [0, 1])
@pytest.mark.parametrize("iterations", [1, 2, 5])
def test_the_evidence_is_exact_when_one_constituent_is_silent(encoder, iterations):
    order = periodic_order([[(encoder, 0), (encoder, 1)]], 10)
    code = TurboCode(FOUR_STATES, FOUR_STATES, random_interleaver(8, 1), order)
    _, soft = received(code, 1, 0)
    expected = enumerate_codewords(code, soft[0].astype(float))[2]
    assert_allclose(code.decode(soft, iterations=iterations).evidence, expected, atol=1e-3)


def test_the_evidence_of_a_decoded_word_is_near_enumeration():
    code = parse_code("turbo:37/21:10")
    _, soft = received(code, 4, 6)
    expected = [enumerate_codewords(code, row.astype(float))[2] for row in soft]
    assert_allclose(code.decode(soft).evidence, expected, atol=0.05)


@on_every_target
def test_resuming_equals_going_on():
    _, soft = received(SHORT, 20, 0.5)
    kept = [18, 3, 4]
    whole = SHORT.decode(soft[kept], iterations=4, early_stop=False)
    begun = SHORT.decode(soft, iterations=1, state=np.zeros((20, SHORT.state_size)))
    resumed = SHORT.decode(soft[kept], iterations=3, state=begun.state[kept], early_stop=False)
    for field in ("message", "extrinsic", "evidence", "state"):
        assert_allclose(getattr(resumed, field), getattr(whole, field), atol=2e-3)


@on_every_target
def test_a_row_stops_by_itself():
    _, soft = received(SHORT, 20, 1)
    soft[1] = soft[1, ::-1]
    together = SHORT.decode(soft)
    assert len(set(together.iterations)) > 2
    assert not together.converged[1]
    assert np.all(together.converged[together.iterations < SHORT.max_iterations])
    for row, count in enumerate(together.iterations):
        alone = SHORT.decode(soft[row : row + 1], iterations=count, early_stop=False)
        for field in ("message", "extrinsic", "evidence", "state", "converged"):
            assert_array_equal(getattr(alone, field)[0], getattr(together, field)[row])


def test_the_frame_error_rate_is_that_of_itpp_with_or_without_early_stopping():
    messages, soft = received(SHORT, 3000, 1.0)
    stopped, full = (
        np.any((SHORT.decode(soft, early_stop=stop).message > 0) != messages, axis=1).sum() for stop in (True, False)
    )
    # IT++ gives 0.045, and 0.1 dB is a factor of 1.4.
    assert 0.045 / 1.4 < full / len(soft) < 0.045 * 1.4
    assert stopped <= full + 1


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: parse_code("turbo"), "turbo:lte:K"),
        (lambda: parse_code("turbo:ccsds:1784"), "lacks its rate"),
        (lambda: parse_code("turbo:ccsds:1780:1/2"), "length 1780; use one of 1784"),
        (lambda: parse_code("turbo:ccsds:1784:1/5"), "rate '1/5'"),
        (lambda: parse_code("turbo:lte:1025"), "nearest is 1024"),
        (lambda: parse_code("turbo:lte:40:1/3"), "'1/3' follows"),
        (lambda: parse_code("turbo:37/28:100"), "polynomial '28'"),
        (lambda: parse_code("turbo:37/21:999999999999"), "1 to 65536"),
        (lambda: parse_code("turbo:37/21:100:-1"), "seed '-1'"),
        (lambda: parse_code(f"turbo:37/21:100:{2**64}"), "seed is"),
        (lambda: TurboCode(FOUR_STATES, FOUR_STATES, [0, 0], [(0, 0, 0)]), "not a permutation"),
        (lambda: TurboCode(FOUR_STATES, FOUR_STATES, [1, 0], [(0, 0, 0), (1, 1, 0)]), "row 1 .* twice"),
        (lambda: TurboCode(FOUR_STATES, FOUR_STATES, [1, 0], [(0, 4, 0)]), "row 0 .* no output"),
        (lambda: TurboCode(FOUR_STATES, Trellis.from_polynomials([7, 5]), [0], [(0, 0, 0)]), "not systematic"),
    ],
)
def test_bad_input_is_explained(call, complaint):
    with pytest.raises(CodesyncError, match=complaint):
        call()
