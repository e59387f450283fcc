"""The console's engine in closed loop, beside Plan, on the same 200 mornings of the paper's route.

    python benchmarks/engine_beside_plan.py [MORNINGS]

The engine is opened as the console opens it, on a simulated street that obeys what is accepted.
Plan decides as a bus arrives, so the first dispatcher accepts each card once its bus is 200 m
from the stop. The second leaves it to automatic mode, which decides 160 s before the bus is due.
"""

import sys
from dataclasses import asdict

import numpy as np

from unbunch.engine.commands import Accept, SetAutomatic
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.holding.control_plan import ControlPlan
from unbunch.progress import no_progress
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.measures import measure, scored_buses
from unbunch.simulation.experiments.workers import Workers
from unbunch.simulation.peak import PEAK_ZONE, street_replay
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource

EXPERIMENT = Experiment(load_scenario("cta-2006"))
PLAN = ControlPlan(("3", "7"))
START_S = 1_158_148_800
NEAR_M = 200
TOLERANCE = 0.02


def engine_log(number, is_automatic=False, progress=no_progress):
    """Every call of one morning that the engine has controlled."""
    morning = draw_morning(EXPERIMENT.scenario, EXPERIMENT.seed, number)
    streets = []

    def start():
        streets.append(StreetSource(EXPERIMENT.scenario, morning, START_S, PEAK_ZONE))
        return streets[-1]

    last_point = EXPERIMENT.scenario.stop_index(PLAN.control_points[-1])
    end_s = START_S + (start().log.departures[0, :, last_point].max() + 30) * 60
    replay = street_replay(start, "Morning", START_S, end_s)
    session = open_session(replay, ControlOptions(asdict(PLAN)))
    if is_automatic:
        session.execute(SetAutomatic(PLAN.max_hold_min * 60))
    for time_s in replay.moments_s:
        session.advance_to(time_s)
        while not is_automatic and (hold := _arriving(session)):
            session.execute(Accept(hold.id))
    return streets[-1].log


def _arriving(session):
    """The first advice whose bus is at its stop, or seconds from it or from the queue for it."""
    if not session.engine.open_advice():
        return None
    now = session.snapshot()
    (line,) = now.lines
    places_m = {bus.run_id: bus.distance_m for bus in line.buses}
    holds = sorted((each.hold for each in now.recommendations), key=lambda hold: hold.arrive_at_s)
    return next((hold for hold in holds if hold.distance_m - places_m[hold.run_id] < NEAR_M), None)


def compared(logs):
    """The engine's and Plan's delay, [morning], and holds, [morning, scored bus, stop]."""
    scenario, conditions = EXPERIMENT.scenario, EXPERIMENT.conditions
    planned = EXPERIMENT.log(PLAN, range(len(logs)))
    delays = [measure(scenario, conditions, log)["delay"] for log in logs]
    scored = scored_buses(planned.trips)
    return (
        (np.concatenate(delays), measure(scenario, conditions, planned)["delay"]),
        (np.concatenate([log.held for log in logs])[:, scored], planned.held[:, scored]),
    )


def report(name, logs):
    (engine, plan), (engine_holds, plan_holds) = compared(logs)
    excess = estimate((engine - plan) / plan.mean())
    either, both = (engine_holds > 0) | (plan_holds > 0), (engine_holds > 0) & (plan_holds > 0)
    print(
        f"{name}: delay {engine.mean():.3f} min against Plan's {plan.mean():.3f}, "
        f"{excess.mean:+.1%} ± {excess.margin:.1%} (target: within {TOLERANCE:.0%})\n"
        f"  of {either.sum():,} holds, {(either & ~both & (plan_holds > 0)).sum():,} are Plan's "
        f"alone and {(either & ~both & (engine_holds > 0)).sum():,} the engine's alone; the rest "
        f"differ by a median of {np.median(np.abs(engine_holds - plan_holds)[both]) * 60:.0f} s"
    )


def main():
    mornings = range(int(sys.argv[1]) if sys.argv[1:] else 200)
    with Workers(patience_s=0) as workers:
        for name, is_automatic in ("As the bus arrives", False), ("Automatic mode", True):
            tasks = [(number, is_automatic) for number in mornings]
            report(name, workers.map(engine_log, tasks, no_progress))


if __name__ == "__main__":
    main()
