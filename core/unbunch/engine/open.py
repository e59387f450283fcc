"""Opens a recording or a simulated morning as a shift."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.advising.advice_text import clock
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.model.model_stops import elapsed_min, places_on
from unbunch.engine.dispatch import SourceKind
from unbunch.engine.playback import Playback, regular_moments_s, report_moments_s
from unbunch.errors import InputError, list_choices
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan
from unbunch.progress import Progress, no_progress
from unbunch.route.network import Line, LineKey
from unbunch.route.reports import known_at_s
from unbunch.route.scenario import Scenario, load_scenario
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import Morning, draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.recording_source import RecordingSource

PEAK_DAY = date(2006, 9, 13)
PEAK_ZONE = ZoneInfo("America/Chicago")
PEAK_START = time(7)
PEAK_LENGTH_MIN = 180
PAPER_SCENARIO = "cta-2006"
PAPER_CONTROL_POINTS = ("3", "7")

_BUSY_SHARE = 0.6
_BUSY_WINDOW_S = 900
_SHOWN_HISTORY_S = 1800

PlanChanges = Mapping[str, Any]
"""The fields of `ControlPlan` that the user has set."""


def open_shift(
    spec: SourceSpec | None,
    plan_changes: PlanChanges | None = None,
    scenario: Scenario | None = None,
    progress: Progress = no_progress,
) -> Playback:
    """Open a recording; or, with no `spec`, simulate `scenario` or the bundled peak."""
    if spec is None:
        return open_peak(PEAK_DAY, plan_changes, scenario)
    from unbunch.feeds.load import open_recording  # the bundled peak starts sooner without

    recording = open_recording(spec, progress)
    return replay_recording(recording, spec.direction_id, plan_changes, scenario)


def replay_recording(
    recording: Recording,
    direction_id: str | None = None,
    plan_changes: PlanChanges | None = None,
    scenario: Scenario | None = None,
) -> Playback:
    """A shift on a recording that has been read."""
    known_s = [known_at_s(report) for report in recording.reports]
    if not known_s:
        raise InputError(f"{recording.name}: there are no positions or stop events to play")
    lines = RecordingSource(recording, direction_id).lines
    replay = Playback(
        lambda: RecordingSource(recording, direction_id),
        report_moments_s(known_s),
        name=recording.name,
        kind=SourceKind.RECORDING,
        setups=line_setups(lines, plan_changes, scenario),
        default_plan=default_plan(plan_changes),
        note="This is a recording: holds can't change what the buses do next.",
    )
    replay.recording = recording
    replay.end_s = known_s[-1]
    replay.opening_s = _first_busy_s(known_s)
    return replay


def open_peak(
    day: date, plan_changes: PlanChanges | None = None, scenario: Scenario | None = None
) -> Playback:
    """A simulated 07:00-10:00, seeded by its date: on the paper's route, or on `scenario`."""
    changes, name = dict(plan_changes or {}), f"{scenario.name}, simulated" if scenario else ""
    if scenario is None:
        scenario = load_scenario(PAPER_SCENARIO)
        changes.setdefault("control_points", PAPER_CONTROL_POINTS)
        name = f"{day:%A} {day.day} {day:%B %Y}, southbound (reconstruction)"
    # The street is filled before the peak starts.
    run_up_min = round(elapsed_min(scenario)[-1])
    bus_count = int((run_up_min + PEAK_LENGTH_MIN) / scenario.headway) + 3
    conditions = Conditions(clock_min=PEAK_START.hour * 60 - run_up_min)
    morning = draw_morning(scenario, int(f"{day:%Y%m%d}"), 0, bus_count, conditions)
    opening_s = datetime.combine(day, PEAK_START, PEAK_ZONE).timestamp()
    span_s = opening_s, opening_s + PEAK_LENGTH_MIN * 60
    return simulate(scenario, morning, opening_s - run_up_min * 60, span_s, name, changes)


def simulate(
    scenario: Scenario,
    morning: Morning,
    minute_zero_s: float,
    span_s: tuple[float, float],
    name: str,
    plan_changes: PlanChanges | None = None,
    zone: ZoneInfo = PEAK_ZONE,
    source_type: Callable[[Scenario, Morning, float, ZoneInfo], StreetSource] = StreetSource,
) -> Playback:
    """A shift on a simulated street, which reacts to holds, for part of a morning."""

    def open_source() -> StreetSource:
        return source_type(scenario, morning, minute_zero_s, zone)

    reliefs = {
        str(relief.trip): clock(minute_zero_s + relief.by_min * 60, zone)[:5]
        for relief in morning.conditions.reliefs
    }
    setups = line_setups(open_source().lines, plan_changes, scenario)
    return Playback(
        open_source,
        regular_moments_s(*span_s),
        name=name,
        kind=SourceKind.SIMULATION,
        setups={key: replace(setup, reliefs=reliefs) for key, setup in setups.items()},
        note=f"Simulated: holds change what happens next. {scenario.note}".strip(),
    )


def default_plan(plan_changes: PlanChanges | None) -> ControlPlan:
    """The plan for any line, less its control points."""
    plan = replace(ControlPlan(**(plan_changes or {})), control_points=())
    check_plan(plan)
    return plan


def line_setups(
    lines: Sequence[Line], plan_changes: PlanChanges | None, scenario: Scenario | None
) -> dict[LineKey, LineSetup]:
    """Give each line the control points that lie on it, and the scenario if that fits it.

    Named control points are the only ones; with none named, each line's are proposed.
    """
    plan, named = default_plan(plan_changes), (plan_changes or {}).get("control_points")
    stop_ids = {line.key: [stop.id for stop in line.stops] for line in lines}
    known = dict.fromkeys(stop_id for ids in stop_ids.values() for stop_id in ids)
    for stop_id in named or ():
        if stop_id not in known:
            raise InputError(f"no stop {stop_id!r} to hold at; the stops are {list_choices(known)}")
    fitted = _fitted_lines(lines, scenario) if scenario else set()
    return {
        key: LineSetup(
            replace(plan, control_points=tuple(point for point in ids if point in (named or ()))),
            scenario if key in fitted else None,
            proposes=named is None,
        )
        for key, ids in stop_ids.items()
    }


def _fitted_lines(lines: Sequence[Line], scenario: Scenario) -> set[LineKey]:
    fitted, misfits = set(), []
    for line in lines:
        try:
            places_on(line, scenario)
            fitted.add(line.key)
        except InputError as misfit:
            misfits.append(misfit)
    if misfits and not fitted:
        raise misfits[0]
    return fitted


def _first_busy_s(known_s: Sequence[float]) -> float:
    """Where to start playing: past stray early rows, with some history on the diagram."""
    times_s = np.array(known_s)
    counts = np.searchsorted(times_s, times_s + _BUSY_WINDOW_S) - np.arange(len(times_s))
    busy_s = float(times_s[np.argmax(counts >= _BUSY_SHARE * counts.max())])
    left_s = known_s[-1] - busy_s
    return (
        known_s[-1] if left_s < _BUSY_WINDOW_S / 5 else busy_s + min(_SHOWN_HISTORY_S, left_s / 4)
    )
