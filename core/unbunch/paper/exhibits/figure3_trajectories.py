"""Figure 3: trajectories with no, single and multiple holding."""

from collections.abc import Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.export.html_page import Html, element
from unbunch.export.svg_charts import figure, time_space_chart
from unbunch.paper.claims import Claim, Finding
from unbunch.paper.exhibits.table4_control_points import (
    MULTIPLE,
    SINGLE,
    Trials,
    single_and_multiple,
)
from unbunch.paper.sections import Cell, Section, Sheet
from unbunch.paper.trial_runner import DEFAULT, LOOKS, METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import Tally, draw_batch, hold_group
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.trajectories import trajectories
from unbunch.simulation.synthetic_route import stop_distances_m

_BUSES_DRAWN = 5
_PANEL_PX = (460, 390)
_NAMES = {(): "(a) No holding", SINGLE: "(b) Single holding", MULTIPLE: "(c) Multiple holding"}


def build(runner: TrialRunner) -> Section:
    """Draw one morning, and count bunching over all of them."""
    trials = single_and_multiple(runner)
    unheld = trials[SINGLE, DEFAULT].unheld
    typical = int(np.argsort(_unevenness(unheld))[runner.morning_count // 2])
    return Section(
        "Figure 3",
        "Trajectories",
        "The experiment of Table 4. The paper draws its own morning. Ours is the one whose "
        "headways with no holding are of median unevenness, however well holding does on it.",
        [
            _panels(draw_batch(runner.scenario, runner.seed, range(typical, typical + 1))),
            _sheet(trials),
        ],
        [
            Claim(
                "One control point reduces bunching, and two reduce it further.",
                {method: _less_bunching(trials, method) for method in METHODS},
                "Stop 7 can help only the second half of the route, and stop 3 covers more of it. "
                "p0-printed holds so long at stop 3 that bus 5, which is not held, catches the "
                "group.",
            )
        ],
    )


def _unevenness(tally: Tally) -> Floats:
    return np.asarray(tally.headway_cvs.mean(axis=1))


def _bunched_percent(tally: Tally) -> Floats:
    return np.asarray(100 * tally.bunched_shares.mean(axis=1))


def _panels(morning: Batch) -> Html:
    plans = [("none", ()), *((each, points) for points in (SINGLE, MULTIPLE) for each in METHODS)]
    logs = {plan: hold_group(morning, paper_plan(*plan)) for plan in plans}
    end_min = max(float(log.departures[0, :_BUSES_DRAWN].max()) for log in logs.values())
    panels = (_panel(morning.scenario, log, *plan, end_min) for plan, log in logs.items())
    return figure(
        element("div", *panels, class_="panels"),
        f"Buses 1 to {_BUSES_DRAWN} on a reconstructed morning, with time points up the side and ◆ "
        "at control points. A flat piece is boarding, then any hold.",
    )


def _panel(
    route: Scenario, log: CallLog, policy: str, points: tuple[int, ...], end_min: float
) -> Html:
    paths = [(each.times_min, each.distances_m) for each in trajectories(route, log)]
    places = stop_distances_m(route).tolist()
    return time_space_chart(
        paths[:_BUSES_DRAWN],
        [(at, stop.id) for at, stop in zip(places, route.stops, strict=True)],
        f"{_NAMES[points]}, {policy}" if points else _NAMES[points],
        marked={places[point - 1] for point in points},
        span_min=(0.0, end_min),
        look=LOOKS.get(policy, -1),
        size_px=_PANEL_PX,
    )


def _sheet(trials: Trials) -> Sheet:
    tallies = {((), "none"): trials[SINGLE, DEFAULT].unheld}
    rows: list[Sequence[Cell]] = [
        [_NAMES[points], policy, estimate(_bunched_percent(tally)), estimate(_unevenness(tally))]
        for (points, policy), tally in (tallies | {k: t.held for k, t in trials.items()}).items()
    ]
    return Sheet(
        "figure-3",
        "Buses 2 to 5 at every stop, over all mornings. An arrival is bunched if it comes within "
        "half a planned headway of the one before.",
        ["Holding", "Source", "Bunched (%)", "Headway CV"],
        rows,
    )


def _less_bunching(trials: Trials, method: str) -> list[Finding]:
    one, two = trials[SINGLE, method], trials[MULTIPLE, method]
    none, single, multiple = map(_bunched_percent, (one.unheld, one.held, two.held))
    return [
        Finding("Bunched, none less single (points)", estimate(none - single)),
        Finding("Bunched, single less multiple (points)", estimate(single - multiple)),
    ]
