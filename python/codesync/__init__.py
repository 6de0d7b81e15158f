"""Code-aided synchronization for GNU Radio.

The names below are the public interface. The sub-packages that define them are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"  # pyproject.toml and CMakeLists.txt read this line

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
    "identify": "identification.identifier",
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
    "satellite_receiver": "blocks.satellite_receiver",
    "frame_search": "blocks.frame_search",
    "recording_source": "blocks.recording_source",
    "frame_sync": "blocks.frame_sync",
    "carrier_sync": "blocks.carrier_sync",
    "frame_decoder": "blocks.frame_decoder",
    "frame_sink": "blocks.frame_sink",
    "transmitter": "blocks.transmitter",
    "frame_counter": "blocks.frame_counter",
    "status_panel": "blocks.status_panel",
}

# Editors and type checkers see the same names as plain imports, and so can also tell a misspelled one.
if TYPE_CHECKING:
    from ._blocks import blind_sync_cc as blind_sync_cc
    from ._blocks import burst_finder_cc as burst_finder_cc
    from ._blocks import front_end_cc as front_end_cc
    from ._blocks import front_end_fc as front_end_fc
    from ._blocks import matched_filter_cc as matched_filter_cc
    from ._blocks import window_cc as window_cc
    from .blocks.carrier_sync import carrier_sync as carrier_sync
    from .blocks.frame_counter import frame_counter as frame_counter
    from .blocks.frame_decoder import frame_decoder as frame_decoder
    from .blocks.frame_search import frame_search as frame_search
    from .blocks.frame_sink import frame_sink as frame_sink
    from .blocks.frame_sync import frame_sync as frame_sync
    from .blocks.receiver import receiver_chain as receiver_chain
    from .blocks.recording_source import recording_source as recording_source
    from .blocks.satellite_receiver import satellite_receiver as satellite_receiver
    from .blocks.status_panel import status_panel as status_panel
    from .blocks.transmitter import transmitter as transmitter
    from .codes.interface import Decoded as Decoded
    from .codes.ldpc import LdpcCode as LdpcCode
    from .codes.spec import parse_code as parse_code
    from .errors import CodesyncError as CodesyncError
    from .identification.identifier import identify as identify
    from .link.description import Link as Link
    from .link.profiles import load_profile as load_profile
    from .link.transmitter import random_payloads as random_payloads
    from .link.transmitter import transmit as transmit
    from .receiver.carrier_sync import CarrierEstimate as CarrierEstimate
    from .receiver.carrier_sync import estimate_carrier as estimate_carrier
    from .receiver.frame import Frame as Frame
    from .receiver.pipeline import receive as receive
    from .receiver.scores.hypotheses import Hypotheses as Hypotheses
    from .receiver.symbol_frames import Alignment as Alignment
    from .receiver.symbol_frames import codeword_soft_bits as codeword_soft_bits
    from .receiver.symbol_frames import decode_symbols as decode_symbols
    from .receiver.symbol_frames import find_frames as find_frames
    from .receiver.symbol_frames import resolve_ambiguity as resolve_ambiguity
    from .sim.channel import simulate as simulate
    from .sim.sweep import sweep as sweep
    from .sync.isi_trellis import joint_posterior as joint_posterior
    from .waveforms.constellation import Constellation as Constellation
else:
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
        return sorted([*_EXPORTS, "__version__"])
