"""Code-aided synchronization for GNU Radio.

The names below are the public interface. The sub-packages that define them are private.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, so that `codesync --help` does not wait for numpy and GNU Radio.
_EXPORTS = {
    "CodesyncError": "errors",
    "parse_code": "codes.spec",
    "LdpcCode": "codes.ldpc",
    "Decoded": "codes.interface",
    "Constellation": "waveforms.constellation",
    "Hypotheses": "receiver.scores.hypotheses",
    "Link": "link.description",
    "load_profile": "link.profiles",
    "random_payloads": "link.transmitter",
    "transmit": "link.transmitter",
    "Frame": "receiver.frame",
    "receive": "receiver.pipeline",
    "Alignment": "receiver.symbol_frames",
    "resolve_ambiguity": "receiver.symbol_frames",
    "find_frames": "receiver.symbol_frames",
    "decode_symbols": "receiver.symbol_frames",
    "codeword_soft_bits": "receiver.symbol_frames",
    "CarrierEstimate": "receiver.carrier_sync",
    "estimate_carrier": "receiver.carrier_sync",
    "joint_posterior": "sync.isi_trellis",
    "simulate": "sim.channel",
    "sweep": "sim.sweep",
    "front_end_cc": "_blocks",
    "front_end_fc": "_blocks",
    "matched_filter_cc": "_blocks",
    "blind_sync_cc": "_blocks",
    "window_cc": "_blocks",
    "burst_finder_cc": "_blocks",
    "receiver_chain": "blocks.receiver",
    "recording_source": "blocks.recording_source",
    "frame_sync": "blocks.frame_sync",
    "carrier_sync": "blocks.carrier_sync",
    "frame_decoder": "blocks.frame_decoder",
    "frame_sink": "blocks.frame_sink",
    "transmitter": "blocks.transmitter",
    "frame_counter": "blocks.frame_counter",
}

__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = import_module(f".{_EXPORTS[name]}", __name__)
    except ModuleNotFoundError as error:
        if error.name not in (f"{__name__}._blocks", f"{__name__}._kernels"):
            raise
        raise ImportError(f"{error.name} is not compiled; build it with ./run setup or pip install .") from error
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted(_EXPORTS)
