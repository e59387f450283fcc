"""Starts a study from a real line: one that is open in Dispatch, or a period of its past."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from unbunch.advising.advice_text import title_case
from unbunch.calibration.demand_level import (
    boardings_a_day,
    has_set_boardings,
    with_boardings_a_day,
)
from unbunch.engine.snapshot import LineSnapshot
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.control_point_places import free_places, ids_at
from unbunch.planning.plan_study import PlanStudy, start_study
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.network import LineKey
from unbunch.route.period import Period
from unbunch.route.scenario import Scenario, load_scenario
from unbunch.simulation.peak import PAPER_CONTROL_POINTS, PAPER_SCENARIO
from unbunch.simulation.street.real_conditions import real_conditions
from unbunch.tracking.source import SourceInfo, SourceKind

if TYPE_CHECKING:
    from unbunch.history.route_history import RouteHistory


class OpenLine(NamedTuple):
    """A line that is open in Dispatch, and the real data that is being replayed, if any."""

    snapshot: LineSnapshot
    source: SourceInfo
    recording: Recording | None


class StartedStudy(NamedTuple):
    """A new study, and the past from which it can be fitted for other hours and days."""

    study: PlanStudy
    history: "RouteHistory | None" = None
    period: Period = Period()


def bundled_study() -> PlanStudy:
    """The paper's route, with the paper's control points."""
    return start_study(load_scenario(PAPER_SCENARIO), ControlPlan(PAPER_CONTROL_POINTS))


def study_of_line(line: OpenLine, progress: Progress = no_progress) -> StartedStudy:
    """Dispatch's plan, on its calibration, or else on a fit to its recording's busiest hours."""
    snapshot, history, period = line.snapshot, None, Period()
    key, scenario = snapshot.line.key, snapshot.setup.scenario
    reason = "Open a recording or a past shift of this line to calibrate it."
    if line.recording is not None and line.recording.reports:
        from unbunch.calibration.period_fit import busiest_period, with_observed
        from unbunch.history.history_reader import history_of  # the bundled route opens sooner

        history = history_of(line.recording, part_of(progress, 0, 0.6))
        period = busiest_period(history.line(key))
        try:
            if scenario is None:
                scenario = scenario_of_period(history, key, period, None, part_of(progress, 0.6, 1))
            elif scenario.recorded is None:
                scenario = with_observed(scenario, history.line(key), period)
        except InputError as error:
            reason = f"{error}."
    if scenario is None:
        note = f"Not calibrated: this is the model that Dispatch has so far. {reason}"
        scenario = replace(snapshot.scenario, note=note)
    scenario = _readable(scenario)
    plan = replace(snapshot.plan, control_points=_carried_over(snapshot, scenario))
    is_simulated = line.source.kind is SourceKind.SIMULATION
    return StartedStudy(start_study(scenario, plan, None if is_simulated else key), history, period)


def study_of_period(
    history: "RouteHistory", key: LineKey, period: Period, progress: Progress = no_progress
) -> StartedStudy:
    """Proposed control points, fitted for a period. Raises `InputError` if too few buses ran."""
    scenario = scenario_of_period(history, key, period, None, progress)
    return StartedStudy(start_study(scenario, line=key), history, period)


def scenario_of_period(
    history: "RouteHistory",
    key: LineKey,
    period: Period,
    earlier: Scenario | None,
    progress: Progress = no_progress,
) -> Scenario:
    """The line fitted for a period, keeping any ridership that an `earlier` scenario was given."""
    from unbunch.calibration.period_fit import fit_period

    fit = fit_period(history, key, period, progress)
    # The view judges the headways itself, as the scenario is edited.
    judged = "".join(check.sentence for check in fit.checks if check.measure == "regularity")
    scenario = replace(fit.scenario, note=fit.scenario.note.removesuffix(judged).strip())
    if earlier and has_set_boardings(earlier):
        boardings = float(f"{boardings_a_day(earlier):.3g}")
        scenario = with_boardings_a_day(scenario, boardings, progress)
    return _readable(scenario)


def refitted(study: PlanStudy, scenario: Scenario) -> PlanStudy:
    """The study on another fit of its line. The planner's own capacity and fleet stay."""
    before, after = real_conditions(study.scenario), real_conditions(scenario)
    usual = {
        name: getattr(after, name)
        for name in ("capacity", "fleet", "clock_min")
        if getattr(study.conditions, name) == getattr(before, name)
    }
    return replace(study.with_scenario(scenario), conditions=replace(study.conditions, **usual))


def _readable(scenario: Scenario) -> Scenario:
    """With names in title case, since capitals take a third more room."""
    stops = tuple(replace(stop, name=title_case(stop.name)) for stop in scenario.stops)
    return replace(scenario, stops=stops)


def _carried_over(snapshot: LineSnapshot, scenario: Scenario) -> tuple[str, ...]:
    """A scenario may keep only some of a line's stops: the nearest stands in for one it lacks."""
    along_m = {stop.id: stop.distance_m for stop in snapshot.line.stops}
    free = [at for at in free_places(scenario) if scenario.stops[at].id in along_m]
    nearest = {
        min(free, key=lambda at: abs(along_m[scenario.stops[at].id] - along_m[point]))
        for point in snapshot.plan.control_points
        if free and point in along_m
    }
    return ids_at(scenario, nearest)
