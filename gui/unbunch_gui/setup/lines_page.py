"""Open route, third step: see the buses, and confirm where they may be held."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QWidget

from unbunch.advising.advice_text import title_case
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.snapshot import LineSnapshot
from unbunch.route.network import LineKey
from unbunch_gui.charts.route_map import MapPin, RouteMap, at_stop, stop_pins
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.context import Context
from unbunch_gui.setup.tick_list import TickList
from unbunch_gui.widgets.basic import Grow, Label, column, frame, row
from unbunch_gui.widgets.inputs import choice_box


class LinesPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._lines: Sequence[LineSnapshot] = ()
        self._points: dict[LineKey, tuple[str, ...]] = {}
        self.line = choice_box("Line", self._show_line)
        self.map = RouteMap(context, "Map of the line")
        self.map.setMinimumSize(320, 200)
        self.map.clicked.connect(self._toggle_stop)
        self.caption = Label(role="muted", wraps=True)
        self.stops = TickList("Control points")
        self.stops.itemChanged.connect(self._keep_points)
        self.corridor = QCheckBox("Open the routes that share a street as one corridor")
        self.corridor.setToolTip("One diagram, and advice that evens out their combined headways")
        left = column(self.corridor, self.line, Grow(self.map), self.caption, margin=12)
        right = column(Label("Control points", "heading"), self.stops, margin=12)
        self.setLayout(row(Grow(frame(left), 3), Grow(frame(right), 2)))
        self.setFocusProxy(self.line)

    def show_lines(self, lines: Sequence[LineSnapshot], can_be_corridor: bool = False) -> None:
        self._lines = lines
        self.corridor.setChecked(any(each.line.trunk for each in lines))
        self.corridor.setVisible(can_be_corridor or self.corridor.isChecked())
        self._points = {each.line.key: each.plan.control_points for each in lines}
        self.line.clear()
        self.line.addItems([f"{each.route_name}, {each.line.name}" for each in lines])
        self._show_line()

    def setups(self, saved: Mapping[LineKey, LineSetup]) -> dict[LineKey, LineSetup]:
        """Each line as it was saved, if it was, with the control points now ticked."""
        return {
            key: replace(
                saved.get(key, LineSetup()),
                plan=replace(each.plan, control_points=self._points[key]),
            )
            for each in self._lines
            for key in [each.line.key]
        }

    @property
    def _shown(self) -> LineSnapshot:
        return self._lines[self.line.currentIndex()]

    def _show_line(self) -> None:
        points = self._points[self._shown.line.key]
        self.stops.clear()
        stops = self._shown.line.stops[:-1]  # Nobody is held where the trip ends.
        has_minor_stops = not all(stop.is_time_point for stop in stops)
        for stop in stops:
            text = title_case(stop.name) + "  ·  time point" * (
                has_minor_stops and stop.is_time_point
            )
            item = self.stops.add(text, stop.id, stop.id in points)
            if stop.id in points[:1]:
                self.stops.setCurrentItem(item)
        self._keep_points()

    def _toggle_stop(self, place: int | None) -> None:
        if place is not None and (item := self.stops.item(place)):
            self.stops.setCurrentItem(item)
            self.stops.toggle(item)

    def _keep_points(self) -> None:
        points = self._points[self._shown.line.key] = self.stops.ticked_ids()
        self.map.show_lines([self._shown.line], _pins(self._shown, points))
        count = len(self._shown.buses)
        buses = f"● {count} bus{'es' * (count > 1)}" if count else "No bus is on this line just now"
        held = f"◆ {len(points)} control point{'s' * (len(points) > 1)}"
        self.caption.setText(f"{buses}     {held if points else 'No control points: no advice'}")


def _pins(shown: LineSnapshot, control_points: Sequence[str]) -> list[MapPin]:
    """Each stop is a small dot, whose key is its place along the line."""
    line = shown.line
    dots = [
        MapPin(line, stop.distance_m, "", "muted", Symbol.DOT, 2.5, place, title_case(stop.name))
        for place, stop in enumerate(line.stops)
    ]
    dots = list(map(at_stop, dots, line.stops))
    buses = [
        MapPin(
            line,
            bus.distance_m,
            bus.label,
            "text",
            Symbol.DOT,
            latitude=bus.latitude,
            longitude=bus.longitude,
        )
        for bus in shown.buses
    ]
    named = [
        pin._replace(text=f"From {pin.text}") if pin.distance_m == dots[0].distance_m else pin
        for pin in stop_pins(line, control_points)
    ]
    return [*dots, *named, *buses]
