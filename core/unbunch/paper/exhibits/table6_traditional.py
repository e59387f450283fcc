"""Table 6: model P against model T, at the control points of Table 5."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.paper.claims import Claim, Finding
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import GroupTrial, boarding_stretch
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.estimates import estimate

Place = tuple[int, int]
"""n, and a control point."""


class _Table6Row(NamedTuple):
    """P against T at one place: a value for each morning, or the paper's one."""

    p_hold_min: Floats | float
    t_hold_min: Floats | float
    saving: Floats | float
    stabilities: Sequence[Floats | float]


Rows = Mapping[Place, _Table6Row]
Measures = Mapping[str, Callable[[Rows], Floats | float]]
"""By name. Each is taken from the paper's rows just as from ours."""

_PUBLISHED: Rows = {
    (2, 2): _Table6Row(1.48, 1.68, 6.33, (2.48, 1.13)),
    (2, 5): _Table6Row(1.52, 1.76, 10.64, (4.69, 3.17)),
    (2, 8): _Table6Row(4.97, 5.33, 17.69, (4.86, 2.64)),
    (2, 11): _Table6Row(2.01, 2.11, 15.36, (3.14, 2.22)),
    (3, 3): _Table6Row(3.82, 4.01, 11.45, (6.86, 5.57, 3.68)),
    (3, 7): _Table6Row(5.01, 5.82, 27.42, (8.07, 6.41, 3.28)),
    (3, 11): _Table6Row(2.06, 2.13, 19.94, (3.31, 2.37, 2.4)),
    (4, 2): _Table6Row(1.35, 1.44, 9.25, (4.97, 8.55, 1.58, 0.44)),
    (4, 7): _Table6Row(6.16, 7.21, 43.31, (10.03, 3.62, 3.05, 1.14)),
    (5, 2): _Table6Row(1.31, 1.43, 11.35, (2.45, 1.63, 0.45, 0.29, 0.12)),
    (5, 8): _Table6Row(4.47, 5.02, 13.26, (4.18, 3.14, 2.5, 1.89, 0.94)),
}
_POINTS = {n: [point for own, point in _PUBLISHED if own == n] for n, _ in _PUBLISHED}
_MODEL_T = "traditional"
_M = 4
_BUSIEST_STOP = 7
_CAPTION = (
    "Average holds, then how far P beats T: in passenger-minutes, and in points of headway "
    "stability at each later stop. The paper prints three stabilities after stop 11, but the "
    "route has only two more stops."
)
_THIRD = "The same under the third reading, in which T's buses are held for the whole delay."


def build(runner: TrialRunner) -> Section:
    """Hold buses 2 to 5 by each model, on a street where people do board during a hold."""
    keys = [(n, policy) for n in _POINTS for policy in (*METHODS, _MODEL_T)]
    plans = {(n, policy): paper_plan(policy, _POINTS[n], _M, n) for n, policy in keys}
    trials = runner.stage(0, 2).trials(plans)
    t_plans = {n: plans[n, _MODEL_T] for n in _POINTS}

    def against(t: Mapping[int, GroupTrial]) -> dict[str, Rows]:
        return {
            method: {(n, at): _row(trials[n, method], t[n], at) for n, at in _PUBLISHED}
            for method in METHODS
        }

    ours = against({n: trials[n, _MODEL_T] for n in _POINTS})
    second = {method: _counting_boarding(rows, runner.scenario) for method, rows in ours.items()}
    third = against(runner.stage(1, 2).trials(t_plans, adds_boarding=True))
    return Section(
        "Table 6",
        "Model P against model T",
        "Each model holds buses 2 to 5 (m = 4) at the control points of the paper's Table 5. Both "
        "are judged on the same street, which behaves as model P says. The paper's text "
        "says that model T leaves out boarding during a hold, but under its equation (23) a hold t "
        "lengthens boarding, and the bus leaves t / (1 − β r) later. So every claim is tried under "
        "three readings. In ours, to the letter, T's hold is t. In the second, that whole delay is "
        "reported as the hold. In the third it is also applied. Where they differ, the claims show "
        "each result, in that order.",
        [_sheet("table-6", _CAPTION, ours), _sheet("table-6-third-reading", _THIRD, third)],
        _claims(ours, second, third),
    )


def _counting_boarding(rows: Rows, route: Scenario) -> Rows:
    return {
        (n, at): row._replace(t_hold_min=row.t_hold_min * boarding_stretch(route, at - 1))
        for (n, at), row in rows.items()
    }


def _row(p: GroupTrial, t: GroupTrial, point: int) -> _Table6Row:
    pairs = zip(*(each.stability_percent(point, p.plan.n) for each in (p, t)), strict=True)
    holds = p.average_hold_min(point), t.average_hold_min(point)
    return _Table6Row(*holds, t.cost(point) - p.cost(point), [own - other for own, other in pairs])


def _sheet(name: str, caption: str, ours: Mapping[str, Rows]) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for n, point in _PUBLISHED:
        for source, results in ({PUBLISHED: _PUBLISHED} | dict(ours)).items():
            row = results[n, point]
            values = row.p_hold_min, row.t_hold_min, row.saving, *row.stabilities
            cells = (estimate(each) if isinstance(each, np.ndarray) else each for each in values)
            blanks = [None] * (max(_POINTS) - len(row.stabilities))
            rows.append([f"n = {n}, stop {point}", source, *cells, *blanks])
    after = (f"Stability +{count + 1}" for count in range(max(_POINTS)))
    return Sheet(
        name,
        caption,
        ["Scenario", "Source", "Hold, P (min)", "Hold, T (min)", "P saves (pass.-min)", *after],
        rows,
    )


def _claims(*readings: Mapping[str, Rows]) -> list[Claim]:
    def findings(measures: Measures, method: str) -> Iterator[Finding]:
        for quantity, measure in measures.items():
            ours, *others = (estimate(np.asarray(measure(each[method]))) for each in readings)
            yield Finding(quantity, ours, float(measure(_PUBLISHED)), other_readings=others)

    return [
        Claim(statement, {method: list(findings(measures, method)) for method in METHODS}, reason)
        for statement, measures, reason in _CLAIMS
    ]


def _mean(values: Sequence[Floats | float]) -> Floats:
    return np.asarray(np.mean(np.array(values), axis=0))


def _saving(rows: Rows) -> Floats:
    return _mean([row.saving for row in rows.values()])


def _stability(rows: Rows) -> Floats:
    return _mean([_mean(row.stabilities) for row in rows.values()])


def _extra_hold(rows: Rows) -> Floats:
    return _mean([row.t_hold_min - row.p_hold_min for row in rows.values()])


def _saving_where_busy(rows: Rows, is_busy: bool = True) -> Floats:
    return _saving({at: row for at, row in rows.items() if (at[1] == _BUSIEST_STOP) == is_busy})


_CLAIMS: Sequence[tuple[str, Measures, str]] = (
    (
        "Model P saves passengers more time than model T.",
        {"P saves, mean of the 11 rows (passenger-min)": _saving},
        "p0 comes close to the minimum of P, the model that the street follows, while T misjudges "
        "what a hold does. The third reading undoes most of that error. p0-printed does not "
        "minimise P: its long holds cost riders more than T's error does.",
    ),
    (
        "Model P leaves headways more even than model T.",
        {"Stability, P less T, mean of the rows (points)": _stability},
        "T holds too little, so p0 leaves more even gaps. p0-printed holds too much, and makes a "
        "new bunch with the bus behind the group.",
    ),
    (
        "Model T holds buses for longer than model P.",
        {"Average hold, T less P, mean of the rows (min)": _extra_hold},
        "Read to the letter, T expects a shorter hold to do the same work. With the added boarding "
        "counted in, its holds are close to p0's, on either side. p0-printed's are far longer.",
    ),
    (
        "P gains most over T where demand is highest.",
        {
            "P saves at stop 7 (passenger-min)": _saving_where_busy,
            "That, less what it saves elsewhere": (
                lambda rows: _saving_where_busy(rows) - _saving_where_busy(rows, is_busy=False)
            ),
        },
        "The two models differ only in those who come during a hold, and stop 7 has most of them. "
        "Under the third reading too little gain is left to compare. p0-printed has no gain "
        "over T to begin with.",
    ),
    (
        "P gains more over T when it looks further ahead.",
        {
            "P saves at stop 2 with n = 5 (passenger-min)": lambda rows: rows[5, 2].saving,
            "That, less what it saves with n = 2": lambda r: r[5, 2].saving - r[2, 2].saving,
        },
        "A misjudged hold does harm at every later stop, and a larger n counts more of them. "
        "Under the third reading too little gain is left to compare. p0-printed only loses less.",
    ),
)
