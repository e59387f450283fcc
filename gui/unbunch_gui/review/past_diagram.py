"""The time-space diagram of a past hour, drawn from the visits to its stops."""

from dataclasses import replace

import numpy as np

from unbunch.review.review_text import stop_name
from unbunch.route.trace import Trace
from unbunch_gui.charts.marks import HoldMark
from unbunch_gui.charts.strokes import Dash, Stroke
from unbunch_gui.charts.time_space import TimeSpaceChart
from unbunch_gui.context import Context
from unbunch_gui.review.review_model import Findings

_DRAWN_AROUND_S = 6 * 3600


class PastDiagram(TimeSpaceChart):
    """Timetabled trips that did not run are dotted. It can be dragged some hours either way."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.run_hovered.connect(lambda run_id: self.highlight({run_id, *self._marked}))
        self._marked: set[str] = set()

    def show_span(
        self, findings: Findings, stop: int, from_s: float, until_s: float, label: str = ""
    ) -> None:
        """Mark a span of time at one stop, and the buses that left it then."""
        line, heard_s = findings.review.history, findings.history.parts.heard_s
        trips, stops = line.trips, line.line.stops
        stops_m = np.array([each.distance_m for each in stops])
        first_s, last_s = from_s - _DRAWN_AROUND_S, until_s + _DRAWN_AROUND_S
        rows = np.flatnonzero((trips.ends_s >= first_s) & (trips.starts_s <= last_s))
        strokes = []
        for row in rows.tolist():
            times_s = np.column_stack((trips.arrivals_s[row], trips.departures_s[row])).ravel()
            is_seen, name = np.isfinite(times_s), f"Bus {trips.vehicles[row]}"
            trace = Trace(str(row), name, times_s[is_seen], np.repeat(stops_m, 2)[is_seen])
            strokes.append(Stroke(trace, width_px=1))
        missed_s = line.gaps.missed_s
        for times_s in missed_s[((first_s < missed_s) & (missed_s < last_s)).any(axis=1)]:
            # While nothing was recorded, the trip may well have run.
            is_due = ((heard_s[:, :1] <= times_s) & (times_s <= heard_s[:, 1:])).any(axis=0)
            if is_due.sum() < 2:
                continue
            trace = Trace(
                "", "A timetabled trip that was not seen", times_s[is_due], stops_m[is_due]
            )
            strokes.append(Stroke(trace, "gapped", Dash.DOTTED))
        left_s = trips.times_s[rows, stop]
        self._marked = set(map(str, rows[(from_s - 1 <= left_s) & (left_s <= until_s + 1)]))
        self.zone = line.route.timezone
        self.set_stops(
            [replace(each, name=stop_name(line.line, at)) for at, each in enumerate(stops)]
        )
        self.set_content(strokes, [HoldMark(from_s, until_s, stops_m[stop], label, "gapped", True)])
        self.highlight(self._marked)
        reach_s = line.gaps.reach_s
        before_s, after_s = reach_s[stop] - reach_s[0], reach_s[-1] - reach_s[stop]
        self.show_times(from_s - min(before_s, 3600) - 600, until_s + min(after_s, 3600) + 600)

    def clear(self) -> None:
        self.set_content(())
