"""How evenly a line has been served of late.

The figures of `regularity` are only shown. `mean_headway_s` is another thing: it pools the time
points, and stands in for the target on a line with no timetable and few buses.
"""

from bisect import insort
from collections import defaultdict, deque
from itertools import pairwise
from statistics import fmean, median

from unbunch import metrics
from unbunch.metrics import LONGEST_SILENCE_S, Headway, Hole, Regularity, TargetAt
from unbunch.route.network import Line, Route
from unbunch.route.planned_times import planned_departures_s

_HEADWAYS_KEPT = 80
_FEWEST_HEADWAYS = 4
_HEADWAYS_AT_A_STOP = 8
_SCORED_S = 3600
# More than is scored, so that a change of headway can be seen from both of its sides.
_KEPT_S = 4 * 3600


class RecentHeadways:
    """The latest headways at a line's time points."""

    def __init__(self, line: Line) -> None:
        self.last_departures_s: dict[int, float] = {}
        """When a bus last left each stop, by its index on the line."""
        self._line = line
        self._route: Route | None = None
        self._target_s: TargetAt | None = None
        self._departures_before_s: dict[int, float | None] = {}
        self._pooled_s: deque[float] = deque(maxlen=_HEADWAYS_KEPT)
        self._departures_s = defaultdict[str, list[float]](list)
        self._newest_s = self._timetable_until_s = 0.0
        self._timetable_s: dict[str, list[float]] = {}
        self._holes: list[Hole] = []
        self._measured: dict[str, list[Headway]] = {}
        self._scored: tuple[list[list[Headway]], Regularity | None] = [], None

    def set_target(self, target_s: TargetAt) -> None:
        self._target_s = target_s
        self._measured.clear()

    def note_departure(self, place: int, time_s: float) -> None:
        """Take in a departure from any of the line's stops, by its index."""
        stop, previous_s = self._line.stops[place], self.last_departures_s.get(place)
        self._departures_before_s[place] = previous_s
        self.last_departures_s[place] = max(time_s, previous_s or time_s)
        if not stop.is_time_point:
            return
        if previous_s and abs(time_s - previous_s) < LONGEST_SILENCE_S:
            self._pooled_s.append(abs(time_s - previous_s))
        if self._departures_s and time_s - self._newest_s > LONGEST_SILENCE_S:
            self.note_hole((self._newest_s, time_s))
        self._newest_s = max(self._newest_s, time_s)
        insort(own := self._departures_s[stop.id], time_s)
        own[:] = [each for each in own if each >= time_s - _KEPT_S]
        self._measured.pop(stop.id, None)

    def take_back(self, place: int, time_s: float) -> None:
        """Forget a departure that has turned out to be none."""
        if self.last_departures_s.get(place) == time_s:
            del self.last_departures_s[place]
            if previous_s := self._departures_before_s.pop(place, None):
                self.last_departures_s[place] = previous_s
        if time_s in self._departures_s.get(stop_id := self._line.stops[place].id, ()):
            self._departures_s[stop_id].remove(time_s)
            self._measured.pop(stop_id, None)

    def note_hole(self, hole: Hole) -> None:
        """Leave out the gaps that touch a time in which a bus could have gone by unseen."""
        self._holes = [*(each for each in self._holes if each[1] > hole[1] - _KEPT_S), hole]
        self._measured.clear()

    def holes(self, now_s: float) -> tuple[Hole, ...]:
        """The holes in the data that fall in the hour of `regularity`."""
        return tuple(hole for hole in self._holes if hole[1] > now_s - _SCORED_S)

    @property
    def mean_headway_s(self) -> float | None:
        """None until enough have been seen."""
        has_enough = len(self._pooled_s) >= _FEWEST_HEADWAYS
        return (fmean(self._pooled_s) or None) if has_enough else None

    def usual_beyond_s(self, distance_m: float) -> float | None:
        """The median of the last few headways at the first time point beyond a place."""
        beyond = (s.id for s in self._line.stops if s.is_time_point and s.distance_m > distance_m)
        times_s = self._departures_s.get(next(beyond, ""), [])[-_HEADWAYS_AT_A_STOP - 1 :]
        headways_s = [after - before for before, after in pairwise(times_s)]
        return median(headways_s) if len(headways_s) >= _FEWEST_HEADWAYS else None

    def regularity(self, route: Route, now_s: float) -> Regularity | None:
        """The figures for the hour up to now, against a route's timetable; None with too few."""
        if self._newest_s > self._timetable_until_s or route is not self._route:
            self._route, self._measured = route, {}
            self._timetable_until_s = self._newest_s + _KEPT_S
            span_s = self._newest_s - _KEPT_S, self._timetable_until_s + _SCORED_S
            self._timetable_s = planned_departures_s(route, self._line, *span_s)
        for stop_id, times_s in self._departures_s.items():
            if stop_id not in self._measured:
                given = self._timetable_s.get(stop_id, ()), self._target_s, self._holes
                self._measured[stop_id] = metrics.stop_headways(times_s, *given)
        recent = [
            [gap for gap in self._measured[stop_id] if gap.departure_s > now_s - _SCORED_S]
            for stop_id in self._departures_s
        ]
        if recent != self._scored[0]:
            has_enough = sum(map(len, recent)) >= _FEWEST_HEADWAYS
            self._scored = recent, metrics.regularity(recent) if has_enough else None
        return self._scored[1]
