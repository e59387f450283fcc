"""What the queue says while there is nothing to decide."""

import math

from unbunch.advising.advice_text import title_case
from unbunch.advising.line_setup import feeder_of
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch_gui.dispatch import bus_styles
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel

_MOST_NOTICES = 3
_MOST_BUSES = 3


def why_quiet(model: DispatchModel) -> tuple[str, str]:
    """A title, and the paragraphs to go under it."""
    lines, room = _own_lines(model), model.snapshot.room if model.snapshot else None
    if room and room.lost:
        return "Out of touch", "There is no advice until the server is back. Use the radio."
    if model.advice_mode is not AdviceMode.SHOWN:
        return "Advice is hidden", "To hold a bus, select it and press H."
    if not any(line.buses for line in lines):
        return "No buses", "Advice starts once buses report on the route."
    if not any(line.plan.control_points for line in lines):
        return "No control points", "Click a stop's name on the diagram to hold there."
    notices = list(dict.fromkeys(each for line in model.route_lines for each in line.notices))
    paragraphs = chances(model)
    paragraphs += notices[: max(1, _MOST_NOTICES - len(paragraphs))]
    return "Nothing to decide", "\n\n".join(
        paragraphs
    ) or "Advice appears here before the bus is due."


def chances(model: DispatchModel) -> list[str]:
    """When each bunched bus can next be held: the route in view first, then the soonest."""
    if model.snapshot and model.snapshot.room and model.snapshot.room.lost:
        return []
    bunched = [
        (line, bus)
        for line in _own_lines(model)
        for bus in line.buses
        if bus_styles.style_of(bus, model.bunched_share) is bus_styles.BUNCHED
    ]
    in_view = {line.line.key for line in model.route_lines}
    bunched.sort(key=lambda pair: (pair[0].line.key not in in_view, _remoteness(pair[1])))
    paragraphs = [_describe(model, *pair) for pair in bunched[:_MOST_BUSES]]
    if (more := len(bunched) - _MOST_BUSES) > 0:
        paragraphs.append(f"{more} more {'is' if more == 1 else 'are'} bunched.")
    return paragraphs


def _own_lines(model: DispatchModel) -> list[LineSnapshot]:
    own = desk_facts.own_routes(model.snapshot) if model.snapshot else ()
    return [line for key, line in model.lines.items() if not own or key.route_id in own]


def _remoteness(bus: BusSnapshot) -> tuple[bool, float]:
    """Those with a control point ahead come before those that are only finishing."""
    chance = bus.next_chance
    return not (chance and chance.stop_name), (chance and chance.time_s) or math.inf


def _describe(model: DispatchModel, line: LineSnapshot, bus: BusSnapshot) -> str:
    route = f"{bus_styles.route_title(line)}: " if model.has_several_routes else ""
    opening, chance = f"{route}{bus.label} is bunched", bus.next_chance
    if chance is None or chance.time_s is None:
        return f"{opening}, but has no forecast to advise on."
    opening += f", but {chance.why_not_now}." if chance.why_not_now else "."
    due = model.minute(chance.time_s)
    if chance.stop_name:
        return f"{opening} Next chance: {chance.stop_name}, about {due}."
    if terminal := None if bus.turns_at else _controlled_terminal(model, line):
        return f"{opening} Next chance: leaving {terminal}, after {due}."
    other = "other " * bool(chance.why_not_now)
    return f"{opening} No {other}control point is left on its trip, which ends about {due}."


def _controlled_terminal(model: DispatchModel, line: LineSnapshot) -> str | None:
    """The stop from which its buses start back, if that is a control point."""
    ways = [each.line for each in model.lines.values()]
    for other in model.lines.values():
        first = other.line.stops[0]
        if first.id in other.plan.control_points and feeder_of(other.line, ways) == line.line.key:
            return title_case(first.name)
    return None
