"""A box for the time at which a bus is to leave."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from unbunch.advising.advice import LONGEST_HOLD_S
from unbunch.advising.advice_text import clock
from unbunch_gui.widgets.inputs import STEP_S, typed_seconds

HINT = "Give a time to leave such as 18:43 or 1843, or move it with such as +1:30 or -45."

_TIME = re.compile(r"(\d{1,2}?):?([0-5]\d)(?::?([0-5]\d))? ?(?:([ap])\.?m?\.?)?", re.IGNORECASE)
_WIDTH_PX = 104


class LeaveBox(QLineEdit):
    """The arrow keys step it."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Time to leave")
        self.setToolTip(HINT)
        self.setFixedWidth(_WIDTH_PX)
        self._offered_s, self._zone, self._is_twelve_hour = 0.0, ZoneInfo("UTC"), False

    def offer(self, leave_s: float, zone: ZoneInfo, is_twelve_hour: bool) -> None:
        self._offered_s, self._zone, self._is_twelve_hour = round(leave_s), zone, is_twelve_hour
        self._show(leave_s)

    def leave_s(self) -> float | None:
        return typed_time_s(self.text().strip(), self._offered_s, self._zone)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step_s = STEP_S if event.key() == Qt.Key.Key_Up else -STEP_S
            self._show((self.leave_s() or self._offered_s) + step_s)
        else:
            super().keyPressEvent(event)

    def _show(self, leave_s: float) -> None:
        self.setText(clock(leave_s, self._zone, self._is_twelve_hour))
        self.selectAll()


def typed_time_s(typed: str, offered_s: float, zone: ZoneInfo) -> float | None:
    """A move from the time that was offered, or the time of day that is within an hour of it."""
    if typed.startswith(("+", "-")):
        seconds = typed_seconds(typed[1:])
        return None if seconds is None else offered_s + (seconds if typed[0] == "+" else -seconds)
    if (match := _TIME.fullmatch(typed)) is None or (hour := int(match[1])) > 23:
        return None
    hours = {hour, (hour + 12) % 24} if 1 <= hour <= 12 else {hour}
    if half := match[4]:
        hours = {each for each in hours if (each >= 12) == (half.lower() == "p")}
    offered = datetime.fromtimestamp(offered_s, zone)
    moments = (
        offered.replace(hour=each, minute=int(match[2]), second=int(match[3] or 0), microsecond=0)
        + timedelta(days=days)
        for each in hours
        for days in (-1, 0, 1)
    )
    times_s = (each.replace(fold=fold).timestamp() for each in moments for fold in (0, 1))
    near_s = [each for each in times_s if abs(each - offered_s) <= LONGEST_HOLD_S]
    return min(near_s, key=lambda each: abs(each - offered_s), default=None)
