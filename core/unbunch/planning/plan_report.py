"""A page that makes the case for a plan to someone who was not at the screen."""

from collections.abc import Iterator

import numpy as np

from unbunch.export import svg_charts
from unbunch.export.html_page import Html, element, page, table
from unbunch.planning import plan_text
from unbunch.planning.changes import KEY, Change, changes_between, mark, measures_of, spell
from unbunch.planning.evaluation import Evaluation, PlanTrial
from unbunch.planning.observed import OBSERVED, fit_remark, observed_figures
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.result_tables import scenario_table
from unbunch.planning.scenario_edits import STOP_COLUMNS
from unbunch.planning.searches import POLICY_MEASURES, Suggestion, Variants, horizons
from unbunch.planning.verdict import ranking, verdict
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch.simulation.experiments.comparison import ranked
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.experiments.measures import MEASURES, PROFILES
from unbunch.simulation.experiments.model_fit import observed_profile
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.trajectories import trajectories
from unbunch.simulation.synthetic_route import stop_distances_m
from unbunch.version import __version__

_WIDE_PX = (940, 270)
# The one look that no plan has.
_OBSERVED_SVG_LOOK = 5
_STOP_PX, _TALLEST_PX = 24, 700
_FIGURE_STYLE = "text-align: right; white-space: nowrap"


def report(
    evaluation: Evaluation,
    suggestion: Suggestion | None = None,
    by_horizon: Variants | None = None,
    by_policy: Variants | None = None,
) -> Html:
    """The finding first, then the evidence, then what it rests on."""
    scenario = evaluation.study.scenario
    period = scenario.recorded.period if scenario.recorded else ""
    return page(
        f"Holding plan: {scenario.name}{period and f', {period}'}",
        *_finding(evaluation),
        *_gains_and_costs(evaluation),
        *_same_morning(evaluation),
        *_along_the_route(evaluation),
        *(_placement(suggestion) if suggestion else ()),
        *(_policies(by_policy) if by_policy else ()),
        *(_look_ahead(by_horizon) if by_horizon else ()),
        *_basis(evaluation),
    )


def _finding(evaluation: Evaluation) -> Iterator[Html]:
    study, own, note = evaluation.study, evaluation.own, evaluation.study.scenario.note
    said = verdict(evaluation, own, evaluation.baseline)
    labels = [
        label for label in plan_text.caveats(study.scenario) if label.lower() not in note.lower()
    ]
    yield element("p", ". ".join(("Simulated", *labels, note)), class_="note")
    yield element("h2", said.headline)
    yield element("p", element("b", "The plan. "), _instruction(study))
    yield element("p", element("b", "For passengers. "), _delay_saved(evaluation))
    yield element("p", element("b", "For the service. "), said.detail)
    yield element(
        "p", element("b", "Assuming "), plan_text.listed(plan_text.assumptions(study)), "."
    )
    yield element("p", element("b", "Against the real line. "), fit_remark(evaluation))


def _instruction(study: PlanStudy) -> str:
    policy = study.plan.policy
    summary = SIMULATED_POLICIES[policy].summary
    return f"{plan_text.instruction(study)} The policy is {policy} ({summary})."


def _delay_saved(evaluation: Evaluation) -> str:
    delay = changes_between(evaluation, evaluation.own, evaluation.baseline)["delay"]
    start = (
        "Delay, which is the wait at the stop and any time held on board, goes from "
        f"{delay.before:.2f} to {delay.after:.2f} minutes a passenger ({delay.spelled})."
    )
    if not delay.difference.is_significant or evaluation.study.scenario.demand_is_estimated:
        return start
    hours = abs(delay.difference.mean) * 1000 / 60
    way = "saved" if delay.judgement == "better" else "lost"
    return f"{start} That is {hours:,.1f} hours {way} for every 1,000 riders."


def _gains_and_costs(evaluation: Evaluation) -> Iterator[Html]:
    trials, baseline = evaluation.in_order, evaluation.baseline
    columns = [(changes_between(evaluation, each, baseline), each is baseline) for each in trials]
    route = evaluation.study.scenario
    observed = observed_figures(route)
    rows = (
        [
            _measure_heading(name),
            *[_observed_figure(name, observed.get(name))] * bool(observed),
            *(_figure(changes[name], is_base) for changes, is_base in columns),
        ]
        for name in measures_of(evaluation.study)
    )
    plans = ((t.contender.name, plan_text.plan_in_full(t.outcome.plan, route)) for t in trials[1:])
    against = plan_text.in_a_sentence(baseline.contender.name)
    yield element("h2", "Gains and costs")
    yield element("p", ranking(evaluation))
    yield table(["", *[OBSERVED] * bool(observed), *(each.contender.name for each in trials)], rows)
    yield element("p", f"Under each figure is its change from {against}; {KEY}.", class_="note")
    yield element("ul", *(element("li", element("b", name), f": {how}") for name, how in plans))


def _same_morning(evaluation: Evaluation) -> Iterator[Html]:
    street = evaluation.study.street
    distances_m = stop_distances_m(street).tolist()
    stops = list(zip(distances_m, (stop.label for stop in street.stops), strict=True))
    times_min = np.concatenate([trial.shown.departures.ravel() for trial in evaluation.in_order])
    yield element("h2", "The same simulated day under each plan")
    yield element(
        "p",
        f"Each line is a bus, on day {evaluation.morning + 1}. Lines that run together are "
        "bunched buses; the white space beside them is a long wait. ◆ marks a control point, and "
        "a thick bar a hold.",
    )
    for trial in evaluation.in_order:
        plan = trial.contender.plan
        points = plan.control_points if plan_text.uses_control_points(plan.policy) else ()
        chart = svg_charts.time_space_chart(
            [path[1:] for path in trajectories(street, trial.shown)],
            stops,
            trial.contender.name,
            marked={distances_m[street.stop_index(point)] for point in points},
            span_min=(0, max(1, float(np.nanmax(times_min)))),
            look=trial.contender.look,
            size_px=(_WIDE_PX[0], min(max(_WIDE_PX[1], _STOP_PX * len(stops) + 70), _TALLEST_PX)),
            holds=_holds(trial.shown, distances_m),
            clock_min=evaluation.study.conditions.clock_min,
        )
        yield element("figure", chart)


def _holds(log: CallLog, distances_m: list[float]) -> list[tuple[float, float, float]]:
    return [
        (log.ready[0, bus, stop], log.departures[0, bus, stop], distances_m[stop])
        for bus, stop in np.argwhere(log.held[0])
    ]


def _along_the_route(evaluation: Evaluation) -> Iterator[Html]:
    trials, stops = evaluation.in_order, evaluation.study.scenario.stops
    names = [stop.label for stop in stops]
    yield element("h2", "Along the route")
    for name in ("excess_wait", "headway_cv", "peak_load"):
        series = [_series(trial, name, list(range(len(stops)))) for trial in trials]
        seen = observed_profile(evaluation.study.scenario, name)
        if np.isfinite(seen).any():
            series.append(svg_charts.Series(OBSERVED, seen, look=_OBSERVED_SVG_LOOK))
        chart = svg_charts.line_chart(names, series, "", plan_text.heading(name), size_px=_WIDE_PX)
        yield svg_charts.figure(chart, f"{PROFILES[name].meaning}. Bands are 95% intervals.")
    held = np.flatnonzero(sum(trial.outcome.profile("hold") for trial in trials)).tolist()
    if held:
        series = [_series(trial, "hold", held) for trial in trials[1:]]
        held_at = [names[place] for place in held]
        chart = svg_charts.bar_chart(held_at, series, "", "Hold, min", size_px=_WIDE_PX)
        yield svg_charts.figure(chart, f"{PROFILES['hold'].meaning}, by control point.")


def _placement(suggestion: Suggestion) -> Iterator[Html]:
    placement, scenario = suggestion.placement, suggestion.study.scenario
    rows = (
        (
            plan_text.where(outcome.plan, scenario),
            spell("delay", outcome.mean("delay")),
            mark("delay", outcome.minus(fewer, "delay")),
            spell("hold_per_trip", outcome.mean("hold_per_trip")),
        )
        for fewer, outcome in zip(placement.outcomes, placement.outcomes[1:], strict=False)
    )
    yield element("h2", "What each further control point is worth")
    yield element("p", "These were chosen on other days than those that judge them here.")
    yield table(("Best control points", "Delay, min", "Change", "Held a trip, min"), rows)


def _policies(variants: Variants) -> Iterator[Html]:
    def cell(outcome: Outcome, name: str) -> str:
        is_own = outcome.plan == variants.own.plan
        change = "this plan" if is_own else mark(name, outcome.minus(variants.own, name))
        return f"{spell(name, outcome.mean(name))} ({change})"

    rows = (
        [plan_text.policy_in_full(outcome.plan), *(cell(outcome, name) for name in POLICY_MEASURES)]
        for outcome in ranked(list(variants.outcomes.values()), "delay")
    )
    yield element("h2", "Other policies at the same control points")
    yield element("p", "Each is at its tuned best. In brackets is its difference from this plan.")
    yield table(["Policy", *map(plan_text.heading, POLICY_MEASURES)], rows)


def _look_ahead(variants: Variants) -> Iterator[Html]:
    ms, ns = horizons(variants.study)
    delays = {
        cell: spell("delay", outcome.mean("delay"))
        for cell, outcome in variants.outcomes.items()
        if outcome.morning_count == variants.own.morning_count
    }
    rows = ([f"m = {m}", *(delays.get((m, n)) for n in ns)] for m in ms)
    yield element("h2", "How far to look ahead")
    yield element("p", "Delay in minutes, planning m buses together over the next n stops.")
    yield table(["", *(f"n = {n}" for n in ns)], rows)


def _basis(evaluation: Evaluation) -> Iterator[Html]:
    study, scenario = evaluation.study, evaluation.study.scenario
    yield element("h2", "What this rests on")
    yield element(
        "p",
        f"Every plan met the same {study.mornings} simulated days (seed {study.seed}, Unbunch "
        f"{__version__}), with the same passengers and traffic. Each day has "
        f"{study.experiment.dispatch_count} trips, of which the first three and the last four are "
        "not scored. Rules with parameters were tuned on other days. The intervals cover the "
        "luck of the days, not errors in the model below, so confirm the gain on the street.",
    )
    leaving = f"A bus leaves every {scenario.headway:g} ± {scenario.headway_spread:g} minutes"
    if scenario.recorded:
        short_count = int((~scenario.trip_stops.all(axis=1)).sum())
        leaving = (
            f"Buses leave as {len(scenario.recorded.trips)} recorded trips did, of which "
            f"{short_count} ran part of the line"
        )
    yield element(
        "p",
        f"{leaving}. A bus "
        f"stands for {scenario.alpha * 60:.1f} s and {scenario.beta * 60:.1f} s for each boarder.",
    )
    rows = ([_plain(value) for value in row] for row in scenario_table(scenario).rows)
    yield table([column.heading for column in STOP_COLUMNS], rows)


def _series(trial: PlanTrial, name: str, places: list[int]) -> svg_charts.Series:
    estimates = map(estimate, trial.outcome.profiles[name].T[places])
    return svg_charts.series_of(trial.contender.name, estimates, trial.contender.look)


def _measure_heading(name: str) -> Html:
    meaning = element("span", MEASURES[name].meaning, class_="note")
    return element("span", MEASURES[name].label, Html("<br>"), meaning)


def _figure(change: Change, is_baseline: bool) -> Html:
    parts = [element("b", spell(change.name, change.after, with_unit=True))]
    if not is_baseline:
        parts.append(element("div", mark(change.name, change.difference), class_="note"))
    return element("div", *parts, style=_FIGURE_STYLE)


def _observed_figure(name: str, value: float | None) -> Html:
    text = "" if value is None else spell(name, value, with_unit=True)
    return element("div", element("b", text), style=_FIGURE_STYLE)


def _plain(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else value
