"""Keeps the diagrams' own windows: opens them with their routes, and remembers where they are."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, QPoint, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from unbunch_gui.dispatch.diagrams.diagram_window import DiagramWindow
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.preferences import DetachedDiagram
from unbunch_gui.widgets.dialogs import inside, room_on_screen, screen_rooms

_USUAL_SIZE = QSize(1100, 640)
_CASCADE_PX = 36
_SETTLING_MS = 500
_GRIP = QSize(120, 40)
_STATES = {
    "normal": Qt.WindowState.WindowNoState,
    "maximized": Qt.WindowState.WindowMaximized,
    "full": Qt.WindowState.WindowFullScreen,
}


class DetachedWindows(QObject):
    """A window whose route is not open waits out of sight, and returns with that route."""

    def __init__(self, model: DispatchModel, console: QWidget) -> None:
        super().__init__(console)
        self.open: list[DiagramWindow] = []
        self._model, self._console = model, console
        self._waiting = list(model.context.preferences.now.detached)
        self._keeper = QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self._keeper.timeout.connect(self._keep)
        model.opened.connect(self.put_away)
        model.changed.connect(self._bring_back)
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.screenRemoved.connect(self._rescue, Qt.ConnectionType.QueuedConnection)

    def add(self, saved: DetachedDiagram) -> None:
        self._show(saved).activateWindow()
        self._keep()

    def activate_next(self, after: DiagramWindow | None = None) -> None:
        """Go through the windows, and from the last back to the console."""
        later = self.open[self.open.index(after) + 1 :] if after else self.open
        if later:
            later[0].setWindowState(later[0].windowState() & ~Qt.WindowState.WindowMinimized)
            later[0].raise_()
            later[0].activateWindow()
        elif after:
            after.go_to_console()
        else:
            self._model.context.notify("No diagram is detached. W detaches the one on show.")

    def put_away(self) -> None:
        """The source has closed, or the console is closing."""
        self._waiting += [window.arrangement() for window in self.open]
        for window in list(self.open):
            self._discard(window)
        self._keep()

    def _bring_back(self) -> None:
        if self._waiting and self._model.snapshot:
            route_ids = {None, *(key.route_id for key in self._model.lines)}
            due = [each for each in self._waiting if each.route_id in route_ids]
            self._waiting = [each for each in self._waiting if each not in due]
            for saved in due:
                self._show(saved)

    def _show(self, saved: DetachedDiagram) -> DiagramWindow:
        window = DiagramWindow(self._model, saved, self._console)
        window.setGeometry(
            self._reachable(QRect(*saved.place)) if saved.place else self._new_place()
        )
        window.setWindowState(_STATES[saved.state])
        # The keys stay with the queue when windows come back by themselves.
        window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        window.add_keys({"Shift+W": partial(self.activate_next, window)})
        window.rearranged.connect(self._keeper.start)
        # Quitting closes every window, and these must then be remembered, not forgotten.
        window.closed.connect(lambda: QTimer.singleShot(0, window, partial(self._forget, window)))
        self.open.append(window)
        window.show()
        return window

    def _new_place(self) -> QRect:
        """On a screen that has none of the console's windows, if there is one."""
        used = [each.geometry().center() for each in (self._console.window(), *self.open)]
        free = (room for room in screen_rooms() if not any(map(room.contains, used)))
        room = next(free, room_on_screen(self._console))
        corner = room.topLeft() + QPoint(_CASCADE_PX, _CASCADE_PX) * (len(self.open) + 1)
        return inside(QRect(corner, _USUAL_SIZE), room)

    def _reachable(self, place: QRect) -> QRect:
        is_kept = is_within_reach(place, [each.geometry() for each in QGuiApplication.screens()])
        return place if is_kept else inside(place, room_on_screen(self._console))

    def _rescue(self) -> None:
        for window in self.open:
            if (place := self._reachable(window.geometry())) != window.geometry():
                window.showNormal()
                window.setGeometry(place)

    def _forget(self, window: DiagramWindow) -> None:
        if window in self.open:
            self._discard(window)
            self._keep()

    def _discard(self, window: DiagramWindow) -> None:
        self.open.remove(window)
        window.blockSignals(True)
        window.hide()
        window.deleteLater()

    def _keep(self) -> None:
        self._keeper.stop()
        shown = (window.arrangement() for window in self.open)
        self._model.context.preferences.update(detached=(*self._waiting, *shown))


def is_within_reach(place: QRect, screens: Sequence[QRect]) -> bool:
    """Whether a window's middle is on a screen, and enough of its top to drag it by."""
    top = QRect(place.topLeft(), QSize(place.width(), _GRIP.height()))
    grips = (top.intersected(screen).size() for screen in screens)
    has_grip = any(grip.expandedTo(_GRIP) == grip for grip in grips)
    return has_grip and any(screen.contains(place.center()) for screen in screens)
