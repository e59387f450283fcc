"""The route's buses on the map, with the control points of the line on show."""

from unbunch.engine.snapshot import BusSnapshot, Snapshot
from unbunch.route.network import Line
from unbunch_gui.charts.route_map import MapPin, RouteMap, stop_pins
from unbunch_gui.dispatch.bus_styles import style_of
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.turns import Turn
from unbunch_gui.widgets.basic import column


class MapPanel(DispatchPart):
    turn = Turn.DIAGRAMS

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.map = RouteMap(model.context, "Map of the route")
        self.map.hovered.connect(model.hover)
        self.map.clicked.connect(model.select)
        self.setLayout(column(self.map))
        model.highlight_changed.connect(self.refresh)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if shown := self.model.line:
            lines = sorted(self.model.route_lines, key=lambda each: each is not shown)
            pins = [self._bus_pin(each.line, bus) for each in lines for bus in each.buses]
            pins += stop_pins(shown.line, shown.plan.control_points)
            self.map.show_lines([each.line for each in lines], pins)
            self.map.highlight(self.model.highlighted_run)

    def _bus_pin(self, line: Line, bus: BusSnapshot) -> MapPin:
        style = style_of(bus, self.model.bunched_share)
        pin = MapPin(line, bus.distance_m, bus.label, style.color, style.symbol, key=bus.run_id)
        tooltip = f"{bus.label}, {line.name}"
        return pin._replace(tooltip=tooltip, latitude=bus.latitude, longitude=bus.longitude)
