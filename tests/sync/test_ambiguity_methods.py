"""The ambiguity methods, on frame codes with no link."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from gnuradio.codesync import CodesyncError, load_profile, parse_code
from gnuradio.codesync.codes.enumerated import EnumeratedCode
from gnuradio.codesync.link.description import codeword_of
from gnuradio.codesync.link.framers.frame_code import FrameCode
from gnuradio.codesync.receiver.scores.hypotheses import Hypotheses
from gnuradio.codesync.receiver.scores.table import SCORES, decide_message, find_score, rank
from gnuradio.codesync.receiver.symbols import SymbolDecoder
from gnuradio.codesync.waveforms.table import make_waveform
from scipy.special import logsumexp
from scipy.stats import binom

SHORT = FrameCode.bare(EnumeratedCode.random(), make_waveform("16psk"))


def bare(code, modulation):
    return FrameCode.bare(parse_code(code), make_waveform(modulation))


def framed(**fields):
    return codeword_of(load_profile("turbo-360", **fields)).frame_code


class Trial(NamedTuple):
    hypotheses: Hypotheses
    window: np.ndarray
    orientations: list
    """One for each hypothesis."""
    truth: int
    """The index of the true hypothesis."""
    message: np.ndarray

    def rank(self, method="free-energy", **options):
        return rank(self.hypotheses, find_score(method, self.hypotheses.frame_code, self.orientations), **options)


def trials(frame_code, esn0_db, count, delays=3, rotations=None, in_noise=True):
    rng, esn0, modulation = np.random.default_rng(5), 10 ** (esn0_db / 10), frame_code.waveform
    ways = [(rotation, False) for rotation in range(rotations or modulation.symmetry)]
    for _ in range(count):
        message = rng.integers(0, 2, frame_code.code.message_bits, np.uint8)
        delay, rotation = rng.integers(delays), rng.integers(len(ways))
        length = frame_code.symbol_count + delays - 1
        sent = np.zeros(length, complex) if in_noise else rng.choice(modulation.points, length)
        sent[delay : delay + frame_code.symbol_count] = modulation.map(frame_code.encode(message))
        noise = rng.normal(0, np.sqrt(0.5 / esn0), (length, 2)) @ [1, 1j]
        window = sent * np.exp(2j * np.pi * rotation / modulation.symmetry) + noise
        hypotheses = Hypotheses.in_window(
            frame_code, window, esn0, np.arange(delays).repeat(len(ways)), ways * delays, in_noise
        )
        yield Trial(hypotheses, window, ways * delays, delay * len(ways) + rotation, message)


def word_likelihoods(trial):
    """(hypotheses, messages): from the distance between the whole window and each signal that might be in it."""
    hypotheses, frame_code, window = trial.hypotheses, trial.hypotheses.frame_code, trial.window
    messages = product((0, 1), repeat=frame_code.code.message_bits)
    words = frame_code.waveform.map(np.stack([frame_code.encode(np.array(bits, np.uint8)) for bits in messages]))
    rows = []
    for delay, (rotation, _) in zip(hypotheses.delays, trial.orientations, strict=True):
        turned = words * np.exp(2j * np.pi * rotation / frame_code.waveform.symmetry)
        signals = np.pad(turned, ((0, 0), (delay, len(window) - words.shape[1] - delay)))
        rows.append(hypotheses.esn0 * (np.abs(window) ** 2 - np.abs(window - signals) ** 2).sum(axis=1))
    return np.array(rows)


@pytest.mark.parametrize("method", ["free-energy", "exact-ml"])
@pytest.mark.parametrize(
    "frame_code",
    [
        lambda: bare("conv:37/21,33:7", "bpsk"),
        lambda: bare("conv:37/21,33:7", "qpsk"),
        lambda: framed(code="conv:7,5:8", marker="ccsds", bit_interleaver="random", pilot_spacing=3),
        lambda: SHORT,
    ],
)
def test_scores_equal_enumeration(method, frame_code):
    for trial in trials(frame_code(), -2, 3):
        words = word_likelihoods(trial)
        expected = logsumexp(words, axis=1) - np.log(words.shape[1])
        np.testing.assert_allclose(trial.rank(method).scores, expected, atol=5e-3)


def test_em_is_the_posterior_mean_of_the_log_likelihood():
    for trial in trials(SHORT, -6, 3):
        words = word_likelihoods(trial)
        expected = (np.exp(words - logsumexp(words, axis=1, keepdims=True)) * words).sum(axis=1)
        np.testing.assert_allclose(trial.rank("em").scores, expected, atol=5e-3)


def test_the_enumerated_code_agrees_with_the_trellis():
    trellis = parse_code("conv:7,5:6")
    table = EnumeratedCode([trellis.encode(bits) for bits in product((0, 1), repeat=6)])
    soft = np.random.default_rng(0).normal(0, 2, (4, trellis.coded_bits + 4)).astype(np.float32)
    ours, theirs = table.decode(soft[:, 4:]), trellis.decode(soft[:, 4:])
    for name in ("message", "extrinsic", "evidence"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=5e-3)
    screens = [FrameCode.bare(code, make_waveform("qpsk")).screen(soft) for code in (table, trellis)]
    np.testing.assert_allclose(*screens, atol=5e-3)


@pytest.mark.parametrize("codebook", [[], [0, 1], [[0, 1]] * 3, [[0, 2], [1, 1]], np.zeros((2**13, 4), int)])
def test_a_bad_codebook_is_refused(codebook):
    with pytest.raises(CodesyncError, match="codebook"):
        EnumeratedCode(codebook)


@pytest.mark.parametrize("method", sorted(set(SCORES) - {"exact-ml"}))
@pytest.mark.parametrize("in_noise", [True, False])
def test_each_method_finds_one_of_12_hypotheses(method, in_noise):
    frame_code = framed(marker="ccsds" if method in ("data-aided", "overall-graph") else "none")
    runs = trials(frame_code, 3, 20, in_noise=in_noise)
    assert sum(trial.rank(method).winner == trial.truth for trial in runs) >= 19


@pytest.mark.parametrize("method", sorted(set(SCORES) - {"sequential", "data-aided"}))
def test_each_method_reads_the_short_code(method):
    right = 0
    for trial in trials(SHORT, 7, 30, delays=3 if method != "overall-graph" else 1):
        ranking = trial.rank(method)
        right += ranking.winner == trial.truth and np.array_equal(
            decide_message(trial.hypotheses, ranking) > 0, trial.message
        )
    assert right >= (15 if method in ("overall-graph", "mode-separation") else 29)  # guessing gets 2 or fewer


@pytest.mark.parametrize(("modulation", "esn0_db"), [("bpsk", 0), ("8psk", 7), ("16qam", 9)])
def test_free_energy_on_an_ldpc_code(modulation, esn0_db):
    runs = trials(bare("ldpc:ar4ja:1024:1/2", modulation), esn0_db, 5)
    assert all(trial.rank().winner == trial.truth for trial in runs)


@pytest.mark.parametrize("stated", [0.1, 0.01])
@pytest.mark.parametrize(
    ("frame_code", "esn0_db", "delays"),
    [
        (lambda: bare("conv:37/21,33:128", "bpsk"), -3, 1),
        (lambda: framed(code="conv:37/21,33:128", modulation="bpsk"), -3, 3),
        (lambda: framed(), 0.5, 3),
    ],
)
def test_the_sequential_rule_keeps_its_error_probability(frame_code, esn0_db, delays, stated):
    runs = trials(frame_code(), esn0_db, 1000, delays)
    results = [(trial.rank("sequential", error_probability=stated), trial.truth) for trial in runs]
    assert sum(ranking.winner != truth for ranking, truth in results) <= binom.ppf(0.99, len(results), stated)
    assert np.mean([ranking.stage for ranking, _ in results]) < 64


def test_the_sequential_rule_stops_sooner_on_a_stronger_signal_or_a_looser_limit():
    def mean_stage(esn0_db, stated):
        runs = trials(bare("conv:37/21,33:128", "bpsk"), esn0_db, 50, delays=1)
        return np.mean([trial.rank("sequential", error_probability=stated).stage for trial in runs])

    assert mean_stage(4, 1e-4) < mean_stage(-3, 1e-2) < mean_stage(-3, 1e-4) < mean_stage(-6, 1e-4)


def test_the_overall_graph_settles_sooner_on_a_stronger_signal():
    weak, strong = (
        np.mean([trial.rank("overall-graph").iterations for trial in trials(SHORT, db, 30, 3, 1)]) for db in (-8, 2)
    )
    assert 1 < strong < weak < 20


@pytest.mark.parametrize(
    ("frame_code", "method", "reason"),
    [
        (framed, "data-aided", "marker or pilots"),
        (framed, "overall-graph", "averages over the rotations"),
        (framed, "exact-ml", "up to 12"),
        (framed, "guess", "unknown method"),
        (lambda: SHORT, "sequential", "trellis"),
        (lambda: framed(modulation="dbpsk"), "em", "differential"),
        (lambda: bare("conv:171,133:200", "bpsk"), "mode-separation", "cannot find the phase"),
    ],
)
def test_a_method_that_cannot_apply_says_why(frame_code, method, reason):
    [trial] = trials(frame_code(), 0, 1)
    with pytest.raises(CodesyncError, match=reason):
        trial.rank(method)


@pytest.mark.parametrize(("modulation", "esn0_db", "part"), [("bpsk", 0, "real"), ("bpsk", 0, ""), ("16qam", 9, "")])
def test_levels_come_from_the_symbols(modulation, esn0_db, part):
    decoder = SymbolDecoder(load_profile("burst", code="ldpc:ar4ja:4096:1/2", modulation=modulation))
    [trial] = trials(bare("ldpc:ar4ja:4096:1/2", modulation), esn0_db, 1)
    symbols = (trial.window.real if part else trial.window)[: decoder.symbol_count].astype(np.complex64)
    channel = decoder.channel(symbols * np.float32(300))
    amplitude, esn0 = 300 * symbols.real.std() / channel.symbols.real.std(), channel.mean_levels[1]
    assert amplitude == pytest.approx(300, rel=0.06)
    assert 10 * np.log10(esn0) == pytest.approx(esn0_db, abs=1)
