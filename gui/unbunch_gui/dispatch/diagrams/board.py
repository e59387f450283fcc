"""The directions of the route in view, on one time axis that follows the clock."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from unbunch.engine.snapshot import LineSnapshot, Snapshot, TripSnapshot
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.dispatch.diagrams.headway_rows import headway_rows
from unbunch_gui.dispatch.diagrams.line_pane import LinePane
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.trip_actions import can_toggle_cancelled
from unbunch_gui.widgets.basic import button, column, frame, row
from unbunch_gui.widgets.inputs import choice_box

_DEFAULT_SPAN_S = 90 * 60
_PAST_SHARE = 0.62
_ZOOM_STEP = 1.4
_PAN_SHARE = 0.15


class Board(DispatchPart):
    """Given a `route_id`, it stays on that route and its own choice of direction."""

    turn = None

    following_changed = Signal(bool)
    direction_chosen = Signal()

    def __init__(
        self, model: DispatchModel, route_id: str | None = None, direction_id: str | None = None
    ) -> None:
        super().__init__(model)
        self._route_id, self._direction_id = route_id, direction_id
        self.panes: list[LinePane] = []
        self.is_following = True
        self._times_s = 0.0, float(_DEFAULT_SPAN_S)
        self._is_moving = False
        self._direction_names: list[str] = []
        self._stack = column()
        self.setLayout(self._stack)
        self.directions: QComboBox = choice_box("Directions shown", self._choose_direction)
        self.directions.setMinimumContentsLength(12)
        self.follow_button = button("Follow now", self.toggle_following, "quiet", "Key: F")
        self.follow_button.setCheckable(True)
        self.follow_button.setChecked(True)
        zoom_out = button("−", self.zoom_out, "quiet", "Zoom out")
        zoom_in = button("+", self.zoom_in, "quiet", "Zoom in")
        zoom_out.setAccessibleName("Zoom out")
        zoom_in.setAccessibleName("Zoom in")
        self.controls = frame(
            row(self.directions, self.follow_button, zoom_out, zoom_in, spacing=4), ""
        )
        self._add_pane()

    def reset(self) -> None:
        self._direction_names = []
        self.directions.clear()
        if self._route_id is None:
            self._direction_id = None
        self.reset_view()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._list_directions()
        lines = self.shown_lines()
        while len(self.panes) < len(lines):
            self._add_pane()
        for place, pane in enumerate(self.panes):
            pane.setVisible(place < len(lines))
        for pane, line in zip(self.panes, lines, strict=False):
            pane.show_line(line, snapshot)
        self._show_times(*self._times_s)

    @property
    def direction_id(self) -> str | None:
        """The one direction on show; None for all."""
        if self._route_id is None and self._direction_id is not None and self.model.line_key:
            return self.model.line_key.direction_id
        return self._direction_id

    def shown_lines(self) -> list[LineSnapshot]:
        lines = self._route_lines()
        return [line for line in lines if line.line.key.direction_id == self.direction_id] or lines

    def next_direction(self) -> None:
        self._list_directions()
        self.directions.setCurrentIndex(
            (self.directions.currentIndex() + 1) % max(1, self.directions.count())
        )
        self._choose_direction()

    def step_bus(self, direction: int) -> None:
        """Select the next bus down the headway bars, or up."""
        model, lines = self.model, self.shown_lines()
        now_s, share = model.snapshot.time_s if model.snapshot else 0, model.bunched_share
        rows = (row for line in lines for row in headway_rows(line, now_s, share, model.minute))
        if run_ids := [row.key for row in rows if model.find_bus(row.key)]:
            run_id = self.model.selected_run
            place = run_ids.index(run_id) + direction if run_id in run_ids else min(0, direction)
            self.model.select(run_ids[place % len(run_ids)])

    def step_trip(self, direction: int) -> None:
        """Select the next trip that has no bus under way, starting with the likeliest to cancel."""
        trips = [
            trip for ln in self.shown_lines() for trip in ln.trips if can_toggle_cancelled(trip)
        ]
        ids = [trip.id for trip in trips]
        if not trips or self.model.snapshot is None:
            self.model.context.notify("There is no timetabled trip to cancel or put back.")
        elif (chosen := self.model.selected_trip) and chosen in ids:
            self.model.select(ids[(ids.index(chosen) + direction) % len(ids)])
        else:
            self.model.select(min(trips, key=partial(_remoteness, self.model.snapshot.time_s)).id)

    def set_following(self, is_following: bool) -> None:
        self.is_following = is_following
        self.follow_button.setChecked(is_following)
        self.following_changed.emit(is_following)
        self._show_times(*self._times_s)

    def reset_view(self) -> None:
        self._times_s = 0.0, float(_DEFAULT_SPAN_S)
        self.set_following(True)
        for pane in self.panes:
            pane.diagram.show_whole_line()

    def zoom_in(self) -> None:
        self.panes[0].diagram.zoom_time(1 / _ZOOM_STEP, sum(self._times_s) / 2)

    def zoom_out(self) -> None:
        self.panes[0].diagram.zoom_time(_ZOOM_STEP, sum(self._times_s) / 2)

    def pan(self, direction: int) -> None:
        start_s, end_s = self._times_s
        self.look_at((start_s + end_s) / 2 + direction * _PAN_SHARE * (end_s - start_s))

    def look_at(self, time_s: float) -> None:
        half_s = (self._times_s[1] - self._times_s[0]) / 2
        self._times_s = time_s - half_s, time_s + half_s
        self.set_following(False)

    def toggle_following(self) -> None:
        self.set_following(not self.is_following)

    def _add_pane(self) -> None:
        pane = LinePane(self.model)
        pane.diagram.times_changed.connect(self._show_times)
        pane.diagram.panned.connect(self._stop_following)
        self.panes.append(pane)
        self._stack.addWidget(pane, 1)

    def _stop_following(self) -> None:
        self.set_following(False)

    def _show_times(self, start_s: float, end_s: float) -> None:
        if self._is_moving:
            return
        if self.is_following and self.model.snapshot:
            span_s = end_s - start_s
            start_s = self.model.snapshot.time_s - span_s * _PAST_SHARE
            end_s = start_s + span_s
        self._times_s, self._is_moving = (start_s, end_s), True
        for pane in self.panes:
            pane.diagram.show_times(start_s, end_s)
        self._is_moving = False

    def _route_lines(self) -> list[LineSnapshot]:
        if self._route_id is None:
            return self.model.route_lines
        return self.model.lines_of(self._route_id)

    def _list_directions(self) -> None:
        lines = self._route_lines()
        names = [line.line.name for line in lines]
        if names != self._direction_names:
            self._direction_names = names
            self.directions.clear()
            self.directions.addItems(
                ["Both directions" if len(names) == 2 else "All directions", *names]
            )
        self.directions.setVisible(len(names) > 1)
        ids = [None, *(line.line.key.direction_id for line in lines)]
        place = ids.index(self.direction_id) if self.direction_id in ids else 0
        if place != self.directions.currentIndex():
            self.directions.setCurrentIndex(place)

    def _choose_direction(self) -> None:
        index = self.directions.currentIndex()
        key = self._route_lines()[index - 1].line.key if index > 0 else None
        self._direction_id = key.direction_id if key else None
        if key and self._route_id is None:
            self.model.show_line(key)
        self.model.catch_up()
        self.refresh()
        self.direction_chosen.emit()


def _remoteness(now_s: float, trip: TripSnapshot) -> tuple[bool, float]:
    """A missing trip that should still be on the line comes before any other."""
    is_missed = trip.status is TripStatus.MISSING and trip.path and trip.path.times_s[-1] > now_s
    return not is_missed, abs(trip.start_s - now_s)
