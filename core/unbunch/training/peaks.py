"""The weekday morning peaks of September 2006, each a reconstruction seeded by its date."""

from datetime import date, datetime

from unbunch.advising.model.model_stops import elapsed_min
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import load_scenario
from unbunch.simulation.peak import (
    PAPER_CONTROL_POINTS,
    PAPER_SCENARIO,
    PEAK_DAY,
    PEAK_LENGTH_MIN,
    PEAK_START,
    PEAK_ZONE,
)
from unbunch.training.drill import Drill

_MONTH = [PEAK_DAY.replace(day=day) for day in range(1, 31)]
_SATURDAY = 5

PEAK_DAYS = (PEAK_DAY, *(d for d in _MONTH if d.weekday() < _SATURDAY and d != PEAK_DAY))
"""The day that the paper studies, and then the others."""

_BRIEFING = (
    "A whole morning peak, southbound, on the Chicago route of the paper behind Unbunch. Buses "
    "start 7 to 11 minutes apart and bunch badly by the far end. Nothing is staged: keep them "
    "apart from the control points at Stops 3 and 7.\n\n"
    "The original records are not public, so this day is drawn at random from the paper's "
    "calibration, the same for everyone. If your agency has the real records, open them in "
    "Dispatch like any recording and take over from there."
)
_TAKEAWAY = (
    "A small gap at Stop 3 is a bunch by Stop 9. Short holds early in the line spare long ones "
    "later, when the buses are full."
)


def peak_title(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y} (reconstruction)"


def peak_drill(day: date) -> Drill:
    """One day's 07:00-10:00: the same morning as Dispatch plays for that date."""
    scenario = load_scenario(PAPER_SCENARIO)
    return Drill(
        title=peak_title(day),
        briefing=_BRIEFING,
        takeaway=_TAKEAWAY,
        start=datetime.combine(day, PEAK_START),
        timezone=PEAK_ZONE.key,
        length_min=PEAK_LENGTH_MIN,
        run_up_min=round(elapsed_min(scenario)[-1]),
        seed=int(f"{day:%Y%m%d}"),
        plan=ControlPlan(PAPER_CONTROL_POINTS),
        scenario=scenario,
    )
