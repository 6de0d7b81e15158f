"""Failed searches use credit up. Bursts then get only a glance, so that an interferer cannot stall us."""

LEAST_EFFORT = 0.03
GLANCE_EFFORT = 0.003  # a batch or two, which is all that most bursts need

# Credit counts full searches, not seconds, so the same input always gives the same frames.
_FIRST, _MOST, _PER_FRAME = 1.0, 1.5, 1.0
_PER_SYMBOL = 1e-5  # at 9600 Bd, about a fifth of a core
_THOROUGH = 0.1
_LENIENT = 0.3  # lets three bursts in a row fail, as they do near the threshold
_DOUBTFUL_PRICE = 2.5  # leaves the first credit enough for a weak burst among reversals, which takes several tries
_STRONG, _STRONG_EFFORT = 4.0, 0.1  # times the weakest decodable level; such a burst is among the first hypotheses


def level_effort(esn0: float, min_esn0: float) -> float:
    return _STRONG_EFFORT if esn0 > _STRONG * min_esn0 else 1.0


class Credit:
    """Until a frame has shown that the link is on the air, power that lacks a burst's edges is dear to search."""

    def __init__(self, left: float | None, new_symbols: float, has_had_frame: bool) -> None:
        """With what the last slice left, if there was one."""
        self.left = _FIRST if left is None else min(left + _PER_SYMBOL * new_symbols, _MOST)
        self._has_had_frame = has_had_frame

    @property
    def is_ample(self) -> bool:
        return self.left >= _THOROUGH

    def effort(self, deserved: float, has_edges: bool) -> float:
        return max(deserved * min(self.left / self._price(has_edges) ** 0.5, 1.0), LEAST_EFFORT)

    def reward(self, share: float = 1.0) -> None:
        self.left, self._has_had_frame = min(max(self.left, 0.0) + share * _PER_FRAME, _MOST), True

    def charge(self, work: float, has_edges: bool) -> None:
        if has_edges and self._has_had_frame and self.left > _LENIENT:
            work = min(work, self.left / 2)  # One frame that noise took must not cost those after it.
        self.left = max(self.left - work * self._price(has_edges), min(self.left - work, 0.0))

    def _price(self, has_edges: bool) -> float:
        return 1.0 if has_edges or self._has_had_frame else _DOUBTFUL_PRICE
