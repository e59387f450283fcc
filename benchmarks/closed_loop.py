"""The reference figures for the paper's route, beside `compare` and beside `unbunch advise -`.

The reference comes from an independent simulation of 200 other mornings. For the second part, the
street asks the `EventStream` behind `advise -` for every hold, and tells it only stop events.
"""

import math

import numpy as np

from unbunch.advising.event_stream import EventStream
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import load_scenario
from unbunch.simulation.control.decision_points import run_with_decisions
from unbunch.simulation.experiments.comparison import compare
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.measures import measure
from unbunch.simulation.experiments.workers import Workers
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.street import Street

ROUTE = load_scenario("cta-2006")
MORNINGS = 200
START_S = 1_158_148_800
TOLERANCE = 0.03
NAMES = ("delay", "journey", "headway_cv", "hold_per_trip")
# Policy, control points, cap, and the reference's value of each measure
ROWS = (
    ("none", "", math.inf, (6.50, 25.9, 0.92, 0.0)),
    ("even-headway", "3,7", math.inf, (4.61, 21.6, 0.58, 4.2)),
    ("p0-printed", "3,7", math.inf, (5.30, 21.5, 0.49, 14.1)),
    ("p0", "3,7", math.inf, (4.44, 21.3, 0.55, 3.9)),
    ("p0", "3,7", 5, (4.72, 22.0, 0.63, 3.1)),
    ("p0", "3,7", 2, (5.57, 23.8, 0.79, 1.6)),
    ("p0", "1,3,5,7,9,11", math.inf, (4.14, 20.4, 0.40, 6.7)),
)


def plan_of(policy, points, cap_min):
    points = tuple(filter(None, points.split(",")))
    return ControlPlan(points, policy, max_hold_min=cap_min, min_hold_s=0)


class StreamedMorning:
    """Feeds one morning's events to a stream, each once, as far as the bus in question."""

    def __init__(self, street, plan, morning):
        self.street, self.morning = street, morning
        self.stream = EventStream(ROUTE, plan)
        self.is_sent = np.zeros((*street.batch.shape[1:], 2), dtype=bool)

    def hold_min(self, bus, stop, now_min):
        log, morning = self.street.log, self.morning
        times = np.stack([log.arrivals[morning], log.departures[morning]], axis=-1)
        new = np.argwhere((times <= now_min) & ~self.is_sent).tolist()
        for call in sorted(map(tuple, new), key=lambda call: (times[call], call)):
            cell, has_left = (morning, *call[:2]), call[2]
            load = log.loads[cell] + has_left * (log.boarded[cell] - log.alighted[cell])
            self.send(call, times[call], load)
        answer = self.send((bus, stop, 0), now_min, self.street.loads[morning, bus])
        return answer["hold_seconds"] / 60

    def send(self, call, time_min, load):
        self.is_sent[call] = True
        bus, stop, has_left = call
        return self.stream.answer(
            {
                "time": START_S + float(time_min) * 60,
                "vehicle": str(bus),
                "stop": ROUTE.stops[stop].id,
                "event": "departure" if has_left else "arrival",
                "load": float(load),
            }
        )


def through_stream(plan, mornings, progress=None):
    street = Street(Batch(ROUTE, [draw_morning(ROUTE, 0, index) for index in mornings]))
    streams = [StreamedMorning(street, plan, number) for number in range(len(mornings))]

    def answer(question):
        for morning, bus, now_min in zip(*(part.tolist() for part in question[1:]), strict=True):
            hold_min = streams[morning].hold_min(bus, question.stop, now_min)
            street.holds[morning, bus, question.stop] = hold_min
        if progress:
            progress(0.0, "")

    run_with_decisions(street, [ROUTE.stop_index(point) for point in plan.control_points], answer)
    return measure(ROUTE, Conditions(), street.log)


def print_row(row, values):
    policy, points, cap_min, reference = row
    cells = "  ".join(f"{a:5.2f} ({b:5.2f})" for a, b in zip(values, reference, strict=True))
    error = values[0] / reference[0] - 1
    verdict = "" if abs(error) <= TOLERANCE else "  MISSED"
    print(f"{policy:13}{points:13}{cap_min:4g}  {cells}  {error:+.1%}{verdict}", flush=True)


def main():
    print(f"{', '.join(NAMES)} (reference); then delay's error (target: within {TOLERANCE:.0%})")
    with Workers(patience_s=0) as workers:
        print("compare:")
        plans = [plan_of(*row[:3]) for row in ROWS]
        outcomes = compare(Experiment(ROUTE), plans, MORNINGS, workers=workers)
        for row, outcome in zip(ROWS, outcomes, strict=True):
            print_row(row, [outcome.mean(name) for name in NAMES])
        print("advise -:")
        for row, plan in zip(ROWS, plans, strict=True):
            if plan.policy == "p0":
                tasks = [(plan, range(start, start + 10)) for start in range(0, MORNINGS, 10)]
                parts = workers.map(through_stream, tasks, lambda *_: None)
                print_row(row, [np.mean([part[name] for part in parts]) for name in NAMES])


if __name__ == "__main__":
    main()
