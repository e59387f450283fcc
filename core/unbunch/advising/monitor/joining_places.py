"""With no timetable, where buses that turned short have lately joined a line part-way along."""

from collections.abc import Collection, Iterator, Sequence

from unbunch.advising.model.line_model import LineModel
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.recent_headways import RecentHeadways
from unbunch.advising.monitor.terminal import Start, UnseenBus, room_for_buses
from unbunch.route.network import Line

_SAME_PLACE_M = 1000
_REMEMBERED_S = 5400


class JoiningPlaces:
    """Nothing tells of the next bus to join at such a place, so a long gap there is unknown."""

    def __init__(self, line: Line) -> None:
        self._first_m = line.stops[0].distance_m
        self._joined_s: dict[float, float] = {}
        """By distance along the line."""

    def note(self, distance_m: float, time_s: float) -> None:
        """Take in where a bus from the other direction was first seen."""
        if distance_m - self._first_m >= _SAME_PLACE_M:
            near_m = [each for each in self._joined_s if abs(each - distance_m) < _SAME_PLACE_M]
            for each in near_m:
                del self._joined_s[each]
            self._joined_s[min([distance_m, *near_m])] = time_s

    def unseen(
        self,
        buses: Collection[BusOnLine],
        starts: Sequence[Start],
        model: LineModel,
        headways: RecentHeadways,
        now_s: float,
    ) -> Iterator[UnseenBus]:
        """The buses that may be about to join."""
        known = [
            (bus.position.time_s, bus.position.distance_m)
            for bus in buses
            if not (bus.is_waiting or bus.is_spare)
        ]
        for place_m, joined_s in self._joined_s.items():
            if now_s - joined_s > _REMEMBERED_S:
                continue
            coming = [
                (start.expected_s, start_m)
                for start in starts
                if (start_m := start.distance_m or self._first_m) < place_m + _SAME_PLACE_M
            ]
            passings_s = sorted(at_s + model.travel_s(m, place_m) for at_s, m in known + coming)
            yield from room_for_buses(passings_s, place_m, headways.usual_beyond_s(place_m), now_s)
