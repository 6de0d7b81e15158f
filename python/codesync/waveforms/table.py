"""Waveforms and pulses by name."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

from ..errors import CodesyncError
from .constellation import BPSK, QPSK, Constellation, psk, square_qam
from .differential import Differential
from .fsk import Fsk
from .gmsk import Gmsk
from .linear import Linear
from .modulo import modulo_differential
from .offset import Offset
from .pulse import Pulse, RootRaisedCosine
from .rectangular import Rectangular
from .residual_carrier import Keying, ResidualCarrier
from .stock_maps import STOCK_MAPS

Waveform = Linear

PULSES: dict[str, Callable[[float], Pulse]] = {
    "rrc": RootRaisedCosine,
    "rectangular": Rectangular,
}
WAVEFORMS: dict[str, Callable[[Pulse], Waveform]] = {
    "bpsk": partial(Linear, BPSK),
    "dbpsk": partial(Differential, BPSK, turns=BPSK),
    "qpsk": partial(Linear, QPSK),
    "dqpsk": partial(Differential, QPSK, turns=psk(4)),
    "oqpsk": partial(Offset, QPSK),
    "gmsk": Gmsk,
    "fsk": Fsk,
    "8psk": partial(Linear, psk(8)),
    "16psk": partial(Linear, psk(16)),
    "16qam": partial(Linear, square_qam(4)),
    "64qam": partial(Linear, square_qam(8)),
    "pm-nrz": partial(ResidualCarrier, 0.0),
    "pm-biphase": partial(ResidualCarrier, 1.0),
    "pm-subcarrier": partial(ResidualCarrier, None),
    **{name: partial(Linear, points) for name, points in STOCK_MAPS.items()},
}
DIFFERENTIALS: dict[str, Callable[[Constellation, Pulse], Waveform]] = {
    "modulo": modulo_differential,
}


def modulation_name(given: object) -> str:
    """As the table spells it, whatever its case, and with or without a hyphen."""
    if not isinstance(given, str):
        raise CodesyncError(f"the modulation is a {type(given).__name__}; give a name, or Constellation(points)")
    names = {name.replace("-", ""): name for name in WAVEFORMS}
    if (name := names.get(given.strip().lower().replace("-", "").replace("_", ""))) is None:
        raise CodesyncError(f"unknown modulation {given!r}; use one of {', '.join(WAVEFORMS)}")
    return name


def usual_waveform(modulation: str | Constellation) -> Waveform:
    """With the default pulse and settings, for what depends on the modulation alone."""
    return _usual_waveform(modulation) if isinstance(modulation, str) else make_waveform(modulation)


def make_waveform(
    modulation: str | Constellation,
    pulse: str = "rrc",
    rolloff: float = 0.35,
    differential: str = "none",
    keying: Keying = Keying(),  # noqa: B008
) -> Waveform:
    make = partial(Linear, modulation) if isinstance(modulation, Constellation) else WAVEFORMS[modulation]
    waveform = make(_shared_pulse(pulse, rolloff))
    if isinstance(waveform, Fsk):
        waveform = waveform.with_index(keying.fsk_index)
    elif keying.fsk_index is not None:
        raise CodesyncError("modulation_index goes with fsk; a residual carrier has modulation_index_rad")
    if isinstance(waveform, ResidualCarrier):
        waveform = waveform.keyed(keying)
    elif keying.index_rad is not None or keying.subcarrier_cycles is not None:
        raise CodesyncError("modulation_index_rad and subcarrier_hz go with a residual carrier; use a pm- modulation")
    if differential == "none":
        return waveform
    if type(waveform) is not Linear:
        raise CodesyncError(f"{modulation} takes no differential coding; set differential to none, or use bpsk or qpsk")
    return DIFFERENTIALS[differential](waveform.constellation, waveform.pulse)


@cache
def _usual_waveform(name: str) -> Waveform:
    return WAVEFORMS[name](_shared_pulse("rrc", 0.35))


@lru_cache(maxsize=32)
def _shared_pulse(name: str, rolloff: float) -> Pulse:
    return PULSES[name](rolloff)
