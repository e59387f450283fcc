"""Table 4 and Figure 3, which are one experiment: one control point against two."""

from collections.abc import Sequence
from statistics import mean
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.export.html_page import Html, element
from unbunch.export.svg_charts import figure, time_space_chart
from unbunch.paper.claims import Claim, Finding, size_of
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import DEFAULT, LOOKS, METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import GroupTrial, Tally, draw_batch, hold_group
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.trajectories import trajectories
from unbunch.simulation.synthetic_route import stop_distances_m

SINGLE, MULTIPLE = (7,), (3, 7)

Trials = dict[tuple[tuple[int, ...], str], GroupTrial]
_BUSES_DRAWN = 5
_PANEL_PX = (460, 390)
_NAMES = {(): "(a) No holding", SINGLE: "(b) Single holding", MULTIPLE: "(c) Multiple holding"}


class _Table4Row(NamedTuple):
    hold_min: float
    saving: float
    stabilities: tuple[float, ...]


_PUBLISHED = {
    (MULTIPLE, 3): _Table4Row(3.82, 7.3, (32.82, 31.09, 13.69, 10.01, 6.3)),
    (MULTIPLE, 7): _Table4Row(5.01, 13.65, (65.44, 47.34, 33.01, 14.31, 9.16)),
    (SINGLE, 7): _Table4Row(5.35, 13.29, (55.42, 36.26, 23.88, 13.63, 13.06)),
}
_ONE, _TWO = _PUBLISHED[SINGLE, 7], _PUBLISHED[MULTIPLE, 7]
_STOPS_AFTER = 5


def build(runner: TrialRunner) -> Section:
    """Hold buses 2 to 4 at stop 7 alone, and at stops 3 and 7."""
    trials = _single_and_multiple(runner)
    return Section(
        "Table 4",
        "One control point against two",
        "Buses 2, 3 and 4 are held at stop 7 alone (single), or at stops 3 and 7 (multiple), with "
        "m = n = 3. Every figure is against the same morning with no holding anywhere.",
        [_sheet(trials)],
        [
            Claim(
                statement,
                {each: [find(trials[SINGLE, each], trials[MULTIPLE, each])] for each in METHODS},
                reason,
            )
            for statement, find, reason in _CLAIMS
        ],
    )


def _single_and_multiple(runner: TrialRunner) -> Trials:
    keys = [(points, method) for points in (SINGLE, MULTIPLE) for method in METHODS]
    return runner.trials({(points, method): paper_plan(method, points) for points, method in keys})


def _sheet(trials: Trials) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for (points, point), published in _PUBLISHED.items():
        name = f"{'Single' if points == SINGLE else 'Multiple'}, stop {point}"
        rows.append([name, PUBLISHED, published.hold_min, published.saving, *published.stabilities])
        for method in METHODS:
            trial = trials[points, method]
            measures = trial.average_hold_min(point), trial.saving_percent(point)
            stabilities = trial.stability_percent(point, _STOPS_AFTER)
            rows.append([name, method, *map(estimate, [*measures, *stabilities])])
    after = (f"Stability +{count + 1} (%)" for count in range(_STOPS_AFTER))
    return Sheet(
        "table-4",
        "Stability +k is the improvement in headway stability k stops after the control point.",
        ["Holding", "Source", "Average hold (min)", "Time saving (%)", *after],
        rows,
    )


def _stability(trial: GroupTrial) -> Floats:
    return np.asarray(np.mean(trial.stability_percent(7, _STOPS_AFTER), axis=0))


def _evens(one: GroupTrial, _: GroupTrial) -> Finding:
    quantity = "Stability at stops 8–12, single (%)"
    return Finding(quantity, estimate(_stability(one)), mean(_ONE.stabilities))


def _fades(one: GroupTrial, _: GroupTrial) -> Finding:
    first, *_others, last = one.stability_percent(7, _STOPS_AFTER)
    published = _ONE.stabilities[0] - _ONE.stabilities[-1]
    return Finding("Stability at stop 8 less stop 12 (points)", estimate(first - last), published)


def _evens_more(one: GroupTrial, two: GroupTrial) -> Finding:
    gain = estimate(_stability(two) - _stability(one))
    published = mean(_TWO.stabilities) - mean(_ONE.stabilities)
    return Finding("Stability at 8–12, multiple less single (points)", gain, published)


def _shortens(one: GroupTrial, two: GroupTrial) -> Finding:
    cut = estimate(one.average_hold_min(7) - two.average_hold_min(7))
    return Finding("Average hold, single less multiple (min)", cut, _ONE.hold_min - _TWO.hold_min)


def _saves_alike(one: GroupTrial, two: GroupTrial) -> Finding:
    gap = size_of(estimate(two.saving_percent(7) - one.saving_percent(7)))
    quantity = "Gap in saving at stop 7 (points)"
    return Finding(quantity, gap, _TWO.saving - _ONE.saving, limit=_ONE.saving / 2)


_CLAIMS = (
    (
        "Holding makes the headways after a control point more even.",
        _evens,
        "A hold lengthens a short gap and shortens the long one behind it, which is what both "
        "forms aim at.",
    ),
    (
        "The effect of a hold fades along the route.",
        _fades,
        "Fresh variation in running times builds up again, and boarding amplifies it at every "
        "stop.",
    ),
    (
        "Two control points keep headways more even than one.",
        _evens_more,
        "With p0, stop 7 alone restores about as much order as can be had after it; the earlier "
        "point helps stops 4 to 7, which this measure leaves out (see Figure 3). p0-printed holds "
        "the group at stop 3 until the unheld bus behind has caught up, and under constraint (10) "
        "stop 7 can't undo that.",
    ),
    (
        "Holding at stop 3 as well shortens the holds at stop 7.",
        _shortens,
        "Buses reach stop 7 with part of their holding done. With p0-printed that part is large, "
        "and leaves little room ahead of the next bus.",
    ),
    (
        "One control point and two save about the same time.",
        _saves_alike,
        "Stop 7 does most of the work in either case. With p0, the earlier point also evens the "
        "gaps in which people wait at stop 7 itself, which no hold there can.",
    ),
)


def build_trajectories(runner: TrialRunner) -> Section:
    """Draw one morning, and count bunching over all of them."""
    trials = _single_and_multiple(runner)
    unheld = trials[SINGLE, DEFAULT].unheld
    typical = int(np.argsort(_unevenness(unheld))[runner.morning_count // 2])
    return Section(
        "Figure 3",
        "Trajectories",
        "The experiment of Table 4. The paper draws its own morning. Ours is the one whose "
        "headways with no holding are of median unevenness, however well holding does on it.",
        [
            _panels(draw_batch(runner.scenario, runner.seed, range(typical, typical + 1))),
            _bunching_sheet(trials),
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


def _bunching_sheet(trials: Trials) -> Sheet:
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
