"""Decodes a convolutional frame again once Reed-Solomon has vouched for some of its message bits."""

from dataclasses import replace

import numpy as np

from ...arrays import SoftBits
from ...codes.convolutional import ConvolutionalCode
from ...codes.interface import Decoded
from ...codes.terminated import TerminatedCode
from ...modulation.frame_code import KNOWN_SOFT_BIT, FrameCode


def can_pin(frame_code: FrameCode) -> bool:
    """The code must be a single trellis without feedback, so that its tail is zeros whatever the message."""
    code = frame_code.code
    if not isinstance(code, TerminatedCode):
        return False
    impulse = np.eye(1, 2 * code.trellis.memory + 2, dtype=np.uint8)[0]
    response = ConvolutionalCode(code.trellis).encode(impulse).reshape(len(impulse), -1)
    silence = ConvolutionalCode(code.trellis).encode(np.zeros_like(impulse)).reshape(len(impulse), -1)
    return bool((response == silence)[code.trellis.memory + 1 :].all())


def decode_pinned(frame_code: FrameCode, soft_bits: SoftBits, message_prior: SoftBits) -> Decoded:
    """As `FrameCode.decode` on one row, with a prior on the first message bits."""
    code = frame_code.code
    assert isinstance(code, TerminatedCode)
    signs, sources = 1 - 2 * frame_code.template.astype(np.float32), code.constituents[0].sources.ravel()
    outputs = np.append((soft_bits * signs)[frame_code.positions], np.float32(0))[sources]
    prior = np.zeros(code.steps, np.float32)
    prior[: len(message_prior)], prior[code.message_bits :] = message_prior, -KNOWN_SOFT_BIT
    start = np.eye(1, 1 << code.trellis.memory, dtype=np.float32)
    decoded = ConvolutionalCode(code.trellis).decode(outputs[None], state=start, prior=prior[None])
    extrinsic, sent = np.full(len(soft_bits), -KNOWN_SOFT_BIT, np.float32), sources < code.coded_bits
    extrinsic[frame_code.positions[sources[sent]]] = decoded.extrinsic[0, sent]
    return replace(decoded, message=decoded.message[:, : code.message_bits], extrinsic=(extrinsic * signs)[None])
