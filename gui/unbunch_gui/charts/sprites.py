"""Small pictures that are drawn once and then copied, which is far quicker than drawing again."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPaintEngine, QPainter


def is_raster(painter: QPainter) -> bool:
    """Whether it paints pixels. An exported figure has to stay lines and shapes."""
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def sprite_ratio(painter: QPainter) -> float | None:
    """The device's pixels to one of the painter's. None where a sprite would not do."""
    if is_raster(painter) and not painter.transform().isScaling():
        return painter.deviceTransform().m11()
    return None


def draw_sprite(painter: QPainter, sprite: QImage, column: int, row: int, ratio: float) -> None:
    """With its corner on one of the device's pixels, so that it stays sharp."""
    if ratio == 1:
        painter.drawImage(column, row, sprite)  # A third of the time.
    else:
        painter.drawImage(QPointF(column / ratio, row / ratio), sprite)
