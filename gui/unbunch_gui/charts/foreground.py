"""What a time-space chart draws at every frame: the lines that may change, and the marks."""

from collections.abc import Iterable

from PySide6.QtGui import QPainter

from unbunch_gui.charts.marks import HoldMark, Marks, Pin
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Dash, Stroke, draw_path, paths_by_look
from unbunch_gui.theme import Colors

# Only what is in view is laid out, so any further and something might be missed at the edge.
_FURTHEST_SLIDE_PX = 4


class Foreground:
    """Laid out once, which is half of the work. It can then follow the clock a little way."""

    def __init__(
        self,
        strokes: Iterable[Stroke],
        holds: Iterable[HoldMark],
        pins: Iterable[Pin],
        scale: Scale,
        colors: Colors,
    ) -> None:
        self._scale, self._colors = scale, colors
        self._paths = paths_by_look(strokes, scale)
        self._lit_paths = paths_by_look((), scale)
        self._marks = Marks(holds, pins, scale, colors)

    def highlight(self, strokes: Iterable[Stroke]) -> None:
        """Draw these over the rest, wider and brighter."""
        lit = (
            Stroke(trace, "text" if color == "trace" else color, dash, width_px + 2)
            for trace, color, dash, width_px, _, _ in strokes
            if dash is not Dash.DOTTED
        )
        self._lit_paths = paths_by_look(lit, self._scale)

    def can_slide_to(self, scale: Scale) -> bool:
        is_near = abs(self._scale.offset_px(scale)) <= _FURTHEST_SLIDE_PX
        return is_near and scale.zoom == self._scale.zoom

    def draw(self, painter: QPainter, scale: Scale) -> None:
        painter.save()
        painter.translate(self._scale.offset_px(scale, painter.deviceTransform().m11()), 0)
        for (color, dash, width_px), path in (*self._paths.items(), *self._lit_paths.items()):
            draw_path(painter, path, self._colors.resolve(color), dash, width_px)
        self._marks.draw(painter)
        painter.restore()
