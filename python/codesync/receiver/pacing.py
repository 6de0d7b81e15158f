"""Sets the search's effort so that it keeps up with a live input."""

_ALLOWED_LAG_S = 1.0
_MOST_LAG_S = 8.0  # by then a radio has dropped samples, which takes the rest of the lag away
_LEAST_EFFORT = 1 / 64
_EASY_LOAD = 0.5
_RECOVERY = 1.25


class Pacer:
    """Halves the effort while the search is behind and falling further, and restores it slowly once there is time."""

    def __init__(self) -> None:
        self.effort = self.lowest_effort = 1.0
        self._lag_s = 0.0

    def account(self, busy_s: float, signal_s: float) -> None:
        """The search took `busy_s` to advance by `signal_s` of input."""
        self._lag_s = min(max(self._lag_s + busy_s - signal_s, 0.0), _MOST_LAG_S)
        if self._lag_s > _ALLOWED_LAG_S and busy_s > signal_s:
            self.effort = max(self.effort / 2, _LEAST_EFFORT)
        elif self._lag_s == 0 and busy_s < _EASY_LOAD * signal_s:
            self.effort = min(self.effort * _RECOVERY, 1.0)
        self.lowest_effort = min(self.lowest_effort, self.effort)
