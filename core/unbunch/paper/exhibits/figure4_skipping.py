"""Figures 4 and 5: holding against stop-skipping, by headway and by demand."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from unbunch.arrays import Floats
from unbunch.export.html_page import Html, element
from unbunch.export.svg_charts import figure, line_chart, series_of
from unbunch.holding.stop_skipping import NAME as SKIPPING
from unbunch.paper.claims import Claim, Finding, StandIn
from unbunch.paper.exhibits.table2_route import STAND_IN_CVS, stand_in
from unbunch.paper.exhibits.table4_control_points import MULTIPLE
from unbunch.paper.sections import Cell, Section, Sheet
from unbunch.paper.trial_runner import LOOKS, METHODS, TrialRunner
from unbunch.paper.trials import percent_less
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.street.conditions import WhatIf

Runs = Mapping[float, Mapping[str, Outcome]]
"""By the value of what is varied, and by policy."""
Savings = Mapping[str, Mapping[float, Floats]]
"""By policy and by the value of what is varied: a percentage for each morning."""

_HEADWAYS_MIN = (3, 4, 5, 10, 15)
_DEMAND_FACTORS = (1, 1.5, 1.8, 2)
_POLICIES = (*METHODS, SKIPPING)
_MEASURES = {"delay": "Time saving (%)", "journey": "Saving in waiting and riding (%)"}
_PANEL_PX = (460, 300)
_STAND_IN = (
    "The paper borrows a route from Fu, Liu and Calamai (2003) and does not print it. Our stand-in "
    "is the Chicago reconstruction, with the CVs of its running times stretched over the stated "
    f"{STAND_IN_CVS[0]} to {STAND_IN_CVS[1]}. The paper's text gives the shape of its curves but "
    "no values, so only directions are judged."
)


def build_by_headway(runner: TrialRunner) -> Section:
    runs = _run(runner, {each: WhatIf(headway_min=each) for each in _HEADWAYS_MIN})
    delay, short, long = _savings(runs, "delay"), _HEADWAYS_MIN[0], _HEADWAYS_MIN[-1]
    return Section(
        "Figure 4",
        "Holding against stop-skipping, by headway (stand-in route)",
        f"{_STAND_IN} Every bus of 24 is controlled and the 4th to the 20th are scored, along the "
        f"whole route, on {len(runner.fewer_mornings):,} mornings. Holding is at stops 3 "
        "and 7 with m = n = 3. The paper takes its stop-skipping results from that other "
        "study. Ours is a stand-in too: every other bus may leave out whole time points, with "
        "weights of our choosing. It is charted, but decides no verdict, for or against.",
        _exhibits("figure-4", "Headway (min)", runs),
        [
            Claim(
                "Holding saves more as the headway grows.",
                {each: [_step(delay, each, short, long, "min")] for each in METHODS},
                "At short headways buses bunch again soon after any hold, so p0 gains more at "
                "long ones. p0-printed's holds grow with the headway and with the load that they "
                "delay, which outweighs that.",
            ),
            Claim(
                "Stop-skipping saves less as the headway grows.",
                {SKIPPING: [_step(delay, SKIPPING, long, short, "min")]},
                "On this route a skipped stop stands for a whole time point, so skipping barely "
                "pays at any headway. What it saves is a dwell, which is shortest when buses come "
                "often. The paper's curve is taken from another route and another program.",
            ),
            Claim(
                "At long headways, holding does better than stop-skipping.",
                {each: [_lead(delay, each, long, "min")] for each in METHODS},
                "Our stop-skipping saves next to nothing on this route, so any useful holding "
                "beats it. That says nothing of the curve that the paper compares with.",
            ),
        ],
    )


def build_by_demand(runner: TrialRunner) -> Section:
    runs = _run(runner, {each: WhatIf(demand_factor=each) for each in _DEMAND_FACTORS})
    delay, steps = _savings(runs, "delay"), list(pairwise(_DEMAND_FACTORS))
    return Section(
        "Figure 5",
        "Holding against stop-skipping, by demand (stand-in route)",
        "The experiment and the stand-in route of Figure 4, at a headway of "
        f"{runner.scenario.headway:g} minutes. As in the paper's model, loads have no limit. At "
        "the higher demands the line therefore breaks down: one late bus gathers impossible loads "
        "and outlasts the morning's passengers, so those savings are rough.",
        _exhibits("figure-5", "Demand (× base)", runs),
        [
            Claim(
                "Holding saves more with every rise in demand.",
                {each: [_step(delay, each, *step, "×") for step in steps] for each in METHODS},
                "More boarding makes bunching grow faster, so there is more to save. Near twice "
                "the demand the line breaks down with or without control, and the saving levels "
                "off.",
            ),
            Claim(
                "Stop-skipping saves most at a middling demand.",
                {SKIPPING: _peak(delay)},
                "Skipping saves next to nothing here at any demand, and its results scatter "
                "widely once the line breaks down. A peak of the size that it might have would be "
                "lost in that.",
            ),
            Claim(
                "At high demand, holding does better than stop-skipping.",
                {each: [_lead(delay, each, _DEMAND_FACTORS[-1], "×")] for each in METHODS},
                "As in Figure 4, the lead is little more than holding's own saving, since our "
                "stop-skipping saves next to nothing.",
            ),
        ],
    )


def _run(runner: TrialRunner, what_ifs: Mapping[float, WhatIf]) -> Runs:
    route, policies = stand_in(runner.scenario), ("none", *_POLICIES)
    return {
        value: runner.stage(number, len(what_ifs)).whole_mornings(
            what_if.applied_to(route), policies, MULTIPLE
        )
        for number, (value, what_if) in enumerate(what_ifs.items())
    }


def _savings(runs: Runs, measure: str) -> Savings:
    def saving(outcomes: Mapping[str, Outcome], policy: str) -> Floats:
        return percent_less(outcomes[policy].measures[measure], outcomes["none"].measures[measure])

    return {each: {value: saving(own, each) for value, own in runs.items()} for each in _POLICIES}


def _exhibits(name: str, varied: str, runs: Runs) -> list[Sheet | Html]:
    savings = {title: _savings(runs, measure) for measure, title in _MEASURES.items()}
    charts = (_chart(varied, title, own) for title, own in savings.items())
    rows: list[Sequence[Cell]] = [
        [
            f"{value:g}",
            policy,
            *(estimate(own[policy][value]) for own in savings.values()),
            estimate(outcomes[policy].profiles["peak_load"].max(axis=1)),
        ]
        for value, outcomes in runs.items()
        for policy in _POLICIES
    ]
    caption = (
        "On the stand-in route, for each passenger, against no control. The paper's measure leaves "
        "out riding, which stop-skipping aims to cut, so the whole journey is shown too."
    )
    header = [varied, "Source", *savings, "Load of the fullest bus"]
    return [
        figure(element("div", *charts, class_="panels"), caption),
        Sheet(name, "The values charted, on the stand-in route.", header, rows),
    ]


def _chart(varied: str, title: str, savings: Savings) -> Html:
    series = [series_of(p, map(estimate, savings[p].values()), LOOKS[p]) for p in savings]
    return line_chart(list(savings[SKIPPING]), series, varied, title, size_px=_PANEL_PX)


def _step(savings: Savings, policy: str, start: float, end: float, unit: str) -> Finding:
    quantity = f"Saving at {end:g} {unit} less at {start:g} {unit} (points)"
    return _difference(quantity, savings, (policy, end), (policy, start))


def _lead(savings: Savings, method: str, value: float, unit: str) -> Finding:
    quantity = f"Saving at {value:g} {unit}, holding less skipping (points)"
    return _difference(quantity, savings, (method, value), (SKIPPING, value))


def _peak(savings: Savings) -> list[Finding]:
    least, *middling, most = savings[SKIPPING]
    best = max(middling, key=lambda value: float(np.mean(savings[SKIPPING][value])))
    return [_step(savings, SKIPPING, end, best, "×") for end in (least, most)]


def _difference(quantity: str, savings: Savings, *runs: tuple[str, float]) -> Finding:
    """The first run's saving less the second's. It rests on stop-skipping if either run does."""
    first, second = (savings[policy][value] for policy, value in runs)
    skips = any(policy == SKIPPING for policy, _ in runs)
    return Finding(
        quantity, estimate(first - second), stand_in=StandIn.STOP_SKIPPING if skips else None
    )
