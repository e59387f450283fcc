"""The route, with control points as handles to drag, add and remove."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unbunch.planning import control_point_places
from unbunch.planning.plan_text import stop_facts
from unbunch.route.scenario import Scenario
from unbunch_gui.plan.inputs.strip_drawing import HANDLE_PX, LINE_Y, StripDrawing, StripState
from unbunch_gui.theme import Theme

_MOUSE_HINT = "Drag a handle along the route. Click a stop to add one; a right click removes it."
_KEY_HINT = "← → pick a stop · Space adds or removes · with Shift, ← → move it"
_PULL_OFF_PX = 130


class RouteStrip(QWidget):
    """Emits the control points that the user asks for; only `show_route` changes them."""

    chosen = Signal(object, str)
    """The control points, and what was done to get them."""
    previewed = Signal(object)
    """The control points if the handle were dropped now; None when a drag is abandoned."""
    refused = Signal(str)
    described = Signal(str)
    """What to do, or the facts of the stop pointed at."""

    def __init__(self, theme: Theme, scenario: Scenario) -> None:
        super().__init__()
        self._theme = theme
        self.state = StripState(scenario)
        self._cursor = 0
        self._before_drag: frozenset[int] = frozenset()
        self._others: frozenset[int] = frozenset()
        self._grip_px = 0.0
        self.setAccessibleName("Control points along the route")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMouseTracking(True)
        self.setMinimumSize(400, 150)
        theme.changed.connect(self.update)

    def show_route(self, scenario: Scenario, control_points: Collection[str]) -> None:
        state = self.state
        if len(scenario.stops) != len(state.scenario.stops):
            self._cursor, state.pointed, state.dragged, state.holds_min = 0, None, None, {}
        state.scenario, state.places = (
            scenario,
            control_point_places.places_of(scenario, control_points),
        )
        self._describe()

    def show_holds(self, holds_min: Mapping[int, float]) -> None:
        """The mean hold at each control point, by its place."""
        self.state.holds_min = holds_min
        self.update()

    def drawing(self) -> StripDrawing:
        return StripDrawing(self.state, self.width(), self.height())

    def point_of(self, place: int) -> QPointF:
        return QPointF(self.drawing().axis.x(place), LINE_Y)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.drawing().paint(painter, self._theme.colors)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, place = event.position(), self._place_at(event.position())
        if place is None or self.state.dragged:
            return
        self._cursor, self.state.has_cursor = place, False
        is_on_cross = self.drawing().cross_of(place).contains(point)
        if event.button() == Qt.MouseButton.RightButton or is_on_cross:
            self._remove(place)
        elif event.button() == Qt.MouseButton.LeftButton and self._may_hold(place):
            self._before_drag, self._others = self.state.places, self.state.places - {place}
            self._grip_px = point.x() - self.point_of(place).x()
            self._drag_to(point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.state.dragged:
            self._drag_to(event.position())
            return
        place = self._place_at(event.position())
        is_handle = place in self.state.places
        shape = Qt.CursorShape.OpenHandCursor if is_handle else Qt.CursorShape.PointingHandCursor
        self.setCursor(Qt.CursorShape.ArrowCursor if place is None else shape)
        if place != self.state.pointed:
            self._point_at(place, has_cursor=False)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.state.dragged and event.button() == Qt.MouseButton.LeftButton:
            self._drag_to(event.position())
            self.state.dragged = None
            self.setCursor(Qt.CursorShape.OpenHandCursor)
            self._choose(self.state.places, self._before_drag)

    def leaveEvent(self, event: QEvent) -> None:
        if not self.state.has_cursor:
            self._point_at(None, has_cursor=False)

    def focusInEvent(self, event: QFocusEvent) -> None:
        reasons = Qt.FocusReason
        by_key = reasons.TabFocusReason, reasons.BacktabFocusReason, reasons.ShortcutFocusReason
        if event.reason() in by_key:
            self._move_cursor(self._cursor)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.abandon_drag()
        self._point_at(None, has_cursor=False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, keys = event.key(), Qt.Key
        if self.state.dragged:
            if key == keys.Key_Escape:
                self.abandon_drag()
        elif key in (keys.Key_Left, keys.Key_Right):
            self._step(1 if key == keys.Key_Right else -1, event.modifiers())
        elif key in (keys.Key_Home, keys.Key_End):
            self._move_cursor(0 if key == keys.Key_Home else len(self.state.scenario.stops))
        elif key in (keys.Key_Space, keys.Key_Return, keys.Key_Enter, keys.Key_Insert):
            self._toggle()
        elif key in (keys.Key_Delete, keys.Key_Backspace):
            self._remove(self._cursor)
        else:
            event.ignore()

    def abandon_drag(self) -> None:
        if self.state.dragged:
            self.state.dragged = None
            self.previewed.emit(None)

    def _step(self, step: int, modifiers: Qt.KeyboardModifier) -> None:
        places, here = self.state.places, self._cursor
        if modifiers & Qt.KeyboardModifier.ShiftModifier and here in places:
            landing = control_point_places.next_free(self.state.scenario, places, here, step)
            if landing is not None:
                self._move_cursor(landing)
                self._choose(places - {here} | {landing}, places)
        elif modifiers & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier):
            ahead = [place for place in places if (place - here) * step > 0]
            self._move_cursor(min(ahead, key=lambda place: abs(place - here), default=here))
        else:
            self._move_cursor(here + step)

    def _toggle(self) -> None:
        self._move_cursor(self._cursor)
        if self._may_hold(self._cursor):
            self._choose(self.state.places ^ {self._cursor}, self.state.places)

    def _remove(self, place: int) -> None:
        self._choose(self.state.places - {place}, self.state.places)

    def _may_hold(self, place: int) -> bool:
        objection = control_point_places.objection(self.state.scenario, place)
        if objection and place not in self.state.places:
            self.refused.emit(objection)
            return False
        return True

    def _choose(self, places: frozenset[int], before: frozenset[int]) -> None:
        verb = {-1: "remove", 0: "move", 1: "add"}[len(places) - len(before)]
        self.chosen.emit(
            control_point_places.ids_at(self.state.scenario, places), f"{verb} a control point"
        )
        self._describe()

    def _drag_to(self, pointer: QPointF) -> None:
        state, centre = self.state, pointer - QPointF(self._grip_px, 0)
        position = self.drawing().axis.position(centre.x())
        is_off = abs(pointer.y() - LINE_Y) > max(_PULL_OFF_PX, self.height())
        landing = (
            None
            if is_off
            else control_point_places.nearest_free(state.scenario, self._others, position)
        )
        state.dragged, state.pointed = (landing, centre), landing
        self._cursor = self._cursor if landing is None else landing
        self.setCursor(Qt.CursorShape.ClosedHandCursor)
        places = self._others if landing is None else self._others | {landing}
        if places != state.places:
            self.previewed.emit(control_point_places.ids_at(state.scenario, places))
        self._describe()

    def _place_at(self, point: QPointF) -> int | None:
        """The index of the stop at a point, preferring a control point's handle or tag."""
        drawing = self.drawing()
        for place, (tag, _) in drawing.tags.items():
            if tag.contains(point):
                return place
        gaps = [(abs(drawing.axis.x(place) - point.x()), place) for place in self.state.places]
        if gaps and min(gaps)[0] <= HANDLE_PX and abs(point.y() - LINE_Y) <= HANDLE_PX + 2:
            return min(gaps)[1]
        is_on_route = point.x() >= drawing.axis.left and point.y() >= LINE_Y - 2 * HANDLE_PX
        return drawing.axis.place(point.x()) if is_on_route else None

    def _move_cursor(self, place: int) -> None:
        self._cursor = min(max(place, 0), len(self.state.scenario.stops) - 1)
        self._point_at(self._cursor, has_cursor=True)

    def _point_at(self, place: int | None, has_cursor: bool) -> None:
        self.state.pointed, self.state.has_cursor = place, has_cursor
        self._describe()

    def _describe(self) -> None:
        state, text = self.state, _MOUSE_HINT
        if state.pointed is not None:
            text = stop_facts(state.scenario, state.pointed)
            text = f"{_KEY_HINT}   |   {text}" if state.has_cursor else text
        elif state.dragged:
            text = "Let go to remove this control point; Esc keeps it."
        self.setAccessibleDescription(text)
        self.described.emit(text)
        self.update()
