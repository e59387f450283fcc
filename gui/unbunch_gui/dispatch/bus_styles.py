"""One colour, shape and word for each state of a bus or a trip, the same all over the screen."""

from typing import NamedTuple

from unbunch.advising.advice import Action, Decision, OutcomeKind
from unbunch.advising.advice_text import duration, title_case
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch.metrics import Spacing
from unbunch.tracking.observations import BusState, BusStatus
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.charts.symbols import Symbol


class BusStyle(NamedTuple):
    color: str
    symbol: Symbol
    word: str
    is_absent: bool = False
    """It stands for no bus that riders can board."""


BUNCHED = BusStyle("bunched", Symbol.DOWN, "bunched")
GAPPED = BusStyle("gapped", Symbol.UP, "gapped")
DOUBTFUL = BusStyle("warning", Symbol.RING, "in doubt")
PARKED = BusStyle("muted", Symbol.PARKING, "parked", is_absent=True)
TRIP_STYLES = {
    TripStatus.MISSING: BusStyle("warning", Symbol.BOX, "missing", is_absent=True),
    TripStatus.UNKNOWN: BusStyle("muted", Symbol.QUERY, "unknown", is_absent=True),
    TripStatus.CANCELLED: BusStyle("muted", Symbol.BARRED, "cancelled", is_absent=True),
}
"""For the trips that have no bus."""
OUTCOME_STYLES = {
    kind: BusStyle(color, symbol, kind.value)
    for kind, color, symbol in (
        (OutcomeKind.LAPSED, "warning", Symbol.HOURGLASS),
        (OutcomeKind.WITHDRAWN, "muted", Symbol.DASH),
        (OutcomeKind.NOT_OBEYED, "error", Symbol.CROSS),
    )
}
_ORDINARY = BusStyle("text", Symbol.DOT, "")
_VERBS = {
    Action.ACCEPT: "Accepted",
    Action.OVERRIDE: "Overridden",
    Action.DISMISS: "Dismissed",
    Action.UNDO: "Undone",
}


def style_of(bus: BusSnapshot, bunched_share: float) -> BusStyle:
    if bus.is_excluded:
        return BusStyle("muted", Symbol.CROSS, "excluded")
    if bus.state is BusState.NOT_IN_SERVICE:
        return PARKED
    if bus.status is BusStatus.LAYOVER:
        return BusStyle("muted", Symbol.SQUARE, bus.status.value)
    if bus.status is not BusStatus.RUNNING:
        return DOUBTFUL._replace(word=bus.status.value)
    if bus.state is BusState.IN_DOUBT:
        return DOUBTFUL
    return spacing_style(bus.spacing(bunched_share))


def spacing_style(spacing: Spacing) -> BusStyle:
    return {Spacing.BUNCHED: BUNCHED, Spacing.GAPPED: GAPPED}.get(spacing, _ORDINARY)


def describe_bus(bus: BusSnapshot, now_s: float, bunched_share: float) -> str:
    """Such as "2:10 behind 1428 · bunched · in service: under way · seen 0:12 ago"."""
    facts = ["excluded"] if bus.is_excluded else []
    if bus.headway_s is not None:
        facts.append(f"{duration(bus.headway_s)} behind {bus.leader_label}")
        facts.append(spacing_style(bus.spacing(bunched_share)).word)
    elif bus.gap_is_unknown:
        facts.append(f"gap behind {bus.leader_label} unknown")
    facts.append(f"{bus.state}: {bus.reason.removeprefix('is ')}")
    facts.append(f"seen {duration(max(0, now_s - bus.seen_s))} ago")
    if bus.load is not None:
        aboard = f"{bus.load:.0f} aboard"
        facts.append(f"about {aboard} (estimate)" if bus.load_is_estimate else aboard)
    return " · ".join(filter(None, facts))


def line_title(line: LineSnapshot) -> str:
    name = title_case(line.line.name)
    return (
        name
        if f" {line.route_name} ".casefold() in f" {name} ".casefold()
        else f"{line.route_name} · {name}"
    )


def route_title(line: LineSnapshot) -> str:
    """A bare number would be taken for a bus's."""
    return line.route_name if " " in line.route_name else f"Route {line.route_name}"


def verb(decision: Decision) -> str:
    if decision.is_automatic:
        return "Automatic"
    is_unadvised = decision.action is Action.OVERRIDE and decision.advised_s is None
    return "Ordered" if is_unadvised else _VERBS[decision.action]
