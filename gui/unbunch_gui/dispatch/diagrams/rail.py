"""One direction on the ladder: a rail with its time points below and its buses above."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF

from unbunch.advising.advice_text import title_case
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.route.network import RouteStop
from unbunch_gui.charts.draw_batch import DrawBatch, Words, words
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.dispatch.bus_styles import (
    BUNCHED,
    DOUBTFUL,
    GAPPED,
    BusStyle,
    route_title,
    style_of,
)
from unbunch_gui.dispatch.diagrams.headway_bars import short_label
from unbunch_gui.theme import font
from unbunch_gui.widgets.text_fitting import StopNames, elided

ADVISED, HELD = "advised", "held"
LEAST_HEIGHT_PX = 76

_TITLE_PX = 150
_END_PX = 26
_FOOT_PX = 27
_TAG_PX = 16
_TIER_PX = _TAG_PX + 3
_STALK_PX = 9
_PADDING_PX = 4
_REACH_PX = 9
_NAME_RANGE_PX = (64, 170)
_FONT_PX = 11


class RailBus(NamedTuple):
    bus: BusSnapshot
    style: BusStyle
    order: str
    """`ADVISED`, `HELD`, another kind of order that stands, or nothing."""
    x: float
    text: Words | None = None
    tag: QRectF | None = None
    """None where there is no room for its number."""


def orders_by_run(snapshot: Snapshot) -> dict[str, str]:
    """Advice comes before an order that stands, as it still needs the dispatcher."""
    issued = (each.hold for each in snapshot.standing if each.issues_hold)
    orders = {hold.run_id: HELD if hold.is_wait else hold.kind.value for hold in issued}
    return orders | {each.hold.run_id: ADVISED for each in snapshot.recommendations}


class Rail:
    """Laid out in `area`. Buses run from left to right."""

    def __init__(
        self, line: LineSnapshot, area: QRectF, orders: Mapping[str, str], bunched_share: float
    ) -> None:
        self.line, self.area = line, area
        self.y = area.bottom() - _FOOT_PX
        self._left, self._right = area.left() + _TITLE_PX + _END_PX, area.right() - _END_PX
        buses = (
            RailBus(b, style_of(b, bunched_share), orders.get(b.run_id, ""), self.x(b.distance_m))
            for b in line.buses
        )
        self.buses = list(self._tagged(buses))

    def x(self, distance_m: float) -> float:
        first_m, last_m = self.line.line.stops[0].distance_m, self.line.line.stops[-1].distance_m
        share = (distance_m - first_m) / max(1.0, last_m - first_m)
        return self._left + min(1.0, max(0.0, share)) * (self._right - self._left)

    def bus_at(self, point: QPointF) -> BusSnapshot | None:
        """By its tag, which tells the buses of a bunch apart, or else by the nearest mark."""
        for each in self.buses:
            if each.tag and each.tag.contains(point):
                return each.bus
        nearest = min(self.buses, key=lambda each: abs(each.x - point.x()), default=None)
        if nearest and max(abs(nearest.x - point.x()), abs(self.y - point.y())) <= _REACH_PX:
            return nearest.bus
        return None

    def stop_at(self, point: QPointF) -> RouteStop | None:
        stop = min(self._stops(), key=lambda each: abs(self.x(each.distance_m) - point.x()))
        is_near = abs(self.x(stop.distance_m) - point.x()) <= 2 * _REACH_PX
        return stop if is_near and point.y() > self.y - _REACH_PX else None

    def draw(self, under: DrawBatch, over: DrawBatch, is_first: bool, lit_run: str | None) -> None:
        """Buses go in `over`. The first rail of a route carries its name."""
        self._draw_title(under, is_first)
        under.box(self._left, self.y - 1, self._right - self._left, 2, "outline")
        self._draw_stops(under)
        places = {each.bus.label: each.x for each in self.buses}
        for each in self.buses:
            leader_x = places.get(each.bus.leader_label or "")
            if each.style in (BUNCHED, GAPPED) and leader_x is not None:
                under.box(each.x, self.y - 1, max(0, leader_x - each.x), 2, each.style.color)
            is_lit = each.bus.run_id == lit_run
            if is_lit:
                under.symbol(Symbol.RING, each.x, self.y, "text", 10)
            over.symbol(each.style.symbol, each.x, self.y, each.style.color, 5.5)
            self._draw_tag(under, over, each, is_lit)

    def _stops(self) -> list[RouteStop]:
        stops, points = self.line.line.stops, self.line.plan.control_points
        inner = [stop for stop in stops[1:-1] if stop.is_time_point or stop.id in points]
        return [stops[0], *inner, stops[-1]]

    def _tagged(self, buses: Iterable[RailBus]) -> Iterator[RailBus]:
        """Where room is short, the buses that need the dispatcher keep their numbers."""
        tiers = int((self.y - _STALK_PX - self.area.top()) // _TIER_PX)
        taken: list[QRectF] = []
        for each in sorted(buses, key=_rank):
            doubt = each.style.word if each.style.symbol is DOUBTFUL.symbol else ""
            parts = short_label(each.bus.label), doubt, each.order
            text = words(" ".join(filter(None, parts)), _FONT_PX, True)
            free = (
                tag
                for tag in self._places(each.x, text.width + 2 * _PADDING_PX, tiers)
                if not any(map(tag.intersects, taken))
            )
            if tag := next(free, None):
                taken.append(tag.adjusted(-2, 0, 2, 0))
            yield each._replace(text=text, tag=tag)

    def _places(self, x: float, width: float, tiers: int) -> Iterator[QRectF]:
        least, most = self._left - _END_PX, self.area.right() - width - 2
        for left in x - width / 2, x - width + _PADDING_PX, x - _PADDING_PX:
            for tier in range(tiers):
                top = self.y - _STALK_PX - (tier + 1) * _TIER_PX
                yield QRectF(round(min(max(left, least), most)), top, round(width), _TAG_PX)

    def _draw_title(self, batch: DrawBatch, is_first: bool) -> None:
        left, room_px = self.area.left() + 10, _TITLE_PX - 14
        if is_first:
            route = elided(route_title(self.line), font(13, True), room_px)
            batch.text(words(route, 13, True), left, self.y - 20, "text")
        direction = elided(title_case(self.line.line.name), font(12), room_px)
        batch.text(words(direction), left, self.y, "muted")
        if not self.buses:
            batch.text(words("No bus is on this line"), self._left, self.y - 20, "muted")

    def _draw_stops(self, batch: DrawBatch) -> None:
        """Names as many as fit: control points first, then the ends, then the other time points."""
        stops, points = self._stops(), self.line.plan.control_points
        names, taken = StopNames(stop.name for stop in stops), list[tuple[float, float]]()
        even_px = (self._right - self._left) / len(stops)
        room_px = int(min(max(even_px * 1.3, _NAME_RANGE_PX[0] * 1.5), _NAME_RANGE_PX[1]))
        for stop in sorted(stops, key=lambda s: (s.id not in points, s in stops[1:-1])):
            x, is_control = self.x(stop.distance_m), stop.id in points
            if is_control:
                batch.symbol(Symbol.DIAMOND, x, self.y, "advice", 3.5)
            else:
                batch.box(x - 1, self.y - 4, 2, 8, "outline")
            for width_px in room_px, _NAME_RANGE_PX[0]:
                text = words(
                    names.fitted(title_case(stop.name), font(_FONT_PX), width_px), _FONT_PX
                )
                left = max(x - text.width / 2, self._left - _END_PX)
                left = min(left, self.area.right() - text.width - 4)
                if all(left > end + 8 or left + text.width < start - 8 for start, end in taken):
                    taken.append((left, left + text.width))
                    batch.box(x - 0.5, self.y, 1, 10, "muted")
                    batch.text(text, left, self.y + 17, "text" if is_control else "muted")
                    break

    def _draw_tag(self, under: DrawBatch, over: DrawBatch, each: RailBus, is_lit: bool) -> None:
        """Hollow while a hold is advised and filled once it is issued, as on the diagram."""
        if each.tag is None or each.text is None:
            return
        tag, is_issued = each.tag, each.order not in ("", ADVISED)
        x, y, width, height = tag.x(), tag.y(), tag.width(), tag.height()
        under.box(each.x, tag.bottom(), 1, self.y - tag.bottom(), "faint")
        over.box(
            x, y, width, height, "advice" if is_issued else "selection" if is_lit else "raised"
        )
        if each.order == ADVISED or is_lit:
            under.box(x - 1, y - 1, width + 2, height + 2, "text" if is_lit else "advice")
        ink = "on_color" if is_issued else "advice" if each.order else each.style.color
        over.text(each.text, tag.center().x(), tag.center().y(), ink, share_left=0.5)


def _rank(each: RailBus) -> tuple[bool, bool, bool]:
    return not each.order, each.style.color == "muted", not each.style.word
