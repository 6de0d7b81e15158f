"""The papers' channels, at one sample a symbol, and the ways in which their frames reach the estimators."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from ...arrays import Bits, Floats, Indices, Samples, SoftBits
from ...codes.block_code import BlockCode
from ...codes.line import randomizer_bits
from ...codes.spec import parse_code
from ...link.framers.frame_code import FrameCode
from ...link.framers.layout import lay_out
from ...receiver.carrier.methods import estimate
from ...receiver.carrier.observation import Estimate, Observation
from ...receiver.carrier.settings import Settings
from ...receiver.scores.hypotheses import Hypotheses, Ranking
from ...receiver.scores.symbol_decoding import decodes_whole_symbols, symbol_beliefs
from ...receiver.scores.table import SCORES, rank
from ...waveforms.table import Waveform, make_waveform

_PILOT_CANDIDATES = 500


@cache
def frame_code_of(code: str, modulation: str, interleaver: str = "none", pilots: int = 0) -> FrameCode:
    """One codeword behind so many pilot symbols."""
    block_code, points = parse_code(code), make_waveform(modulation)
    assert isinstance(block_code, BlockCode)
    marker = _pilot_bits(points, pilots) if pilots else np.zeros(0, np.uint8)
    return lay_out(block_code, points, marker, np.zeros(block_code.coded_bits, np.uint8), interleaver, 0)


def _pilot_bits(waveform: Waveform, count: int) -> Bits:
    """Of many pseudo-random sequences, the one least like its own shifts, so that the rival is a fair one."""
    candidates = randomizer_bits("ccsds-long", _PILOT_CANDIDATES * count * waveform.bits_per_symbol)
    rows = candidates.reshape(_PILOT_CANDIDATES, -1)
    return rows[np.argmin([np.linalg.norm(np.correlate(each, each, "full")) for each in waveform.map(rows)])]


def linear(level_db: float) -> float:
    return 10 ** (level_db / 10)


def esn0_db_of(ebn0_db: float, bits_per_symbol: float) -> float:
    return ebn0_db + 10 * float(np.log10(bits_per_symbol))


def random_frames(frame_code: FrameCode, count: int, rng: np.random.Generator) -> tuple[Bits, Samples]:
    """Messages and their symbols, one frame a row."""
    messages = rng.integers(0, 2, (count, frame_code.code.message_bits), np.uint8)
    return messages, frame_code.waveform.map(np.stack([frame_code.encode(message) for message in messages]))


def noise(shape: tuple[int, ...], esn0_db: float, rng: np.random.Generator) -> Samples:
    parts = rng.standard_normal((*shape[:-1], 2 * shape[-1]), np.float32)
    return parts.view(np.complex64) * np.float32(np.sqrt(0.5 / linear(esn0_db)))


def turned(symbols: Samples, phases_rad: Floats) -> Samples:
    return symbols * np.exp(1j * phases_rad[:, None]).astype(np.complex64)


def wrapped(angles_rad: Floats, period_rad: float = 2 * np.pi) -> Floats:
    return (angles_rad + period_rad / 2) % period_rad - period_rad / 2


def bit_errors(decided: SoftBits, messages: Bits) -> Floats:
    """The share of each message's bits that is wrong."""
    return np.mean((decided > 0) != messages, axis=1)


def decoded_errors(
    frame_code: FrameCode, symbols: Samples, esn0_db: float, messages: Bits, iterations: int | None = None
) -> Floats:
    soft_bits = frame_code.waveform.demap(symbols, linear(esn0_db))
    return bit_errors(frame_code.decode(soft_bits, iterations=iterations).message, messages)


def estimates(frame_code: FrameCode, rows: Samples, method: str, settings: Sequence[Settings]) -> list[Estimate]:
    """A carrier method's result for each row, with that row's settings."""
    return [estimate(Observation(frame_code, row), method, each) for row, each in zip(rows, settings, strict=True)]


def phases_rad_of(found: Sequence[Estimate]) -> Floats:
    return np.array([each.phase_rad for each in found])


class AmbiguousFrames:
    """Frames in noise, each at one of several whole-symbol delays and rotations. Amplitude and Es/N0 are known.

    A choice is a delay and a rotation as one number. Methods that score each hypothesis on its own get those of all
    the frames as one batch, which fills the decoders' lanes.
    """

    def __init__(
        self,
        frame_code: FrameCode,
        esn0_db: float,
        count: int,
        rng: np.random.Generator,
        grid: tuple[int, int],
        iterations: int | None = None,
    ) -> None:
        """`grid` is the number of delays and of rotations. `iterations` are those of the final decoding."""
        self._frame_code, self._esn0, self._iterations = frame_code, linear(esn0_db), iterations
        self._frames, self._choices, self._rotations = np.arange(count), np.arange(grid[0] * grid[1]), grid[1]
        self.messages, symbols = random_frames(frame_code, count, rng)
        self.truth = rng.integers(len(self._choices), size=count)
        delays, rotations = np.divmod(self.truth, self._rotations)
        self._windows = noise((count, frame_code.symbol_count + grid[0] - 1), esn0_db, rng)
        sent = turned(symbols, 2 * np.pi * rotations / frame_code.waveform.symmetry)
        for delay in range(grid[0]):
            self._windows[delays == delay, delay : delay + frame_code.symbol_count] += sent[delays == delay]

    @cached_property
    def perfect_errors(self) -> Floats:
        return self._decode(self._frames, self.truth)

    def winners(self, method: str, iterations: int = 1) -> Indices:
        scores = rank(self._every_hypothesis, SCORES[method], iterations).scores
        return scores.reshape(len(self._frames), -1).argmax(axis=1)

    def rankings(self, method: str) -> list[Ranking]:
        """For the methods that weigh a frame's hypotheses against each other as they go."""
        return [
            rank(self._hypotheses(np.array([frame]), self._choices[None]), SCORES[method]) for frame in self._frames
        ]

    def errors(self, winners: Indices) -> Floats:
        """The share of wrong bits after decoding each frame's winner."""
        errors, wrong = self.perfect_errors.copy(), np.flatnonzero(winners != self.truth)
        if len(wrong):
            errors[wrong] = self._decode(wrong, winners[wrong])
        return errors

    @cached_property
    def _every_hypothesis(self) -> Hypotheses:
        return self._hypotheses(self._frames, np.tile(self._choices, (len(self._frames), 1)))

    def _hypotheses(self, frames: Indices, choices: Indices) -> Hypotheses:
        """The frames' windows end to end, with a row of choices for each."""
        delays, rotations = np.divmod(choices, self._rotations)
        starts = delays + self._windows.shape[1] * np.arange(len(frames))[:, None]
        orientations = [(rotation, False) for rotation in rotations.ravel().tolist()]
        return Hypotheses.in_window(
            self._frame_code, self._windows[frames].ravel(), self._esn0, starts.ravel(), orientations
        )

    def _decode(self, frames: Indices, choices: Indices) -> Floats:
        chosen = self._hypotheses(frames, choices[:, None])
        if decodes_whole_symbols(self._frame_code):
            decided = symbol_beliefs(chosen).message
        else:
            decided = self._frame_code.decode(chosen.soft_bits, iterations=self._iterations).message
        return bit_errors(decided, self.messages[frames])
