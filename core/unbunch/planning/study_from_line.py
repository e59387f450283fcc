"""Starts a study from a line that is open in Dispatch."""

from dataclasses import replace
from typing import NamedTuple

from unbunch.engine.snapshot import LineSnapshot
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.control_point_places import free_places, ids_at
from unbunch.planning.plan_study import PlanStudy, start_study
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario, load_scenario
from unbunch.simulation.peak import PAPER_CONTROL_POINTS, PAPER_SCENARIO
from unbunch.tracking.source import SourceInfo, SourceKind


class OpenLine(NamedTuple):
    """A line that is open in Dispatch, and the real data that is being replayed, if any."""

    snapshot: LineSnapshot
    source: SourceInfo
    recording: Recording | None


def bundled_study() -> PlanStudy:
    """The paper's route, with the paper's control points."""
    return start_study(load_scenario(PAPER_SCENARIO), ControlPlan(PAPER_CONTROL_POINTS))


def study_of_line(line: OpenLine, progress: Progress = no_progress) -> PlanStudy:
    """Dispatch's plan, on its calibration, or else on one fitted to its recording."""
    scenario = line.snapshot.setup.scenario or _calibrated(line, progress)
    plan = replace(line.snapshot.plan, control_points=_carried_over(line.snapshot, scenario))
    is_simulated = line.source.kind is SourceKind.SIMULATION
    return start_study(scenario, plan, None if is_simulated else line.snapshot.line.key)


def _calibrated(line: OpenLine, progress: Progress) -> Scenario:
    from unbunch.calibration.fit import fit_scenario  # the bundled route opens sooner without

    reason = "Open a recording or a past shift of this line to calibrate it."
    if line.recording is not None:
        try:
            return fit_scenario(line.recording, line.snapshot.line.key, progress)
        except InputError as error:
            reason = f"{error}."
    note = f"Not calibrated: this is the model that Dispatch has so far. {reason}"
    return replace(line.snapshot.scenario, note=note)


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
