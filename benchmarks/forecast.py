"""The error of forecast arrivals 5 to 15 minutes out, on real recordings, using only the past.

    python benchmarks/forecast.py [FOLDER OF RECORDINGS]

Whenever a bus is learnt to have reached a stop, its arrival at each later stop is forecast. The
forecasts that fell due 5 to 15 minutes after they were made are scored by mean absolute error.
The yardstick is the bus's own trip in the timetable, from the same stop and time; with no
timetable, each link's average so far. Holds, breakdowns and all are left in.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from unbunch.dispatching.line_model import LineModel
from unbunch.feeds.opening import open_recording
from unbunch.feeds.recording import SourceSpec
from unbunch.feeds.reports import StopEventKind, known_at_s
from unbunch.progress import no_progress
from unbunch.route.alignment import line_indices
from unbunch.route.schedule import planned_reach_s
from unbunch.tracking.observations import StopEvent
from unbunch.tracking.replay import RecordingSource

TARGET_GAIN = 0.25
HORIZON_S = (300, 900)
RECORDINGS = {
    "capmetro-801": ("capmetro-801/vehicle_positions_2016-12-16.csv", "capmetro-801/gtfs.zip"),
    "cta-66": ("cta-66", None),
    "mbta-1 2018": ("mbta-1/arrival_departure_2018-10-01.csv", None),
    "mbta-1 2021": ("mbta-1/arrival_departure_2021-04-01.csv", None),
    "mbta-1 2023": ("mbta-1/arrival_departure_2023-01-01.csv", None),
}


class Yardstick:
    """Scheduled running times, or else the average of those seen so far."""

    def __init__(self, route, line):
        self.route, self.line = route, line
        self.planned_s = np.diff(planned_reach_s(route, line))
        self.totals_s, self.counts = np.zeros((2, len(self.planned_s)))

    def note(self, link, taken_s):
        self.totals_s[link] += taken_s
        self.counts[link] += 1

    def reach_s(self, trip_id):
        trip = self.route.timetable.trips.get(trip_id) if self.route.timetable else None
        if trip is None:
            means_s = self.totals_s / np.maximum(1, self.counts)
            return np.cumsum([0, *np.where(self.counts > 0, means_s, self.planned_s)])
        reach_s = np.full(len(self.line.stops), np.nan)
        indices = line_indices(self.route.patterns[trip.pattern_id], self.line)
        for index, time_s in zip(
            indices, (trip.departures_s[0], *trip.arrivals_s[1:]), strict=True
        ):
            if index is not None:
                reach_s[index] = time_s
        return reach_s


def stop_events(source, recording):
    """Each event that starts a link, with the time at which it became known."""
    for now_s in dict.fromkeys(map(known_at_s, recording.reports)):
        events = [
            event
            for event in source.observe_until(now_s)
            if isinstance(event, StopEvent) and event.stop_index is not None
        ]
        yield now_s, events


def starts_a_link(event):
    return (event.kind is StopEventKind.DEPARTURE) == (event.stop_index == 0)


def errors_s(recording):
    """One row a forecast: the console's error, and the yardstick's."""
    source, (route,) = RecordingSource(recording), recording.routes
    start_s = known_at_s(recording.reports[0])
    models = {line.key: LineModel(route, line, start_s, None, False) for line in source.lines}
    yardsticks = {line.key: Yardstick(route, line) for line in source.lines}
    reached_s, forecasts = defaultdict(dict), []
    for now_s, events in stop_events(source, recording):
        latest = {}
        for event in events:
            models[event.line].observe(event)
            if starts_a_link(event):
                times_s, stop = reached_s[event.run_id], event.stop_index
                times_s[stop], latest[event.run_id] = event.time_s, event
                if stop - 1 in times_s:
                    yardsticks[event.line].note(stop - 1, event.time_s - times_s[stop - 1])
        for event in latest.values():
            model = models[event.line]
            model.scenario(model.kept_stops(()), now_s, None)
            both_s = np.array([model.reached_s, yardsticks[event.line].reach_s(event.trip_id)])
            forecasts.append((now_s, event, event.time_s + both_s.T - both_s[:, event.stop_index]))
    rows = np.array(
        [
            due_s[stop] - time_s
            for now_s, event, due_s in forecasts
            for stop, time_s in reached_s[event.run_id].items()
            if HORIZON_S[0] <= time_s - now_s <= HORIZON_S[1]
        ]
    )
    return rows[np.isfinite(rows).all(axis=1)]


def main():
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else default
    if not folder.is_dir():
        sys.exit(f"{folder}: no such folder; name the one that holds the recordings")
    print(
        f"{'recording':14}{'forecasts':>10}{'learnt':>9}{'yardstick':>21}{'gain':>7}{'target':>8}"
    )
    for name, (location, gtfs) in RECORDINGS.items():
        spec = SourceSpec(str(folder / location), gtfs and str(folder / gtfs))
        recording = open_recording(spec, no_progress)
        errors = np.abs(errors_s(recording))
        learnt_s, yardstick_s = errors.mean(axis=0)
        basis = "scheduled" if recording.routes[0].timetable else "average"
        print(
            f"{name:14}{len(errors):10}{learnt_s:7.1f} s{basis:>12}{yardstick_s:7.1f} s"
            f"{1 - learnt_s / yardstick_s:7.0%}{TARGET_GAIN:8.0%}"
        )


if __name__ == "__main__":
    main()
