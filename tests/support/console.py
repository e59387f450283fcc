"""Works a dispatch screen as a dispatcher does: by keys and clicks."""

import time
from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.scripted import ScriptedSource, at, bunch, scripted_session
from unbunch.advising.line_setup import LineSetup
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import LineKey
from unbunch.tracking.source import SourceFacts

_PATIENCE_S = 30


def wait_until(condition):
    """Unlike Qt's own waits, this leaves the interpreter free for the workers."""
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        QApplication.processEvents()
        time.sleep(0.002)


class Dispatcher:
    """Each action waits for the engine's thread to answer."""

    def __init__(self, screen):
        self.screen, self.model, self.queue = screen, screen.model, screen.advice.queue

    @property
    def decisions(self):
        return [(each.action, each.hold.vehicle) for each in self.model.snapshot.decisions]

    @property
    def sentences(self):
        return [card.sentence.text() for card in self.queue.cards]

    @property
    def log(self):
        entries = self.screen.log.entries
        return [entries.index(number).data() for number in range(entries.rowCount())]

    @property
    def diagram(self):
        return self.screen.board.panes[0].diagram

    def settle(self):
        answers = []
        wait_until(lambda: self.model.snapshot and not self.screen.worker.is_seeking)
        self.screen.worker.request_snapshot(answers.append)
        wait_until(lambda: answers)
        QApplication.processEvents()

    def go_to(self, minute):
        self.screen.worker.seek(at(minute))
        self.settle()

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget(), key)
            self.settle()

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.settle()

    def click(self, widget, point=None):
        assert widget.isVisible()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=_pixel(widget, point))
        self.settle()

    def hover(self, widget, point=None):
        QCursor.setPos(widget.mapToGlobal(_pixel(widget, point)))
        self.settle()


def _pixel(widget, point):
    return widget.rect().center() if point is None else QPoint(round(point[0]), round(point[1]))


class _Network:
    """Scripted streets side by side, each as a line of its own."""

    def __init__(self, journeys_by_line):
        self._sources = {key: ScriptedSource(each) for key, each in journeys_by_line.items()}
        street = ScriptedSource([])
        ids = dict.fromkeys(key.route_id for key in self._sources)
        self.routes = [replace(street.routes[0], id=id, name=f"Route {id}") for id in ids]
        self.lines = [
            replace(street.lines[0], key=key, name=f"Way {key[1]}") for key in self._sources
        ]
        self.quality, self.facts = street.quality, SourceFacts()

    def observe_until(self, time_s):
        return [
            replace(
                seen,
                line=key,
                run_id=f"{seen.run_id}{key}",
                vehicle=f"{key[0]}{key[1]}{seen.vehicle}",
            )
            for key, source in self._sources.items()
            for seen in source.observe_until(time_s)
        ]


def network_session(journeys_by_line):
    """Keys such as "90" are a route's id and a direction's."""
    journeys = {LineKey(*name): each for name, each in journeys_by_line.items()}
    setups = {key: LineSetup(ControlPlan(("5",))) for key in journeys}
    return scripted_session(lambda: _Network(journeys), setups, "Network")


def bunches(**starts_of_b):
    """A bunch on each line, such as r10, with the minute at which its B starts."""
    return network_session(
        {
            line[1:]: [replace(bus, start_min=b) if bus.vehicle == "B" else bus for bus in bunch()]
            for line, b in starts_of_b.items()
        }
    )


def session_of(worker):
    """What a worker runs, for a test that stands in for the street or the disk."""
    return worker._session


def show_changed(user, **changes):
    """Show the latest snapshot with some fields replaced, as a server might have sent it."""
    user.screen.worker.updated.emit(replace(user.model.snapshot, **changes))
    QApplication.processEvents()


def completed(view):
    """With the steps taken that the window would take."""
    while view.steps_left:
        view.steps_left.pop(0)()
    return view
