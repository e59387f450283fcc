"""One colour, shape and word for each state of a bus, the same in every part of the screen."""

from typing import NamedTuple

from unbunch.advising.advice import Action, Decision
from unbunch.advising.advice_text import duration, title_case
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch.metrics import Spacing
from unbunch.tracking.observations import BusStatus
from unbunch_gui.charts.symbols import Symbol


class BusStyle(NamedTuple):
    color: str
    symbol: Symbol
    word: str


BUNCHED = BusStyle("bunched", Symbol.DOWN, "bunched")
GAPPED = BusStyle("gapped", Symbol.UP, "gapped")
DOUBTFUL = BusStyle("warning", Symbol.RING, "in doubt")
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
    if bus.status is BusStatus.LAYOVER:
        return BusStyle("muted", Symbol.SQUARE, bus.status.value)
    if bus.status is not BusStatus.RUNNING:
        return DOUBTFUL._replace(word=bus.status.value)
    styles = {Spacing.BUNCHED: BUNCHED, Spacing.GAPPED: GAPPED}
    return styles.get(bus.spacing(bunched_share), _ORDINARY)


def describe_bus(bus: BusSnapshot, now_s: float, bunched_share: float) -> str:
    """Such as "2:10 behind 1428 · bunched · about 31 aboard (estimate) · seen 0:12 ago"."""
    facts = [style_of(bus, bunched_share).word]
    if bus.headway_s is not None:
        facts.insert(0, f"{duration(bus.headway_s)} behind {bus.leader_label}")
    if bus.load is not None:
        aboard = f"{bus.load:.0f} aboard"
        facts.append(f"about {aboard} (estimate)" if bus.load_is_estimate else aboard)
    facts.append(f"seen {duration(max(0, now_s - bus.seen_s))} ago")
    return " · ".join(filter(None, facts))


def line_title(line: LineSnapshot) -> str:
    name = title_case(line.line.name)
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
