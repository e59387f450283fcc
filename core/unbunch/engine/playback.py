"""A shift on a recording or a simulation, in which time can also be turned back."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.dispatch import DispatchEngine, SourceKind
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import LineKey
from unbunch.tracking.source import Source

ADVICE_INTERVAL_S = 10
# Advice from before this has expired by the time that a long jump lands.
_RUN_UP_S = 600


class Playback(DispatchEngine):
    """Advises at fixed `moments_s`, so that the advice does not depend on the speed of play.

    Going back starts the source afresh, and forgets the decisions made after that time.
    """

    end_s: float

    def __init__(
        self,
        open_source: Callable[[], Source],
        moments_s: Sequence[float],
        *,
        name: str,
        kind: SourceKind,
        setups: Mapping[LineKey, LineSetup] | None = None,
        default_plan: ControlPlan | None = None,
        note: str = "",
    ) -> None:
        super().__init__(
            open_source(),
            name=name,
            kind=kind,
            start_s=moments_s[0],
            setups=setups,
            default_plan=default_plan,
            note=note,
        )
        self.end_s = moments_s[-1]
        self._open_source = open_source
        self._moments_s = moments_s
        self._moments_done = 0

    def advance_to(self, time_s: float) -> None:
        """Play on, or seek either way. With nobody listening, a long jump skips old advice."""
        time_s = min(max(time_s, self.start_s), self.end_s)
        if time_s < self.time_s:
            self._rewind(time_s)
        is_heard = self.listeners or self._automatic_limit_s is not None
        if not is_heard:
            skipped = bisect_right(self._moments_s, time_s - _RUN_UP_S)
            self._moments_done = max(self._moments_done, skipped)
        for moment_s in self._moments_s[self._moments_done : bisect_right(self._moments_s, time_s)]:
            self._moments_done += 1
            super().advance_to(moment_s)
        self.observe_until(time_s)
        for desk in self._desks.values():
            if desk.has_new_doubt or desk.refreshed_s < time_s - _RUN_UP_S:
                self._refresh(desk, may_advise=False)

    def advance_to_advice(self, within_s: float) -> bool:
        """Play on until advice comes that was not open before, or for so long. Says if it did."""
        known = self._open_ids()
        end = bisect_right(self._moments_s, self.time_s + within_s)
        for moment_s in self._moments_s[bisect_right(self._moments_s, self.time_s) : end]:
            self.advance_to(moment_s)
            if self._open_ids() - known:
                return True
        return False

    def _open_ids(self) -> set[str]:
        return {hold_id for desk in self._desks.values() for hold_id in desk.open}

    def _rewind(self, time_s: float) -> None:
        kept = [decision for decision in self.decisions if decision.time_s <= time_s]
        self._automatic_limit_s = None
        self._begin(self._open_source())
        listeners, self.listeners = self.listeners, []
        for decision in kept:
            self.observe_until(decision.time_s)
            self.restore(decision)
        self._moments_done = bisect_right(self._moments_s, self.time_s - ADVICE_INTERVAL_S)
        self.advance_to(time_s)
        self.listeners = listeners


def regular_moments_s(start_s: float, end_s: float) -> list[float]:
    """The moments at which to advise on a simulation."""
    count = int((end_s - start_s) // ADVICE_INTERVAL_S)
    return [start_s + number * ADVICE_INTERVAL_S for number in range(count + 1)]


def report_moments_s(known_s: Iterable[float]) -> list[float]:
    """The moments at which to advise on a recording: as reports come, but not too often.

    Each depends only on the reports before it, so cutting a recording short moves none of them.
    """
    moments_s: list[float] = []
    for time_s in known_s:
        if not moments_s or time_s >= moments_s[-1] + ADVICE_INTERVAL_S:
            moments_s.append(time_s)
    return moments_s
