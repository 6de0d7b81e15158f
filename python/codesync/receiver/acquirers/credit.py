"""Failed searches use credit up. Only bare, steady bursts are then sought, so that an interferer cannot stall us."""

LEAST_EFFORT = 0.03
GLANCE_EFFORT = 0.003  # a batch or two, which is all that most bursts need

# Credit counts full searches, not seconds, so the same input always gives the same frames.
_FIRST, _MOST, _PER_FRAME = 0.3, 1.5, 1.0
_PER_SYMBOL = 1e-5  # at 9600 Bd, about a fifth of a core
_THOROUGH = 0.1
_STRONG, _STRONG_EFFORT = 4.0, 0.1  # times the weakest decodable level; such a burst is among the first hypotheses


def level_effort(esn0: float, min_esn0: float) -> float:
    return _STRONG_EFFORT if esn0 > _STRONG * min_esn0 else 1.0


class Credit:
    def __init__(self, left: float | None, new_symbols: float) -> None:
        """With what the last slice left, if there was one."""
        self.left = min((_FIRST if left is None else left) + _PER_SYMBOL * new_symbols, _MOST)

    @property
    def is_ample(self) -> bool:
        return self.left >= _THOROUGH

    def effort(self, deserved: float) -> float:
        return max(deserved * min(self.left, 1.0), LEAST_EFFORT)

    def reward(self) -> None:
        self.left = min(self.left + _PER_FRAME, _MOST)

    def charge(self, work: float) -> None:
        self.left -= work
