"""What each addition to plain holding gains, on the same mornings with and without it.

Changes are paired, with 95% intervals. The policy is `p0` with the console's default limits.
"""

from dataclasses import replace

from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import Connection, load_scenario
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.experiments.comparison import NO_CONTROL, compare
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.measures import measure
from unbunch.simulation.experiments.workers import Workers
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import Conditions, Fleet, Relief, WhatIf
from unbunch.simulation.street.morning import draw_morning

ROUTE = load_scenario("cta-2006")
PLAN = ControlPlan(("3", "7"))
MORNINGS = 200
SEED = 2006


def print_change(title, before, after, names):
    print(title)
    for name in names:
        change, was = estimate(after[name] - before[name]), before[name].mean()
        share = f" ({change.mean / was:+.1%} ± {change.margin / was:.1%})" if was else ""
        print(f"  {name}: {was:.2f} to {after[name].mean():.2f}{share}", flush=True)


def print_plans(title, experiment, before, after, workers, names=("delay", "journey")):
    outcomes = compare(experiment, [before, after], MORNINGS, workers=workers)
    print_change(title, *(outcome.measures for outcome in outcomes), names)


def print_knowing(title, route, conditions, names):
    """The same street twice: the advisor is told of its transfers and reliefs, or is not."""
    mornings = [draw_morning(route, SEED, i, conditions=conditions) for i in range(MORNINGS)]
    unaware = [replace(morning, conditions=Conditions()) for morning in mornings]
    logs = drive(Batch(ROUTE, unaware), PLAN), drive(Batch(route, mornings), PLAN)
    print_change(title, *(measure(route, conditions, log) for log in logs), names)


def with_stop(stop_id, **changes):
    stops = (replace(stop, **changes) if stop.id == stop_id else stop for stop in ROUTE.stops)
    return replace(ROUTE, stops=tuple(stops))


def late_buses(workers):
    names = "delay", "journey", "left_behind_share"
    for title, what_if, plan in (
        ("the paper's route", WhatIf(), PLAN),
        ("its best pair, no cap", WhatIf(), ControlPlan(("4", "9"), max_hold_min=float("inf"))),
        ("a bus every 4 minutes", WhatIf(headway_min=4), PLAN),
        ("half the demand", WhatIf(demand_factor=0.5), PLAN),
    ):
        experiment = Experiment(what_if.applied_to(ROUTE), seed=SEED)
        title = f"Drop-off only, {title} (aim: journey -3%)"
        print_plans(title, experiment, plan, replace(plan, drop_off=True), workers, names)
    experiment = Experiment(ROUTE, seed=SEED)
    easing = replace(PLAN, ease_off_share=0.2)
    print_plans("Easing off by up to a fifth of a link", experiment, PLAN, easing, workers)
    skipping = ControlPlan(policy="stop-skipping")
    print_plans("Stop-skipping, against no control", experiment, NO_CONTROL, skipping, workers)


def round_trips(workers):
    timed = replace(PLAN, control_points=("1", *PLAN.control_points))
    for size in (23, 25):
        experiment = Experiment(ROUTE, Conditions(fleet=Fleet(size)), SEED)
        title = f"Round trips with {size} buses: timing departures as well"
        print_plans(title, experiment, PLAN, timed, workers, ("delay", "journey", "hold_per_trip"))


def transfers():
    names = "cost", "delay", "transfer_delay"
    arriving = with_stop("7", connections=(Connection("07:00", 40, every_min=20),))
    print_knowing("A train brings 40 to stop 7 every 20 minutes", arriving, Conditions(), names[:1])
    departing = with_stop("9", connections=(Connection("07:00", 20, "departs", 20, 20),))
    print_knowing(
        "20 riders want a train at stop 9 every 20 minutes", departing, Conditions(), names
    )
    print_knowing(
        "A transfer weight of 2 at stop 8", with_stop("8", transfer_weight=2), Conditions(), names
    )
    due_min = ROUTE.even_arrivals[-1] + 5
    reliefs = tuple(Relief(trip, (trip - 1) * ROUTE.headway + due_min) for trip in (6, 12, 18))
    title = "Three drivers are relieved five minutes after they are due"
    print_knowing(title, ROUTE, Conditions(reliefs=reliefs), ("cost", "delay", "relief_overrun"))


if __name__ == "__main__":
    with Workers() as shared:
        late_buses(shared)
        round_trips(shared)
    transfers()
