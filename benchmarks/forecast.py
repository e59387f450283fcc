"""The error of forecast arrivals 5 to 15 minutes out, on real recordings, using only the past.

    python benchmarks/forecast.py [FOLDER OF RECORDINGS]

Each recording is played in the console's own desk, with no holds. Every two minutes, the dashed
forecast of each running bus is read off at the time points, and scored by mean absolute error
against the arrivals that came 5 to 15 minutes later. The yardstick starts from the same position:
it adds the running times of the bus's own trip in the timetable, or with no timetable, each
link's average so far. Breakdowns and drivers' own waits are left in. The forecast's 80% range
should hold 75 to 85% of the same arrivals.
"""

from collections import defaultdict

import numpy as np
from recordings import RECORDINGS, data_folder, recording

from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.route.alignment import line_indices
from unbunch.route.planned_times import planned_reach_s
from unbunch.route.reports import StopEventKind, known_at_s
from unbunch.tracking.observations import BusStatus, StopEvent
from unbunch.tracking.recording_source import RecordingSource, recording_replay

TARGET_GAIN = 0.25
HORIZON_S = (300, 900)
EVERY_S = 120


class Yardstick:
    """Forecasts one line by scheduled running times, or else by the average so far."""

    def __init__(self, route, line):
        self.route, self.line = route, line
        self.stops_m = np.array([stop.distance_m for stop in line.stops])
        self.planned_s = np.diff(planned_reach_s(route, line))
        self.totals_s, self.counts = np.zeros((2, len(self.planned_s)))
        self.reached_s = defaultdict(dict)
        self.trip_ids = {}

    def observe(self, event):
        self.trip_ids[event.run_id] = event.trip_id
        stop, times_s = event.stop_index, self.reached_s[event.run_id]
        if (event.kind is StopEventKind.DEPARTURE) == (stop == 0):
            times_s[stop] = event.time_s
            if stop - 1 in times_s:
                self.totals_s[stop - 1] += event.time_s - times_s[stop - 1]
                self.counts[stop - 1] += 1

    def due_s(self, bus, distance_m, now_s):
        places_m, times_s = self._forecast(self.trip_ids.get(bus.run_id))
        here_s, there_s = np.interp([bus.distance_m, distance_m], places_m, times_s)
        return max(now_s, bus.seen_s + there_s - here_s)

    def _forecast(self, trip_id):
        trip = self.route.timetable.trips.get(trip_id) if self.route.timetable else None
        if trip is None:
            means_s = self.totals_s / np.maximum(1, self.counts)
            return self.stops_m, np.cumsum([0, *np.where(self.counts > 0, means_s, self.planned_s)])
        indices = line_indices(self.route.patterns[trip.pattern_id], self.line)
        calls = zip(indices, (trip.departures_s[0], *trip.arrivals_s[1:]), strict=True)
        return np.transpose([(self.stops_m[at], time_s) for at, time_s in calls if at is not None])


def forecasts_in(snapshot, yardsticks):
    for shown in snapshot.lines:
        yardstick = yardsticks[shown.line.key]
        for bus in shown.buses:
            if bus.forecast is not None and bus.status is BusStatus.RUNNING:
                # After its start, a forecast has an arrival and a departure at each stop.
                arrivals = zip(
                    bus.forecast.times_s[1::2], bus.forecast.distances_m[1::2], strict=True
                )
                for due_s, place_m in arrivals:
                    if place_m > bus.distance_m and place_m in yardstick.stops_m:
                        stop = int(np.searchsorted(yardstick.stops_m, place_m))
                        range_s = bus.forecast_range.around(due_s)
                        times_s = due_s, yardstick.due_s(bus, place_m, snapshot.time_s), *range_s
                        yield snapshot.time_s, yardstick.reached_s[bus.run_id], stop, times_s


def errors_s(recorded):
    """One row a forecast: the errors of the console, the yardstick, and the range's two ends."""
    session = open_session(recording_replay(recorded), ControlOptions({"control_points": ()}))
    source, (route,) = RecordingSource(recorded), recorded.routes
    yardsticks = {line.key: Yardstick(route, line) for line in source.lines}
    forecasts = []
    periods = dict.fromkeys(known_at_s(report) // EVERY_S for report in recorded.reports)
    for now_s in ((period + 1) * EVERY_S for period in periods):
        for event in source.observe_until(now_s):
            if isinstance(event, StopEvent) and event.stop_index is not None:
                yardsticks[event.line].observe(event)
        session.engine.observe_until(now_s)
        session.engine.advise()
        forecasts += forecasts_in(session.snapshot(), yardsticks)
    return np.array(
        [
            np.subtract(times_s, reached_s[stop])
            for now_s, reached_s, stop, times_s in forecasts
            if HORIZON_S[0] <= reached_s.get(stop, now_s) - now_s <= HORIZON_S[1]
        ]
    )


def main():
    folder = data_folder()
    print(
        f"{'recording':14}{'forecasts':>10}{'console':>9}{'yardstick':>21}{'gain':>7}{'target':>8}"
        f"{'in the 80% range':>18}"
    )
    for name in RECORDINGS:
        recorded = recording(folder, name)
        errors = errors_s(recorded)
        learnt_s, yardstick_s = np.abs(errors[:, :2]).mean(axis=0)
        in_range = np.mean((errors[:, 2] <= 0) & (errors[:, 3] >= 0))
        basis = "scheduled" if recorded.routes[0].timetable else "average"
        print(
            f"{name:14}{len(errors):10}{learnt_s:7.1f} s{basis:>12}{yardstick_s:7.1f} s"
            f"{1 - learnt_s / yardstick_s:7.0%}{TARGET_GAIN:8.0%}{in_range:18.0%}"
        )


if __name__ == "__main__":
    main()
