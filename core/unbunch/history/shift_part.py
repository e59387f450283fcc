"""A past shift as a part. Once its positions are pruned, its time points' departures remain."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from unbunch.history.part import Part, PartLine, tracked_part
from unbunch.history.trip_table import TripTable
from unbunch.journal.reader import Journal
from unbunch.journal.records import LoggedDeparture, Outage, SetupChange
from unbunch.journal.shift_measures import holes_of, target_in_force
from unbunch.progress import Progress, part_of
from unbunch.route.network import LineKey, Pattern, Route, RouteStop
from unbunch.route.planned_times import USUAL_SPEED_M_PER_S
from unbunch.route.quality import Quality

_PRUNED = (
    "Some shifts have had their positions pruned. They count at time points only, "
    "with no timetable."
)
_PRUNED_AFTER_S = 1800


def shift_part(path: Path, progress: Progress) -> Part:
    with Journal(path) as journal:
        departures = journal.departures()
        if departures and not journal.position_count(
            until_s=departures[0].time_s + _PRUNED_AFTER_S
        ):
            part = _logged_part(journal)
        else:
            recording = journal.recording(part_of(progress, 0, 0.3))
            part = tracked_part(recording, part_of(progress, 0.3, 1))
        changes = journal.events(SetupChange)
        for line in part.lines:
            own = [each for each in changes if each.line == (line.route_id, line.direction_id)]
            if target_at := target_in_force(own, journal.timezone):
                starts_s = np.nan_to_num(line.trips.starts_s).tolist()
                line.trips.targets_s[:] = [target_at(start_s) or np.nan for start_s in starts_s]
    return part


def shift_routes(path: Path) -> list[Route]:
    """A shift's routes. Where they are pruned: their time points, spaced by running time."""
    with Journal(path) as journal:
        if routes := journal.routes():
            return list(routes)
        names, patterns = journal.line_names(), defaultdict[str, dict[str, Pattern]](dict)
        for key, departures in _by_line(journal).items():
            stops = _time_points(departures)
            pattern = Pattern(key.direction_id, key.direction_id, names.get(key, ""), stops)
            patterns[key.route_id][pattern.id] = pattern
        return [Route(id, id, journal.timezone, own) for id, own in patterns.items()]


def _by_line(journal: Journal) -> dict[LineKey, list[LoggedDeparture]]:
    by_line = defaultdict(list)
    for departure in journal.departures():
        by_line[LineKey(departure.route_id, departure.direction_id)].append(departure)
    return by_line


def _table(departures: Sequence[LoggedDeparture]) -> tuple[list[str], TripTable]:
    vehicles = {each.run_id: each.vehicle for each in departures}
    rows = {run_id: row for row, run_id in enumerate(vehicles)}
    stops = {id: at for at, id in enumerate(dict.fromkeys(each.stop_id for each in departures))}
    trips = TripTable.blank(len(rows), len(stops))
    for each in departures:
        trips.departures_s[rows[each.run_id], stops[each.stop_id]] = each.time_s
    return list(stops), replace(trips, vehicles=np.array(list(vehicles.values()), dtype=str))


def _time_points(departures: Sequence[LoggedDeparture]) -> tuple[RouteStop, ...]:
    stop_ids, trips = _table(departures)
    is_seen = np.isfinite(trips.times_s)
    since_s = trips.times_s - trips.times_s[:, [is_seen.sum(axis=0).argmax()]]
    reach_s = {
        stop_id: float(np.nanmedian(column))
        for stop_id, column in zip(stop_ids, since_s.T, strict=True)
        if np.isfinite(column).any()
    }
    names, first_s = {each.stop_id: each.stop_name for each in departures}, min(reach_s.values())
    return tuple(
        RouteStop(id, names[id], (reach_s[id] - first_s) * USUAL_SPEED_M_PER_S, True)
        for id in sorted(reach_s, key=reach_s.__getitem__)
    )


def _logged_part(journal: Journal) -> Part:
    lines = []
    for key, departures in _by_line(journal).items():
        stop_ids, trips = _table(departures)
        lines.append(PartLine(*key, stop_ids, trips, np.empty((0, len(stop_ids)))))
    outages_s = np.ravel(holes_of(journal.events(Outage)))
    heard_s = np.concatenate(([journal.heading.first_s], outages_s, [journal.last_s]))
    return Part(lines, heard_s.reshape(-1, 2), True, Quality(notes=[_PRUNED]), [])
