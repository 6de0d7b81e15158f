"""Sets the search's effort, and the time that it may spend on looks, so that it keeps up with a live input."""

_ALLOWED_LAG_S = 1.0
_ALLOWED_SHARE = 0.25  # of the buffer, where that is less
_LEAST_EFFORT = 1 / 64
_WANTED_LOAD = 0.7  # leaves time to win the lag back
_EASY_LOAD = 0.5
_RECOVERY = 1.25
_LOOK_LOAD = 0.4  # of a core
_SAVED_LOOK_S = 2.0  # of input; so one dear look does not hold up the next


class Pacer:
    """Cuts the effort while the search is behind and falling further, and restores it slowly once there is time.

    `buffer_s` of input can wait for the search. Past that a radio drops samples, which takes the rest of the lag away.
    """

    def __init__(self) -> None:
        self.effort = self.lowest_effort = 1.0
        self.buffer_s, self._lag_s = 8.0, 0.0

    def account(self, busy_s: float, signal_s: float) -> None:
        """The search took `busy_s` to advance by `signal_s` of input."""
        self._lag_s = min(max(self._lag_s + busy_s - signal_s, 0.0), self.buffer_s)
        if self._lag_s > min(_ALLOWED_LAG_S, _ALLOWED_SHARE * self.buffer_s) and busy_s > signal_s:
            # In one step, since the buffer may not outlast a second slice as slow as this one.
            self.effort = max(self.effort * min(_WANTED_LOAD * signal_s / busy_s, 0.5), _LEAST_EFFORT)
        elif self._lag_s == 0 and busy_s < _EASY_LOAD * signal_s:
            self.effort = min(self.effort * _RECOVERY, 1.0)
        self.lowest_effort = min(self.lowest_effort, self.effort)


class LookBudget:
    """Looks only save time, so they get a share of a core and no more. Times count from the input's start."""

    def __init__(self) -> None:
        self._free_at_s = -_SAVED_LOOK_S

    def has_time(self, time_s: float) -> bool:
        return time_s >= self._free_at_s

    def spend(self, busy_s: float, time_s: float) -> None:
        self._free_at_s = min(max(self._free_at_s, time_s - _SAVED_LOOK_S), time_s) + busy_s / _LOOK_LOAD
