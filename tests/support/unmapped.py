"""Buses on made-up streets with no timetable, written as a BusTime table of positions."""

import numpy as np

from tests.support.feeds import table, write
from tests.support.tracking import T, coordinates
from unbunch.route.geometry import make_shape, metres_between, point_at
from unbunch.tracking.journeys import journeys_in, play_through
from unbunch.tracking.recording_source import RecordingSource

COLUMNS = ("vid", "tmstmp", "lat", "lon", "rt", "pid", "pdist", "tatripid")
LABELS = {
    "patterns and distances": (),
    "patterns": ("pdist",),
    "distances": ("pid",),
    "trips": ("pid", "pdist"),
    "nothing": ("pid", "pdist", "tatripid"),
}
"""What a table has, and the columns that it therefore lacks."""
SPEED_M_PER_S = 6.0


def trips(ways, counts, route="9", every_s=60, seed=0):
    """Rows of buses that each drive one trip. `ways` are corners (east, north) by pattern id."""
    random, rows = np.random.default_rng(seed), []
    for order, (pid, corners) in enumerate(ways.items()):
        shape = make_shape(*np.transpose([coordinates(*corner) for corner in corners]))
        length_m, step_m = shape.distances_m[-1], SPEED_M_PER_S * every_s
        for number in range(counts[pid]):
            name, start_s = f"{route}-{pid}-{number}", T + 900 * number + 110 * order
            places_m = [0, *np.arange(random.uniform(40, step_m), length_m - 40, step_m), length_m]
            for place_m in places_m:
                point = np.array(point_at(shape, place_m)) + random.normal(0, 5e-5, 2)
                time_s = round(start_s + place_m / SPEED_M_PER_S)
                rows.append((name, time_s, *point, route, pid, round(place_m / 0.3048), name))
    return rows


def written(path, rows, without=()):
    kept = [at for at, name in enumerate(COLUMNS) if name not in without]
    header = ",".join(COLUMNS[at] for at in kept)
    return write(path, table(header, *([row[at] for at in kept] for row in rows)))


def tracked(recording):
    """A recording's lines and journeys."""
    source = RecordingSource(recording)
    return source.lines, journeys_in(play_through(source, recording))


def stop_near(line, point):
    return min(line.stops, key=lambda s: metres_between((s.latitude, s.longitude), point))


def passages(journeys, line, stop):
    """When the line's buses left one of its stops."""
    own = (journey for journey in journeys if journey.line == line.key)
    return sorted(v.time_s for journey in own for v in journey.visits if v.stop_id == stop.id)
