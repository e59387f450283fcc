"""The editor's morning with no control, its timeline, and how much holding could save."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Signal

from unbunch.progress import Progress
from unbunch.training.difficulty import Difficulty, difficulty
from unbunch.training.drill import Drill
from unbunch.training.drill_events import (
    EVENT_NAMES,
    Event,
    EventPlace,
    UsualTimes,
    events_of,
    with_events,
)
from unbunch.training.morning_diagram import MorningDiagram, morning_diagram
from unbunch_gui.charts.marks import Pin
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.context import Context
from unbunch_gui.train.editor.event_form import EventForm
from unbunch_gui.train.editor.timeline import Bar, Timeline
from unbunch_gui.train.morning_chart import MorningChart
from unbunch_gui.widgets.basic import RIGHT, Grow, Label, Panel, Tone, button, column, row


class MorningPanel(Panel):
    changed = Signal(object)
    """With a function from the drill to the drill with another timeline."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._simulator = context.job_runner()
        self.chart = MorningChart(context)
        self.chart.stop_hint = "Click to add or remove a control point."
        self.timeline = Timeline(self.chart)
        self.event_form = EventForm()
        self.verdict = Label(role="muted", wraps=True)
        self.verdict.setAlignment(RIGHT)
        self.verdict.setMinimumHeight(2 * self.verdict.fontMetrics().lineSpacing() + 2)
        self.add_buttons = {
            kind: button(name, partial(self.add, kind), tooltip=f"Key: Alt+{number % 10}")
            for number, (kind, name) in enumerate(EVENT_NAMES.items(), start=1)
        }
        self.reset()
        self._lay_out()
        self._wire()

    def reset(self) -> None:
        self._simulator.cancel()
        self._drill: Drill | None = None
        self._timetable: UsualTimes | None = None
        self._events: list[Event] = []
        self._chosen: int | None = None
        self._wanted: Event | None = None

    def show_drill(self, drill: Drill) -> None:
        earlier, self._drill = self._drill, drill
        self._timetable, self._events = UsualTimes(drill), events_of(drill)
        if self._wanted in self._events:
            self._chosen = len(self._events) - 1 - self._events[::-1].index(self._wanted)
        self._choose(min(self._chosen or 0, len(self._events) - 1) if self._events else None)
        if drill != earlier:
            self.verdict.setText("Checking what there is to gain…")
            self.verdict.set_tone(Tone.PLAIN)
            self._simulator.stream(partial(_simulate, drill), self._show_result)
        if earlier is None or earlier.end_s != drill.end_s:
            self.chart.set_content(())
            self.chart.show_span(drill, drill.end_s)

    def add(self, kind: type[Event]) -> None:
        if self._timetable:
            self._wanted = self._timetable.new(kind)
            self._propose([*self._events, self._wanted])
            self.timeline.setFocus()

    def _replace(self, event: Event | None) -> None:
        """Change the chosen event, or with None remove it."""
        if self._chosen is not None:
            self._wanted, events = event, list(self._events)
            events[self._chosen : self._chosen + 1] = [event] if event else []
            self._propose(events)

    def _propose(self, events: list[Event]) -> None:
        self.changed.emit(lambda drill: with_events(drill, events))

    def _drop(self, time_s: float) -> None:
        if self._drill and self._timetable and self._chosen is not None:
            to_min = (time_s - self._drill.start_s) / 60
            self._replace(self._timetable.moved(self._events[self._chosen], to_min))

    def _step(self, steps: int) -> None:
        if self._timetable and self._chosen is not None:
            self._replace(self._timetable.stepped(self._events[self._chosen], steps))

    def _choose(self, place: int | None) -> None:
        drill, timetable = self._drill, self._timetable
        assert drill
        assert timetable
        self._chosen, self._wanted = place, None
        bars = [_bar(drill, event, timetable.place(event)) for event in self._events]
        self.timeline.show_bars(bars, place, (drill.start_s, drill.end_s))
        event = None if place is None else self._events[place]
        trips = timetable.trips(type(event)) if event else []
        self.event_form.show_event(event, drill, {trip: self._trip_name(trip) for trip in trips})
        self.chart.highlight({f"trip-{getattr(event, 'trip', None)}"})

    def _trip_name(self, trip: int) -> str:
        assert self._drill
        assert self._timetable
        drill = self._drill
        if trip <= len(drill.on_street):
            return f"Trip {trip}, bus {drill.morning.on_street[trip - 1].vehicle or 'under way'}"
        start_s = drill.start_s + 60 * self._timetable.starts_min(trip)
        return (
            f"Trip {trip}, starts {self._context.preferences.now.clock(start_s, drill.zone, False)}"
        )

    def _show_result(self, result: MorningDiagram | Difficulty) -> None:
        assert self._drill
        if isinstance(result, MorningDiagram):
            self.chart.show_morning(self._drill, result, list(self._pins()))
            return
        self.verdict.setText(result.text)
        self.verdict.set_tone(Tone.WARNING if result.is_flawed else Tone.ADVICE)

    def _pins(self) -> Iterator[Pin]:
        assert self._drill
        assert self._timetable
        for event in self._events:
            start_min, _, distance_m = self._timetable.place(event)
            if distance_m is not None:
                time_s = self._drill.start_s + start_min * 60
                yield Pin(time_s, distance_m, EVENT_NAMES[type(event)], "warning", Symbol.UP)

    def _lay_out(self) -> None:
        heading = row(
            Label("The morning with no control", "heading"), Grow(self.verdict), spacing=16
        )
        heading.setContentsMargins(4, 2, 4, 0)
        adding = row(Label("Add", "muted"), *self.add_buttons.values(), None, spacing=5)
        adding.setContentsMargins(4, 0, 0, 0)
        layout = column(heading, Grow(self.chart), self.timeline, adding, self.event_form, margin=8)
        self.setLayout(layout)

    def _wire(self) -> None:
        self.timeline.chosen.connect(self._choose)
        self.timeline.dragged.connect(self._drop)
        self.timeline.stepped.connect(self._step)
        self.timeline.removed.connect(partial(self._replace, None))
        self.event_form.removed.connect(partial(self._replace, None))
        self.event_form.changed.connect(self._replace)
        for number, (kind, name) in enumerate(EVENT_NAMES.items(), start=1):
            text, add = f"Add: {name.lower()}", partial(self.add, kind)
            self._context.actions.add("Edit", text, f"Alt+{number % 10}", add, self)


def _bar(drill: Drill, event: Event, place: EventPlace) -> Bar:
    start_s, end_s = drill.start_s + 60 * place.start_min, drill.start_s + 60 * place.end_min
    return Bar(start_s, end_s, EVENT_NAMES[type(event)])


def _simulate(drill: Drill, progress: Progress) -> Iterator[MorningDiagram | Difficulty]:
    yield morning_diagram(drill)
    yield difficulty(drill, progress)
