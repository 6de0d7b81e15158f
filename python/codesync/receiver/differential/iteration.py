"""Decodes one frame by passing soft bits between the code and the trellis over phase."""

import math

import numpy as np

from ...arrays import SoftBits
from ...codes.interface import Decoded
from ...link.description import Link, block_framing_of
from ...modulation.frame_code import KNOWN_SOFT_BIT
from ...sync.levels import aided_levels
from ...sync.phase_smoother import turned_back
from ..frame import Detection
from ..outer_check import CheckedBlock, check_block
from ..verification import Verifier
from .channel import Channel
from .pinning import can_pin, decode_pinned

_MAX_ITERATIONS = 60
_REFIT_ITERATIONS = 3
_PATIENCE_ITERATIONS = 9
_PROGRESS = 1.03


class FrameIteration:
    def __init__(self, link: Link) -> None:
        self._framing = block_framing_of(link)
        self._frame_code = frame_code = self._framing.frame_code
        self._verifier = Verifier(self._framing)
        self.known = np.zeros(frame_code.symbol_count, np.float32)
        self.known[frame_code.known_positions] = _certain(frame_code.template[frame_code.known_positions])

    def decode(self, channel: Channel, log_prior: float) -> Detection | None:
        """Goes on while the code grows surer. `log_prior` is as for `Verifier.accepts`."""
        prior, block = self.known, None
        best_sureness, last_gain = 0.0, 0
        for iteration in range(1, _MAX_ITERATIONS + 1):
            posterior = channel.smooth(prior)
            decoded = self._decode(posterior.extrinsic, block)
            prior, message = decoded.extrinsic[0], decoded.message[0]
            block = check_block(self._framing, message[: self._framing.block_bits])
            if block.payload is not None:
                return self._verified(channel, block, message, iteration, log_prior)
            sureness = float(np.mean(np.tanh(prior / 2) ** 2))
            if sureness > _PROGRESS * best_sureness:
                best_sureness, last_gain = sureness, iteration
            elif iteration - last_gain >= _PATIENCE_ITERATIONS:
                break
            if iteration % _REFIT_ITERATIONS == 1:
                _refit(channel, prior)
        return None

    def _decode(self, soft_bits: SoftBits, block: CheckedBlock | None) -> Decoded:
        if block is not None and block.known.any() and can_pin(self._frame_code):
            return decode_pinned(self._frame_code, soft_bits, _certain(block.bits) * block.known)
        return self._frame_code.decode(soft_bits[None])

    def _verified(
        self, channel: Channel, block: CheckedBlock, message: SoftBits, iterations: int, log_prior: float
    ) -> Detection | None:
        sent = self._frame_code.encode(np.concatenate([block.bits, message[len(block.bits) :] > 0]).astype(np.uint8))
        # Differential bits are not independent. Each one given those before it multiplies out to the word's chance.
        chained = channel.smooth(_certain(sent), np.zeros(len(sent), np.float32)).extrinsic
        word = self._verifier.check(chained, message)
        if word.payload is None or not self._verifier.accepts(word, log_prior):
            return None
        _refit(channel, _certain(sent))
        symbols, posterior = self._frame_code.modulation.map(sent), channel.smooth(_certain(sent))
        residual_rad = np.unwrap(np.angle(posterior.means * symbols).astype(np.float64))
        phases_rad = channel.baseband.removed_rad(channel.positions) + channel.carrier_rad + residual_rad
        inside = np.flatnonzero((channel.positions >= 0) & (channel.positions < len(channel.baseband.samples)))
        first, last = inside[[0, -1]]
        span_symbols = (channel.positions[last] - channel.positions[first]) / channel.baseband.plan.samples_per_symbol
        return Detection(
            payload=word.payload,
            start_sample=float(channel.positions[0]),
            freq=float(phases_rad[last] - phases_rad[first]) / (2 * math.pi * float(span_symbols)),
            phase_rad=float(phases_rad[0]),
            esn0=aided_levels(turned_back(channel.symbols, residual_rad)[inside], symbols[inside])[1],
            inverted_spectrum=False,
            evidence=word.evidence,
            iterations=iterations,
            error_probability=word.error_probability,
            corrected_bytes=word.corrected_bytes,
        )


def _refit(channel: Channel, prior: SoftBits) -> None:
    posterior = channel.smooth(prior)
    channel.fit_timing(posterior)
    channel.fit_echoes(posterior)
    channel.fit_levels(posterior)
    channel.fit_carrier(posterior)
    channel.fit_walk(prior)


def _certain(bits: np.ndarray) -> SoftBits:
    return np.float32(KNOWN_SOFT_BIT) * (2 * bits.astype(np.float32) - 1)
