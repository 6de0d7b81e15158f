"""Failed searches use credit up. Only bare, steady bursts are then sought, so that an interferer cannot stall us."""

LEAST_EFFORT = 0.03

# Credit counts full searches, not seconds, so the same input always gives the same frames.
_MOST, _PER_FRAME = 1.5, 1.0
_PER_SYMBOL = 1e-5  # at 9600 Bd, about a fifth of a core
_THOROUGH = 0.1


class Credit:
    def __init__(self, left: float | None, new_symbols: float) -> None:
        """With what the last slice left, if there was one."""
        self.left = _MOST if left is None else min(left + _PER_SYMBOL * new_symbols, _MOST)

    @property
    def is_ample(self) -> bool:
        return self.left >= _THOROUGH

    def effort(self, deserved: float) -> float:
        return max(deserved * min(self.left, 1.0), LEAST_EFFORT)

    def reward(self) -> None:
        self.left = min(self.left + _PER_FRAME, _MOST)

    def charge(self, work: float) -> None:
        self.left -= work
