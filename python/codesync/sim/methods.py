"""The receivers that a sweep can compare, by name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.framers.codeword import Codeword
from ..receiver.carrier.methods import METHODS as CARRIER_METHODS
from ..receiver.frame import Frame
from ..receiver.pipeline import receive
from ..receiver.scores.table import SCORES as AMBIGUITY_METHODS
from .baselines import check_classical, classical, perfect
from .informed import by_ambiguity, by_carrier, carrier_estimates, check_ambiguity, check_carrier
from .loops import loops
from .preamble import data_aided, known_symbol_trial, with_pilots, with_preamble
from .stock_loops import check_loops
from .tally import ESTIMATES, FREQ, TIMING
from .trial import Decision, Trial

PERFECT, CLASSICAL, LOOPS, CODE_AIDED = "perfect", "classical", "loops", "code-aided"
_FAMILIES = {"ambiguity": set(AMBIGUITY_METHODS), "carrier": set(CARRIER_METHODS)}
Receiver = Callable[[Link, Samples, float], list[Frame]]


@dataclass(frozen=True)
class Method:
    decide: Callable[[Trial], list[Decision]]
    estimates: tuple[str, ...] = ()
    """What it finds for itself, of `ESTIMATES`."""
    adapt: Callable[[Trial], Trial] = lambda trial: trial
    """The trial that it needs, if it changes what is sent."""


def spelled(name: str) -> str:
    return "-".join(name.lower().replace("_", " ").split())


def find_method(name: str, link: Link, receiver: Receiver = receive) -> Method:
    """Raises if there is no such method, or if it cannot work on the link."""
    if framer_of(link).waveform.has_carrier and name != CODE_AIDED:
        if name not in (PERFECT, LOOPS):
            raise CodesyncError(f"{name} cannot take a residual carrier off; use {PERFECT}, {LOOPS} or {CODE_AIDED}")
        from .known_carrier import perfect_on_carrier  # It loads numba.

        return Method(partial(perfect_on_carrier, by_loop=name == LOOPS))
    if framer_of(link).waveform.keys_frequency and name != CODE_AIDED:
        raise CodesyncError(f"{name} does not demodulate fsk; give --sync {CODE_AIDED}")
    if name == PERFECT:
        return Method(perfect)
    if name == CODE_AIDED:
        return Method(partial(_code_aided, receiver), ESTIMATES)
    if name == LOOPS:
        check_loops(link)
        return Method(loops)
    if name == CLASSICAL:
        check_classical(link)
        return Method(classical, ESTIMATES if isinstance(framer_of(link), Codeword) else (FREQ, TIMING))
    if match := re.fullmatch(r"(preamble|pilots):([0-9]{1,9})", name):
        longer = (with_preamble if match[1] == "preamble" else with_pilots)(link, int(match[2]))
        return Method(data_aided, ESTIMATES, partial(known_symbol_trial, longer))
    family, name = _family_and_name(name)
    if family == "ambiguity":
        check_ambiguity(name, link)
        return Method(partial(by_ambiguity, name))
    check_carrier(name, link)
    return Method(partial(by_carrier, name), carrier_estimates(name))


def _family_and_name(given: str) -> tuple[str, str]:
    """A paper's method needs its family in front only where two have its name."""
    prefix, _, name = given.rpartition(":")
    families = [family for family, names in _FAMILIES.items() if name in names and prefix in ("", family)]
    if len(families) > 1:
        raise CodesyncError(f"two methods are called {name}; use ambiguity:{name} or carrier:{name}")
    if not families:
        names = ", ".join(
            [
                PERFECT,
                CLASSICAL,
                LOOPS,
                CODE_AIDED,
                "preamble:SYMBOLS",
                "pilots:SPACING",
                *(AMBIGUITY_METHODS | CARRIER_METHODS),
            ]
        )
        raise CodesyncError(f"unknown method {given!r}; use one of {names}")
    return families[0], name


def _code_aided(receiver: Receiver, trial: Trial) -> list[Decision]:
    frames = receiver(trial.open_link or trial.link, trial.simulation.samples, trial.sample_rate_hz)
    return [Decision.of_frame(trial, frame) for frame in frames]
