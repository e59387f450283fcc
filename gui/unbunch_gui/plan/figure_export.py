"""Pictures of what is on show, as PNG or SVG."""

from collections.abc import Sequence

from PySide6.QtCore import QBuffer, QPoint, QRect, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPainter, QPicture
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from unbunch_gui.theme import Colors, font
from unbunch_gui.widgets.basic import LEFT
from unbunch_gui.widgets.text_fitting import draw_text

_MARGIN_PX = 16
_HEADING_PX = 44
_PNG_SCALE = 2
_FALLBACK_FONTS = b", Helvetica, Arial, sans-serif"


class Figure:
    """Widgets one above another, under a title and a note."""

    def __init__(self, title: str, note: str, widgets: Sequence[QWidget], colors: Colors) -> None:
        self._title, self._note, self._widgets, self._colors = title, note, widgets, colors

    @property
    def _size(self) -> QSize:
        widgets = self._widgets
        return QSize(
            max(widget.width() for widget in widgets) + 2 * _MARGIN_PX,
            sum(widget.height() + _MARGIN_PX for widget in widgets) + _MARGIN_PX + _HEADING_PX,
        )

    def png(self) -> QImage:
        image = QImage(self._size * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        with QPainter(image) as painter:
            self._paint(painter)
        return image

    def svg(self) -> bytes:
        # SVG Tiny, the default, has no clipping.
        content, drawing = QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(content)
        drawing.setSize(self._size)
        drawing.setViewBox(QRect(QPoint(), self._size))
        drawing.setResolution(QPicture().logicalDpiX())
        # Painted straight into SVG, a child widget's clipping loses that widget's offset.
        recording = QPicture()
        with QPainter(recording) as painter:
            self._paint(painter)
        with QPainter(drawing) as painter:
            painter.drawPicture(0, 0, recording)
        family = f'font-family="{font().family()}'.encode()
        return bytes(content.data().data()).replace(family, family + _FALLBACK_FONTS)

    def _paint(self, painter: QPainter) -> None:
        colors = self._colors
        painter.fillRect(QRect(QPoint(), self._size), QColor(colors.surface))
        line = QRectF(_MARGIN_PX, _MARGIN_PX, self._size.width() - 2 * _MARGIN_PX, 18)
        draw_text(painter, line, self._title, colors.text, LEFT, font(15, True))
        draw_text(painter, line.translated(0, 20), self._note, colors.muted, LEFT)
        top = _MARGIN_PX + _HEADING_PX
        for widget in self._widgets:
            flags = QWidget.RenderFlag.DrawChildren
            widget.render(painter, QPoint(_MARGIN_PX, top), renderFlags=flags)
            top += widget.height() + _MARGIN_PX


def encode_png(image: QImage) -> bytes:
    content = QBuffer()
    image.save(content, "PNG")  # type: ignore[call-overload]
    return bytes(content.data().data())
