"""A line's snapshot on the time-space chart."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import TypeVar

import numpy as np

from unbunch.advising.advice import AdviceOutcome, Decision, Hold
from unbunch.advising.advice_text import duration
from unbunch.advising.model.forecast_errors import LONGEST_LEAD_S
from unbunch.engine.commands import ToggleControlPoint
from unbunch.engine.snapshot import PAST_KEPT_S, BusSnapshot, LineSnapshot, Snapshot
from unbunch.route.network import LineKey
from unbunch.route.trace import Trace
from unbunch.tracking.observations import BusState
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.charts.marks import HoldMark, Pin
from unbunch_gui.charts.strokes import Band, Dash, Stroke
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.charts.time_space import TimeSpaceChart
from unbunch_gui.dispatch import bus_styles
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.service_text import Clock

_OUTCOME_NAMED_S = 20 * 60
_BAND_STEPS = 20

_Entry = TypeVar("_Entry", Decision, AdviceOutcome)


class LineDiagram(TimeSpaceChart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model.context)
        self.stop_hint = "Click to add or remove a control point."
        self._model = model
        self._key: LineKey | None = None
        self._decisions: Sequence[Decision] = ()
        self._decided: tuple[list[HoldMark], list[Pin]] = [], []
        self.run_hovered.connect(model.hover)
        self.run_clicked.connect(model.select)
        self.stop_clicked.connect(self._toggle_control_point)
        model.highlight_changed.connect(self._follow_highlight)
        model.selection_changed.connect(self._show_range)

    def show_line(self, line: LineSnapshot, snapshot: Snapshot) -> None:
        key = line.line.key
        if key != self._key or snapshot.decisions is not self._decisions:
            self._decided = _decision_marks(_recent(snapshot.decisions, snapshot), key)
        if line.line.stops is not self.stops:
            lines = self._model.lines_of(key.route_id)
            self.neighbours_stops = [stop for each in lines for stop in each.line.stops]
        self._key, self._decisions = key, snapshot.decisions
        self.zone, self.now_s = snapshot.timezone, snapshot.time_s
        advice = [each.hold for each in snapshot.recommendations if each.hold.line == key]
        advised = [_mark(hold)._replace(is_hollow=True) for hold in advice if hold.is_wait]
        pins = [_pin(bus, self._model.bunched_share) for bus in line.buses]
        pins += [_order_pin(hold) for hold in advice if not hold.is_wait]
        pins += _trip_pins(line, snapshot.time_s, self._model.minute)
        issued, decided_pins = self._decided
        bars = [self._with_time(mark, snapshot.time_s) for mark in advised + issued]
        self.set_stops(line.line.stops, line.plan.control_points)
        self.set_content(
            list(_strokes(line)),
            bars,
            [*pins, *decided_pins, *_outcome_pins(snapshot, key)],
        )
        self._follow_highlight()
        self._show_range()

    def describe(self, trace: Trace, time_s: float, distance_m: float) -> str:
        if self._model.find_trip(trace.run_id):
            return self._model.describe(trace.run_id)
        text = super().describe(trace, time_s, distance_m)
        text += f" ({self.context.preferences.now.distance(distance_m)})"
        if now := self._model.describe(trace.run_id):
            text += f"\nNow, {now}"
        return text

    def _with_time(self, mark: HoldMark, now_s: float) -> HoldMark:
        """A wait that is still to end goes by its time to leave, and a past one by its length."""
        return mark._replace(text=self._model.clock(mark.end_s)) if mark.end_s > now_s else mark

    def _follow_highlight(self) -> None:
        self.highlight({run_id} if (run_id := self._model.highlighted_run) else set())

    def _show_range(self) -> None:
        found = self._model.find_bus(self._model.selected_run)
        self.show_band(_range_band(found[1]) if found and found[0].line.key == self._key else None)

    def _toggle_control_point(self, stop_id: str) -> None:
        if self._key in self._model.lines:
            self._model.send(ToggleControlPoint(self._key, stop_id))


def _strokes(line: LineSnapshot) -> Iterator[Stroke]:
    under_way = {bus.run_id for bus in line.buses if bus.state is not BusState.NOT_IN_SERVICE}
    heard = {bus.run_id for bus in line.buses}
    for trip in line.trips:
        if trip.path:
            color = bus_styles.TRIP_STYLES[trip.status].color
            is_missing = trip.status is TripStatus.MISSING
            yield Stroke(trip.path, color if is_missing else "faint", Dash.DASH_DOT, width_px=1)
    for trace in line.past:
        is_over = trace.run_id not in under_way
        is_finished = is_over and trace.run_id not in heard
        color = "faint" if is_over else "trace"
        yield Stroke(trace, color, is_finished=is_finished, is_growing=not is_finished)
    for bus in line.buses:
        if bus.forecast_without_advice:
            yield Stroke(bus.forecast_without_advice, "faint", Dash.DOTTED)
        if bus.forecast:
            style = ("advice", Dash.LONG) if bus.forecast_without_advice else ("trace", Dash.DASHED)
            yield Stroke(bus.forecast, *style)


def _range_band(bus: BusSnapshot) -> Band | None:
    """As far ahead as the forecast's errors are measured."""
    if bus.forecast is None or bus.forecast_range is None:
        return None
    times_s, distances_m = bus.forecast.times_s, bus.forecast.distances_m
    end_s = min(float(times_s[-1]), bus.seen_s + LONGEST_LEAD_S)
    due_s = np.union1d(times_s[times_s <= end_s], np.linspace(times_s[0], end_s, _BAND_STEPS))
    earliest_s, latest_s = np.transpose([bus.forecast_range.around(each) for each in due_s])
    earliest_s = np.maximum.accumulate(np.maximum(earliest_s, bus.seen_s))
    return Band(
        earliest_s.tolist(), latest_s.tolist(), np.interp(due_s, times_s, distances_m).tolist()
    )


def _pin(bus: BusSnapshot, bunched_share: float) -> Pin:
    style = bus_styles.style_of(bus, bunched_share)
    is_named = style.symbol is bus_styles.DOUBTFUL.symbol or style.is_absent
    text = f"{bus.label} {style.word}" if is_named else bus.label
    return Pin(bus.seen_s, bus.distance_m, text, style.color, style.symbol)


def _trip_pins(line: LineSnapshot, now_s: float, clock: Clock) -> Iterator[Pin]:
    """Each trip with no bus, where it would be now. One that is over is marked without words."""
    for trip in line.trips:
        if path := trip.path:
            style, end_s = bus_styles.TRIP_STYLES[trip.status], float(path.times_s[-1])
            time_s = min(max(now_s, trip.start_s), end_s)
            distance_m = float(np.interp(time_s, path.times_s, path.distances_m))
            start = f"{clock(trip.start_s)} " if trip.start_s < now_s else ""
            text = start + style.word if now_s <= end_s else ""
            yield Pin(time_s, distance_m, text, style.color, style.symbol, radius_px=4)


def _recent(entries: Sequence[_Entry], snapshot: Snapshot) -> Sequence[_Entry]:
    """The log goes back much further than the trajectories, and a mark needs its trajectory."""
    return entries[bisect_left(entries, snapshot.time_s - PAST_KEPT_S, key=attrgetter("time_s")) :]


def _outcome_pins(snapshot: Snapshot, key: LineKey) -> Iterator[Pin]:
    """Newest first, and older ones without words. Advice that has come back has no such mark."""
    last = {
        each.hold.id: each for each in _recent(snapshot.outcomes, snapshot) if each.hold.line == key
    }
    back = {each.hold.id for each in snapshot.recommendations}
    decided_s = {each.hold.id: each.time_s for each in _recent(snapshot.decisions, snapshot)}
    for each in reversed(last.values()):
        hold, style = each.hold, bus_styles.OUTCOME_STYLES[each.kind]
        if hold.id not in back and decided_s.get(hold.id, 0) <= each.time_s:
            text = style.word if snapshot.time_s - each.time_s < _OUTCOME_NAMED_S else ""
            time_s = min(hold.depart_at_s - hold.hold_s, each.time_s)
            yield Pin(time_s, hold.distance_m, text, style.color, style.symbol, radius_px=4)


def _mark(hold: Hold) -> HoldMark:
    start_s = hold.depart_at_s - hold.hold_s
    return HoldMark(
        start_s, hold.depart_at_s, hold.distance_m, duration(hold.hold_s) if hold.hold_s else ""
    )


def _order_pin(hold: Hold) -> Pin:
    """An order that has no flat piece."""
    text = f"{hold.kind} {duration(hold.hold_s)}" if hold.hold_s else hold.kind
    return Pin(hold.depart_at_s, hold.distance_m, text, "advice", Symbol.TICK)


def _decision_marks(
    decisions: Sequence[Decision], key: LineKey
) -> tuple[list[HoldMark], list[Pin]]:
    """The last word on each hold: a bar if it was issued, and a cross if not."""
    last = {each.hold.id: each for each in decisions if each.hold.line == key}.values()
    issued = [each.hold for each in last if each.issues_hold]
    refused = [
        Pin(
            each.hold.depart_at_s,
            each.hold.distance_m,
            bus_styles.verb(each).lower(),
            "muted",
            Symbol.CROSS,
        )
        for each in last
        if not each.issues_hold
    ]
    orders = [_order_pin(hold) for hold in issued if not hold.is_wait]
    return [_mark(hold) for hold in issued if hold.is_wait], orders + refused
