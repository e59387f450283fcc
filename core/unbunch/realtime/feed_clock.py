"""The time of a live shift, which follows the feed's own.

An ordinary feed keeps this computer's time, and so does the shift: a feed that freezes or lags
simply grows old. A feed far from this computer's time is either frozen or a recording being played.
It is believed once it is seen to move, and followed at its own pace. Between replies the clock runs
on at that pace, so buses age through an outage.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

# Less than any difference between time zones, and more than a feed's backlog that is worth showing.
_FAR_OFF_S = 25 * 60
_CLOSE_S = 120
_ORDINARY_PACE = 1.5
_STEPS_KEPT = 12
_FASTEST_PACE = 10_000


class _Tick(NamedTuple):
    """The feed's time moved on to `stamp_s` at some moment between two readings of the wall."""

    stamp_s: float
    after_wall_s: float
    by_wall_s: float


class FeedClock:
    """Never goes back. Any thread may read it."""

    def __init__(self, wall: Callable[[], float] = time.time) -> None:
        self.pace = 1.0
        """Seconds of the feed in a second of the wall."""
        self.keeps_wall_time = False
        self.is_believed = False
        """Whether the feed has shown that it is not frozen."""
        self._wall = wall
        self._lock = threading.RLock()
        self._steps: deque[_Tick] = deque(maxlen=_STEPS_KEPT)
        self._leap: _Tick | None = None
        self._heard_wall_s = 0.0
        self._server_ahead_s = 0.0
        self._latest_s = 0.0

    @property
    def stamp_s(self) -> float | None:
        """The feed's newest time that is believed."""
        with self._lock:
            return self._steps[-1].stamp_s if self._steps else None

    def now_s(self) -> float:
        """The time now, as the feed would give it."""
        with self._lock:
            if not self._steps:
                return self._wall()
            self._latest_s = max(self._latest_s, self._expected_s(self._wall()))
            return self._latest_s

    def resume(self, last_s: float, written_wall_s: float) -> None:
        """Carry on from where an earlier run stopped, even if the feed has not yet answered."""
        with self._lock:
            self._latest_s = max(self._latest_s, last_s)
            if not self._steps:
                self._steps.append(_Tick(last_s, written_wall_s, written_wall_s))
                self.keeps_wall_time = abs(last_s - written_wall_s) < _FAR_OFF_S
                self._heard_wall_s = written_wall_s

    def read_wall_s(self) -> float:
        """This computer's time."""
        return self._wall()

    def behind_wall_s(self) -> float:
        """How far this clock is behind the computer's."""
        return self._wall() - self.now_s()

    def hear(
        self, stamp_s: float | None, server_s: float | None = None, pace: float | None = None
    ) -> bool:
        """Take in a reply's time, its server's clock and the pace that the server declares.

        False for a leap into the future, which is believed only when the next reply bears it out.
        """
        with self._lock:
            wall_s = self._wall()
            after_s, self._heard_wall_s = self._heard_wall_s, wall_s
            if server_s is not None and abs(server_s - wall_s) < _FAR_OFF_S:
                # This computer's clock may be minutes out, which would make every bus stale.
                self._server_ahead_s = server_s - wall_s
            # With no buses to give a time, there is only the computer's to go by.
            self.keeps_wall_time |= stamp_s is None and not self._steps
            is_taken = stamp_s is None or self._take(_Tick(stamp_s, after_s, wall_s))
            is_declared = pace is not None and 0 < pace <= _FASTEST_PACE
            self.pace = pace if pace and is_declared else self._measured_pace()
            return is_taken

    def _take(self, step: _Tick) -> bool:
        leap, self._leap = self._leap, None
        behind_s = step.by_wall_s - step.stamp_s
        if self._steps and step.stamp_s <= self._steps[-1].stamp_s:
            return True
        is_present = -_CLOSE_S < behind_s + self._server_ahead_s < _FAR_OFF_S
        if self._steps and is_present and not self.keeps_wall_time and not self.is_believed:
            self._steps.clear()  # A frozen feed has thawed.
            self.is_believed = True
        elif self._steps and step.stamp_s > self._expected_s(step.by_wall_s) + self._slack_s(step):
            if leap is None or not 0 < step.stamp_s - leap.stamp_s <= self._furthest_s(leap, step):
                self._leap = leap if leap and leap.stamp_s == step.stamp_s else step
                return False
            self._steps.append(leap)
        self.keeps_wall_time |= is_present and not self._steps
        self.is_believed |= bool(self._steps) or abs(behind_s) < _CLOSE_S
        self._steps.append(step)
        return True

    def _expected_s(self, wall_s: float) -> float:
        last = self._steps[-1]
        followed_s = last.stamp_s + max(0.0, wall_s - last.by_wall_s) * self.pace
        if self.keeps_wall_time:
            return max(followed_s, wall_s + self._server_ahead_s)
        return followed_s

    def _slack_s(self, step: _Tick) -> float:
        return _CLOSE_S + (step.by_wall_s - step.after_wall_s) * self.pace

    def _furthest_s(self, earlier: _Tick, later: _Tick) -> float:
        return _CLOSE_S + (later.by_wall_s - earlier.after_wall_s) * _FASTEST_PACE

    def _measured_pace(self) -> float:
        """A lower bound, since a clock that ran ahead of the feed would make its buses stale."""
        if len(self._steps) < 3:
            return 1.0
        first, last = self._steps[1], self._steps[-1]
        pace = (last.stamp_s - first.stamp_s) / max(last.by_wall_s - first.after_wall_s, 1e-3)
        return min(pace, _FASTEST_PACE) if pace >= _ORDINARY_PACE else 1.0
