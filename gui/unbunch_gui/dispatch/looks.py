"""One colour, shape and word for each state of a bus, the same in every part of the screen."""

from typing import NamedTuple

from unbunch.dispatching.advice import Action, Decision
from unbunch.dispatching.picture import BusPicture, LinePicture, Spacing
from unbunch.dispatching.wording import calm, duration
from unbunch.tracking.observations import BusStatus
from unbunch_gui.charts.symbols import Symbol


class Look(NamedTuple):
    color: str
    symbol: Symbol
    word: str


BUNCHED = Look("bunched", Symbol.DOWN, "bunched")
GAPPED = Look("gapped", Symbol.UP, "gapped")
DOUBTFUL = Look("warning", Symbol.RING, "in doubt")
_ORDINARY = Look("text", Symbol.DOT, "")
_VERBS = {
    Action.ACCEPT: "Accepted",
    Action.OVERRIDE: "Overridden",
    Action.DISMISS: "Dismissed",
    Action.UNDO: "Undone",
}


def look_of(bus: BusPicture) -> Look:
    if not bus.in_control:
        return Look("muted", Symbol.CROSS, "out of control")
    if bus.status is BusStatus.LAYOVER:
        return Look("muted", Symbol.SQUARE, bus.status.value)
    if bus.status is not BusStatus.RUNNING:
        return DOUBTFUL._replace(word=bus.status.value)
    return {Spacing.BUNCHED: BUNCHED, Spacing.GAPPED: GAPPED}.get(bus.spacing, _ORDINARY)


def describe_bus(bus: BusPicture, now_s: float) -> str:
    """Such as "2:10 behind 1428 · bunched · about 31 aboard (estimate) · seen 0:12 ago"."""
    facts = [look_of(bus).word]
    if bus.headway_s is not None:
        facts.insert(0, f"{duration(bus.headway_s)} behind {bus.leader_label}")
    if bus.load is not None:
        aboard = f"{bus.load:.0f} aboard"
        facts.append(f"about {aboard} (estimate)" if bus.load_is_estimate else aboard)
    facts.append(f"seen {duration(max(0, now_s - bus.seen_s))} ago")
    return " · ".join(filter(None, facts))


def line_title(line: LinePicture) -> str:
    name = calm(line.line.name)
    return (
        name
        if f" {line.route_name} ".casefold() in f" {name} ".casefold()
        else f"{line.route_name} · {name}"
    )


def verb(decision: Decision) -> str:
    if decision.is_automatic:
        return "Automatic"
    is_unadvised = decision.action is Action.OVERRIDE and decision.advised_s is None
    return "Ordered" if is_unadvised else _VERBS[decision.action]
