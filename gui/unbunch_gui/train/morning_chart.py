"""A drill's morning on the time-space chart."""

from collections.abc import Sequence

from unbunch.training.drill import Drill
from unbunch.training.morning_diagram import MorningDiagram
from unbunch_gui.charts.marks import HoldMark, Pin
from unbunch_gui.charts.strokes import Stroke
from unbunch_gui.charts.time_space import TimeSpaceChart

_HISTORY_S = 600


class MorningChart(TimeSpaceChart):
    def show_morning(self, drill: Drill, sketch: MorningDiagram, pins: Sequence[Pin] = ()) -> None:
        self._show_line(drill, sketch)
        strokes = [Stroke(trace) for trace in sketch.traces.values()]
        self.set_content(strokes, [HoldMark(*hold) for hold in sketch.holds], pins)

    def show_opening(self, drill: Drill, sketch: MorningDiagram) -> None:
        """The street as the trainee will find it, giving away nothing that is to come."""
        self._show_line(drill, sketch)
        traces = sketch.until(drill.start_s)
        pins = [
            Pin(drill.start_s, float(trace.distances_m[-1]), trace.label)
            for trace in traces
            if trace.times_s[-1] == drill.start_s
        ]
        self.set_content([Stroke(trace) for trace in traces], pins=pins)
        self.now_s = drill.start_s
        past_s = max(2 * _HISTORY_S, drill.scenario.even_arrivals[-1] * 50)
        self.show_times(drill.start_s - past_s, drill.start_s + past_s / 5)
        self.show_whole_line()

    def show_span(self, drill: Drill, until_s: float) -> None:
        """Show the drill up to `until_s`, and the time after it shaded."""
        self.now_s = until_s
        self.show_times(drill.start_s - _HISTORY_S, until_s + drill.scenario.even_arrivals[-1] * 36)
        self.show_whole_line()

    def _show_line(self, drill: Drill, sketch: MorningDiagram) -> None:
        self.zone = drill.zone
        self.set_stops(sketch.stops, drill.plan.control_points)
