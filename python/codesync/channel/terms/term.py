"""What every channel term offers."""

from abc import ABC, abstractmethod

from ..ranges import Ranges
from ..state import Channel, Posterior


class ChannelTerm(ABC):
    """One impairment. Fitting it is a maximization step of code-aided EM (Wymeersch and Moeneclaey 2005).

    The steps assume white noise and small errors: a phase within an eighth of the constellation's symmetry over most
    of the frame, and timing within a quarter of a symbol.
    """

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges

    @abstractmethod
    def fit(self, channel: Channel, posterior: Posterior) -> None:
        """Estimates what is left of the impairment, given the symbols' posterior, and takes it off the channel."""
