"""Draws with no window, and looks at the pixels: for the self-test."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent
from PySide6.QtGui import QImage

from unbunch.files import user_folder
from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts.strokes import Stroke
from unbunch_gui.charts.time_space import TimeSpaceChart
from unbunch_gui.context import Context
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.help.bundled_files import ICON
from unbunch_gui.launch import Launch, application


def curve_pixel_count() -> int:
    """Plot three points on the time-space diagram, and count the pixels near their colour."""
    app = application()
    context = Context(keeps_preferences=False)
    chart = TimeSpaceChart(context)
    try:
        trace = Trace("run", "bus", np.array([0.0, 200, 600]), np.array([0.0, 700, 1000]))
        chart.resize(400, 300)
        chart.set_stops([RouteStop("1", "First", 0), RouteStop("2", "Last", 1000)])
        chart.set_content([Stroke(trace, "#ff00ff", width_px=4)])
        chart.fit()
        pixels = _pixels(chart.grab().toImage())
        red, green, blue = (pixels >> shift & 0xFF for shift in (16, 8, 0))
        return int(np.sum(np.minimum(red, blue) > green + 128))
    finally:
        chart.deleteLater()
        context.close()
        app.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def icon_is_drawn() -> bool:
    return not QImage(str(ICON)).isNull()


def view_color_count(view: str) -> int:
    """Open the console on the bundled peak, as `--screenshot` does."""
    path = user_folder("cache") / f"{view}.png"
    Launch(Request(is_on_duty=False), view, path).run()
    return len(np.unique(_pixels(QImage(str(path)))))


def _pixels(image: QImage) -> NDArray[np.uint32]:
    opaque = image.convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(bytes(opaque.constBits()), np.uint32)
