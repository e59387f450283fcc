"""Makes each kind of instruction for a driver, timed by the bus's forecast."""

from dataclasses import replace

from unbunch.advising.forecast import Course, end_of_boarding
from unbunch.dispatching.advice import Hold, HoldKind
from unbunch.dispatching.line_watch import LineWatch
from unbunch.dispatching.wording import calm


def hold_id(run_id: str, stop_id: str) -> str:
    """Names the hold of one run at one stop."""
    return f"{run_id}@{stop_id}"


def make_hold(watch: LineWatch, course: Course, stop: int, hold_s: float) -> Hold:
    """A hold of a given length at one of the model's stops."""
    bus, place = watch.buses[course.run.id], watch.line.stops[watch.kept[stop]]
    arrival = course.visits[stop].arrival
    scenario = watch.scenario
    boarding = end_of_boarding(scenario, stop, arrival, course.leaders[stop]) - arrival
    share = watch.model.own_share_of_boarding(watch.kept[stop], scenario.stops[stop].arrival_rate)
    ready = arrival + scenario.alpha + (boarding - scenario.alpha) * share
    return Hold(
        id=hold_id(course.run.id, place.id),
        line=watch.line.key,
        run_id=course.run.id,
        vehicle=bus.sighting.vehicle,
        label=bus.label,
        stop_id=place.id,
        stop_name=calm(place.name),
        distance_m=place.distance_m,
        arrive_at_s=arrival * 60,
        hold_s=hold_s,
        depart_at_s=float(round(ready * 60 + hold_s)),
    )


def as_easing(watch: LineWatch, hold: Hold, stop: int) -> Hold:
    """The same time lost on the way to the model's next stop, in place of a wait."""
    easing = replace(hold.lasting(0.0), kind=HoldKind.EASE_OFF, hold_s=hold.hold_s)
    return _until(watch, easing, stop + 1)


def make_drop_off(watch: LineWatch, course: Course, stop: int, until: int) -> Hold:
    """Drop-off only from one of the model's stops until another."""
    hold = make_hold(watch, course, stop, 0.0)
    drop_off = replace(
        hold,
        id=drop_off_id(hold.run_id, hold.stop_id),
        kind=HoldKind.DROP_OFF,
        depart_at_s=float(round(hold.arrive_at_s)),
    )
    return _until(watch, drop_off, until)


def drop_off_id(run_id: str, stop_id: str) -> str:
    """Names the drop-off-only stretch of one run that starts at a stop."""
    return f"{hold_id(run_id, stop_id)}/drop-off"


def _until(watch: LineWatch, hold: Hold, stop: int) -> Hold:
    place = watch.line.stops[watch.kept[stop]]
    return replace(hold, until_stop_id=place.id, until_stop_name=calm(place.name))
