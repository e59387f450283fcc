"""A simulated morning as the engine plays it, and the September 2006 peak that is bundled."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from unbunch.advising.advice_text import clock
from unbunch.advising.model.model_stops import elapsed_min
from unbunch.route.scenario import Scenario, load_scenario
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.source import Replay, SourceInfo, SourceKind, regular_moments_s

PEAK_DAY = date(2006, 9, 13)
PEAK_ZONE = ZoneInfo("America/Chicago")
PEAK_START = time(7)
PEAK_LENGTH_MIN = 180
PAPER_SCENARIO = "cta-2006"
PAPER_CONTROL_POINTS = ("3", "7")


def peak_replay(scenario: Scenario | None = None, day: date = PEAK_DAY) -> Replay:
    """Three simulated hours, seeded by their date: on `scenario`, or else the paper's route.

    They start at 07:00, or with the period that the scenario was fitted for.
    """
    if scenario is None:
        paper = peak_replay(load_scenario(PAPER_SCENARIO), day)
        name = f"{day:%A} {day.day} {day:%B %Y}, southbound (reconstruction)"
        info = replace(paper.info, name=name)
        return replace(paper, info=info, control_points=PAPER_CONTROL_POINTS)
    # The street is filled before the peak starts.
    run_up_min = round(elapsed_min(scenario)[-1])
    gap_min = min(scenario.headway, scenario.dispatch_headway)
    bus_count = int((run_up_min + PEAK_LENGTH_MIN) / gap_min) + 3
    start_min = scenario.recorded.start_min if scenario.recorded else PEAK_START.hour * 60
    conditions = Conditions(clock_min=start_min - run_up_min)
    morning = draw_morning(scenario, int(f"{day:%Y%m%d}"), 0, bus_count, conditions)
    start_s = (datetime.combine(day, time(), PEAK_ZONE) + timedelta(minutes=start_min)).timestamp()
    start = partial(StreetSource, scenario, morning, start_s - run_up_min * 60, PEAK_ZONE)
    name = f"{scenario.name}, simulated"
    return street_replay(start, name, start_s, start_s + PEAK_LENGTH_MIN * 60)


def street_replay(
    start: Callable[[], StreetSource], name: str, start_s: float, end_s: float
) -> Replay:
    """Part of a simulated morning, on a street that reacts to holds."""
    street, moments_s = start(), regular_moments_s(start_s, end_s)
    zone = street.routes[0].timezone
    reliefs = {
        str(relief.trip): clock(street.start_s + relief.by_min * 60, zone)[:5]
        for relief in street.morning.conditions.reliefs
    }
    note = f"Simulated: holds change what happens next. {street.scenario.note}".strip()
    info = SourceInfo(name, SourceKind.SIMULATION, zone, start_s, moments_s[-1], start_s, note)
    return Replay(info, start, moments_s, reliefs=reliefs)
