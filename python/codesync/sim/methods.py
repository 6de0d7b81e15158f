"""The receivers that a sweep can compare, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link
from ..receiver.frame import Frame
from ..receiver.pipeline import receive
from .baselines import check_classical, classical, perfect
from .tally import ESTIMATES
from .trial import Decision, Trial

PERFECT, CLASSICAL, CODE_AIDED = "perfect", "classical", "code-aided"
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
    if name == PERFECT:
        return Method(perfect)
    if name == CODE_AIDED:
        return Method(partial(_code_aided, receiver), ESTIMATES)
    if name == CLASSICAL:
        check_classical(link)
        return Method(classical, ESTIMATES)
    raise CodesyncError(f"unknown method {name!r}")


def _code_aided(receiver: Receiver, trial: Trial) -> list[Decision]:
    frames = receiver(trial.link, trial.simulation.samples, trial.sample_rate_hz)
    return [Decision.of_frame(trial, frame) for frame in frames]
