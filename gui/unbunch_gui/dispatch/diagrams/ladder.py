"""Several routes at once, each direction as a rail with its buses."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from unbunch.advising.advice_text import title_case
from unbunch.engine.snapshot import LineSnapshot, Snapshot
from unbunch.route.network import LineKey
from unbunch_gui.charts.draw_batch import DrawBatch
from unbunch_gui.dispatch.bus_styles import line_title
from unbunch_gui.dispatch.diagrams.rail import LEAST_HEIGHT_PX, Rail, orders_by_run
from unbunch_gui.dispatch.diagrams.route_chooser import RouteChooser
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import ElidedLabel, Grow, button, column, plain_tooltip, row
from unbunch_gui.widgets.dialogs import show_dialog

_MOST_HEIGHT_PX = 112


class Ladder(DispatchPart):
    """Shows `chosen_routes`; with none of those open, the viewer's own routes, or else all."""

    turn = None

    routes_chosen = Signal()

    def __init__(self, model: DispatchModel, chosen_routes: Sequence[str] = ()) -> None:
        super().__init__(model, "panel")
        self.chosen_routes = tuple(chosen_routes)
        self.rails = RailView(model)
        self.title = ElidedLabel(role="strong")
        choose = button("Choose routes…", self.choose_routes, "quiet", "Key: Shift+V")
        header = row(Grow(self.title), choose)
        header.setContentsMargins(10, 0, 0, 0)
        self.setLayout(column(header, Grow(self.rails), spacing=2, margin=5))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        open_ids = {key.route_id for key in self.model.lines}
        own = snapshot.desks.routes.get(snapshot.room.user, ()) if snapshot.room else ()
        choices = (self.chosen_routes, "Chosen routes"), (own, "Your routes")
        route_ids, title = next(
            ((open_ids & set(ids), title) for ids, title in choices if open_ids & set(ids)),
            (open_ids, "All routes"),
        )
        count = len(route_ids) if route_ids == open_ids else f"{len(route_ids)} of {len(open_ids)}"
        self.title.setText(f"{title}: {count}")
        lines = [line for key, line in self.model.lines.items() if key.route_id in route_ids]
        self.rails.show_lines(lines, orders_by_run(snapshot))

    def choose_routes(self) -> None:
        shown = {line.line.key.route_id for line in self.rails.lines}
        show_dialog(
            RouteChooser, self, lambda: RouteChooser(self.model, shown, self.set_routes, self)
        )

    def set_routes(self, route_ids: Sequence[str]) -> None:
        self.chosen_routes = tuple(route_ids)
        self.refresh()
        self.routes_chosen.emit()


class RailView(QAbstractScrollArea):
    """Only the rails in sight are laid out and drawn, so a whole city costs one screenful."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setAccessibleName("Ladder")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setMouseTracking(True)
        self.verticalScrollBar().setSingleStep(LEAST_HEIGHT_PX // 3)
        self.lines: list[LineSnapshot] = []
        self._model = model
        self._orders: dict[str, str] = {}
        self._revealed: LineKey | None = None
        self._rails: dict[int, Rail] = {}
        model.highlight_changed.connect(self.viewport().update)
        model.selection_changed.connect(self._reveal_line)

    def show_lines(self, lines: list[LineSnapshot], orders: dict[str, str]) -> None:
        self.lines, self._orders = lines, orders
        self._lay_out()
        # The line in view follows the queue, which must not move a bus from under the pointer.
        if self._model.line_key != self._revealed:
            self._revealed = self._model.line_key
            if not self.underMouse():
                self._reveal_line()

    def in_sight(self) -> dict[int, Rail]:
        """By their places in `lines`."""
        if not self._rails:
            top, height = self.verticalScrollBar().value(), self._rail_px()
            width, share = self.viewport().width(), self._model.bunched_share
            end = min(len(self.lines), (top + self.viewport().height()) // height + 1)
            for place in range(top // height, end):
                area = QRectF(0, place * height - top, width, height)
                self._rails[place] = Rail(self.lines[place], area, self._orders, share)
        return self._rails

    def turn_page(self, direction: int) -> None:
        bar = self.verticalScrollBar()
        bar.setValue(bar.value() + direction * bar.pageStep())

    def paintEvent(self, event: QPaintEvent) -> None:
        under, over = (DrawBatch(self._model.context.theme.colors) for _ in range(2))
        width, rails = self.viewport().width(), self.in_sight()
        under.box(0, 0, width, self.viewport().height(), "surface")
        for place, rail in rails.items():
            key, area = rail.line.line.key, rail.area
            is_first = place == 0 or self.lines[place - 1].line.key.route_id != key.route_id
            if is_first:
                under.box(0, area.top(), width, 1, "outline")
            if key == self._model.line_key:
                under.box(0, area.top() + 4, 3, area.height() - 8, "muted")
            # A route whose first rail has scrolled away is still named.
            rail.draw(
                under, over, is_first or area.top() < area.height() / 2, self._model.highlighted_run
            )
        with QPainter(self.viewport()) as painter:
            under.draw(painter)
            over.draw(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._lay_out()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        rail = self._rail_at(point)
        bus = rail.bus_at(point) if rail else None
        self._model.hover(bus.run_id if bus else None)
        text = self._model.describe(bus.run_id) if bus else _describe(rail, point) if rail else ""
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if rail := self._rail_at(event.position()):
            bus = rail.bus_at(event.position())
            self._model.select(bus.run_id if bus else None)
            self._model.show_line(rail.line.line.key)

    def leaveEvent(self, event: QEvent) -> None:
        self._model.hover(None)

    def _rail_px(self) -> int:
        even_px = self.viewport().height() // max(1, len(self.lines))
        return min(max(even_px, LEAST_HEIGHT_PX), _MOST_HEIGHT_PX)

    def _lay_out(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bar.setPageStep(max(1, height // self._rail_px()) * self._rail_px())
        bar.setRange(0, max(0, len(self.lines) * self._rail_px() - height))
        self._rails = {}
        self.viewport().update()

    def _rail_at(self, point: QPointF) -> Rail | None:
        return next((rail for rail in self.in_sight().values() if rail.area.contains(point)), None)

    def _reveal_line(self) -> None:
        keys = [line.line.key for line in self.lines]
        if self._model.line_key in keys:
            bar, top = self.verticalScrollBar(), keys.index(self._model.line_key) * self._rail_px()
            least = top + self._rail_px() - self.viewport().height()
            bar.setValue(min(max(bar.value(), least), top))


def _describe(rail: Rail, point: QPointF) -> str:
    if stop := rail.stop_at(point):
        return title_case(stop.name)
    is_on_title = point.x() < rail.x(0)
    return "\n".join([line_title(rail.line), *rail.line.notices]) if is_on_title else ""
