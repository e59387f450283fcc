import numpy as np
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from tests.support.pixels import pixels_of
from unbunch_gui.plan.results.profiles import BarChart, Curve


def test_bars_are_to_scale_follow_the_theme_and_tell_their_values(context, show):
    chart = show(BarChart(context.theme, "Mean hold"), 400, 300)
    chart.show_curves(["Lake", "<b>Madison"], [Curve("Plan A", 0, np.array([1.0, 2.0]))])
    context.theme.switch_to("light")
    columns, _ = pixels_of(chart.grab().toImage(), context.theme.colors.series[0])
    assert 1.9 < np.sum(columns > 220) / np.sum(columns < 220) < 2.1
    at = QPoint(330, 150)
    QApplication.sendEvent(chart.viewport(), QHelpEvent(QEvent.Type.ToolTip, at, at))
    assert "&lt;b&gt;Madison\nPlan A: 2" in QToolTip.text()
    QToolTip.hideText()
