"""The one place where commands are checked.

`check` turns a command into the log entry that it comes to now, or raises `InputError` with a
sentence for the dispatcher. It changes nothing, so a refused command leaves no trace. An entry is
complete in itself: applying it again later needs none of the advice that led to it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from unbunch.advising.advice import LONGEST_HOLD_S, Action, Decision, Hold, HoldKind
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.proposals.instructions import (
    as_easing,
    make_departure,
    make_drop_off,
    make_hold,
)
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.documents import build
from unbunch.engine import commands
from unbunch.engine.desk_checks import (
    desk_entry,
    last_decision,
    require_first,
    require_not_undone,
    successor_of,
)
from unbunch.engine.radio_holds import bus_called, unheard_hold
from unbunch.errors import InputError, require_between
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.desk_state import DeskState
from unbunch.journal.reason_codes import reason_code
from unbunch.journal.records import (
    AutomaticSwitch,
    ControlSwitch,
    LogEntry,
    SetupChange,
    ShiftEnd,
    TripAssignment,
    TripEntry,
    TripSwitch,
)
from unbunch.route.network import LineKey
from unbunch.tracking.observations import BusStatus
from unbunch.tracking.service.line_service import TripStatus

LONGEST_TEXT = 10_000


@dataclass(frozen=True)
class EngineView:
    """What a command is checked against."""

    time_s: float
    lines: Mapping[LineKey, LineAdvice]
    decisions: Sequence[Decision]
    desks: DeskState
    is_data_stale: bool
    is_over: bool


def check(command: commands.Command, now: EngineView) -> LogEntry:
    """The entry that a command comes to. Raises `InputError` if it can't be carried out."""
    if not command.id:
        raise InputError("A command needs an id.")
    for name in "id", "author", "reason", "vehicle", "bus", "successor":
        if len(getattr(command, name, None) or "") > LONGEST_TEXT:
            raise InputError(f"The {name} is longer than the limit of {LONGEST_TEXT:,} characters.")
    return replace(_entry(command, now), author=command.author, command_id=command.id)


def _entry(command: commands.Command, now: EngineView) -> LogEntry:
    if isinstance(command, commands.SetupCommand):
        line = _line(command.line, now)
        setup = line.settle(_changed_setup(command, line), now.time_s)
        return SetupChange(now.time_s, line.monitor.line.key, setup)
    if isinstance(command, commands.Exclude):
        buses = (bus for line in now.lines.values() for bus in line.monitor.buses.values())
        if command.is_excluded and all(bus.position.vehicle != command.vehicle for bus in buses):
            raise InputError(f"No bus {command.vehicle!r} is being followed.")
        return ControlSwitch(now.time_s, command.vehicle, in_control=not command.is_excluded)
    if isinstance(command, commands.SetAutomatic) and command.limit_s is None:
        return AutomaticSwitch(now.time_s, None, "dispatcher")
    if isinstance(command, commands.DeskCommand):
        route_ids = {key.route_id for key in now.lines}
        return desk_entry(command, now.time_s, now.desks, route_ids, now.decisions)
    if now.is_over:
        raise InputError("This shift is over, so its decisions can't be changed.")
    if isinstance(command, commands.SetAutomatic):
        return _automatic_start(command.limit_s or 0, now)
    if isinstance(command, commands.TripCommand):
        return _trip_entry(command, now)
    if isinstance(command, commands.EndShift):
        return ShiftEnd(now.time_s, successor=successor_of(command, is_needed=False))
    return _decision(command, now)


def _decision(command: commands.AdviceCommand | commands.OrderCommand, now: EngineView) -> Decision:
    if isinstance(command, commands.AdviceCommand):
        require_first(command, _decided_before(command, now))
        require_not_undone(command, command.hold_id, now.decisions)
    action, hold, advised_s = (
        _order(command, now)
        if isinstance(command, commands.OrderCommand)
        else _answer(command, now)
    )
    if isinstance(command, commands.OrderCommand):
        require_first(command, _line(command.line, now).standing.get(hold.id))
        require_not_undone(command, hold.id, now.decisions)
    number = now.decisions[-1].number + 1 if now.decisions else 1
    reason = getattr(command, "reason", "")
    code = reason_code(reason)
    return Decision(number, now.time_s, action, hold, advised_s, reason, reason_code=code)


def _decided_before(command: commands.AdviceCommand, now: EngineView) -> Decision | None:
    """The decision that stands on a hold; or, once its bus has left, another's last."""
    key = command.hold_id
    for line in now.lines.values():
        if key in line.open or key in line.standing:
            return line.standing.get(key)
    last = last_decision(key, now.decisions)
    return last if last and last.author != command.author else None


def _line(key: LineKey, now: EngineView) -> LineAdvice:
    if key not in now.lines:
        raise InputError(f"Route {key[0]} has no direction {key[1]!r} that is open.")
    return now.lines[key]


def _automatic_start(limit_s: float, now: EngineView) -> AutomaticSwitch:
    require_between("The longest automatic hold, in seconds,", limit_s, 1, LONGEST_HOLD_S)
    if now.is_data_stale:
        raise InputError("Automatic mode can't start while the data is stale.")
    return AutomaticSwitch(now.time_s, limit_s, "dispatcher")


def _trip_entry(command: commands.TripCommand, now: EngineView) -> TripEntry:
    monitor = _line(command.line, now).monitor
    known = {trip.id: (trip, status) for trip, status in monitor.service.statuses(now.time_s)}
    if command.trip is not None and command.trip not in known:
        raise InputError(f"The line has no trip {command.trip[:80]!r} within an hour of now.")
    trip, status = known.get(command.trip or "", (None, None))
    key, start_s = monitor.line.key, trip.start_s if trip else None
    if isinstance(command, commands.CancelTrip):
        if command.is_cancelled and status in (TripStatus.RUNNING, TripStatus.FINISHED):
            raise InputError(f"That trip is {status}. To leave its bus out, exclude the bus.")
        return TripSwitch(now.time_s, key, command.trip, command.is_cancelled, start_s)
    if (bus := monitor.buses.get(command.run_id)) is None:
        raise InputError("That bus has finished its trip.")
    if status is TripStatus.CANCELLED:
        raise InputError("That trip is cancelled. Put it back first.")
    if trip and bus.position.distance_m > trip.stretch.end_m:
        raise InputError(f"That trip ends short of where {bus.label} is.")
    vehicle = bus.position.vehicle
    return TripAssignment(
        now.time_s, key, command.run_id, vehicle, command.trip, start_s, bus.label
    )


def _answer(command: commands.AdviceCommand, now: EngineView) -> tuple[Action, Hold, float | None]:
    """What is decided about a hold that was advised or issued, and the length that was advised."""
    key, lines = command.hold_id, now.lines.values()
    earlier = next((line.standing[key] for line in lines if key in line.standing), None)
    advised = next((line.open[key].hold for line in lines if key in line.open), None)
    match command:
        case commands.Undo() if earlier:
            return Action.UNDO, earlier.hold.lasting(0.0), earlier.advised_s
        case commands.Undo():
            raise InputError("There is nothing to undo: that bus has left.")
        case commands.Override() if earlier:
            return (
                Action.OVERRIDE,
                _overridden(earlier.hold, command, now.time_s),
                earlier.advised_s,
            )
        case commands.Override() if advised:
            return Action.OVERRIDE, _overridden(advised, command, now.time_s), advised.hold_s
        case commands.Dismiss() if advised:
            return Action.DISMISS, advised.lasting(0.0), advised.hold_s
        case commands.Accept() if advised:
            hold = _as_shown(advised, command, now.lines[advised.line].setup.plan)
            return Action.ACCEPT, hold, hold.hold_s
    raise InputError("That advice has expired.")


def _overridden(hold: Hold, command: commands.Override, now_s: float) -> Hold:
    if command.depart_at_s is None or not hold.is_wait:
        if command.hold_s is None:
            raise InputError("Give the hold a length, or a wait a time to leave.")
        return _resized(hold, command.hold_s)
    if not now_s < command.depart_at_s < now_s + 2 * LONGEST_HOLD_S:
        raise InputError("The time to leave must be later than now, and within two hours.")
    length_s = min(command.depart_at_s - hold.depart_at_s + hold.hold_s, LONGEST_HOLD_S)
    return replace(hold.lasting(max(0.0, length_s)), depart_at_s=command.depart_at_s)


def _as_shown(hold: Hold, command: commands.Accept, plan: ControlPlan) -> Hold:
    """The advice as it was on the screen, which must be one that could have been advised."""
    if hold.is_wait and (leave_s := command.depart_at_s) is not None:
        moved_s = abs(leave_s - hold.depart_at_s)
        require_between("The change in the time to leave, in seconds,", moved_s, 0, hold.longest_s)
        return hold.leaving_at(leave_s)
    if (shown_s := command.hold_s) is None or shown_s == hold.hold_s:
        return hold
    least_s, most_s = 1.0, max(plan.max_hold_min * 60, plan.min_hold_s)
    if hold.kind is HoldKind.DEPARTURE:
        least_s, most_s = 0.0, most_s + plan.max_early_min * 60
    return _resized(hold, shown_s, least_s, min(most_s, LONGEST_HOLD_S))


def _resized(hold: Hold, hold_s: float, least_s: float = 1, most_s: float = LONGEST_HOLD_S) -> Hold:
    if hold.kind is HoldKind.DROP_OFF:
        raise InputError("Drop-off only has no length to change: accept or dismiss it.")
    require_between("The hold, in seconds,", hold_s, least_s, most_s)
    return hold.lasting(hold_s)


def _order(command: commands.OrderCommand, now: EngineView) -> tuple[Action, Hold, float | None]:
    """An order at any of the model's stops that the bus has yet to leave."""
    line = _line(command.line, now)
    monitor, stop = line.monitor, line.monitor.scenario.stop_index(command.stop_id)
    if isinstance(command, commands.LogHold):
        return _logged_hold(command, line, stop, now)
    bus = monitor.buses.get(command.run_id)
    if isinstance(command, commands.HoldBus) and bus and bus.position.status is BusStatus.STALE:
        return _unheard_order(monitor, bus, stop, command.hold_s, now)
    forecast = _forecast_calling_at(stop, command.run_id, line, now.time_s)
    trip = forecast.trip
    match command:
        case commands.DropOffOnly():
            until = monitor.scenario.stop_index(command.until_stop_id)
            if not stop < until <= trip.last_stop:
                raise InputError("The bus must pick up again at a later stop of its trip.")
            if stop == trip.next_stop and trip.standing_since is not None:
                raise InputError("That bus is already boarding there: start at a later stop.")
            hold = make_drop_off(monitor, forecast, stop, until)
        case commands.EaseOff():
            if stop == trip.last_stop:
                raise InputError("The trip ends there: there is nowhere to ease off.")
            easing = as_easing(monitor, make_hold(monitor, forecast, stop, 0.0), stop)
            hold = _resized(easing, command.hold_s)
        case commands.HoldBus() if stop == 0 and (start := monitor.starts.get(trip.id)):
            hold = _resized(make_departure(monitor, forecast, start.expected_s), command.hold_s)
        case commands.HoldBus():
            hold = _resized(make_hold(monitor, forecast, stop, 0.0), command.hold_s)
    advice = line.open.get(hold.id)
    return Action.OVERRIDE, hold, advice.hold.hold_s if advice else None


def _logged_hold(
    command: commands.LogHold, line: LineAdvice, stop: int, now: EngineView
) -> tuple[Action, Hold, float | None]:
    """For a bus that can still be held there, it is an order like any other."""
    if not (name := command.bus.strip()):
        raise InputError("Say which bus was held.")
    bus = bus_called(line.monitor, name)
    forecasts = line.monitor.forecast(now.time_s) if bus and not bus.is_doubtful else ()
    if bus and any(f.trip.id == bus.position.run_id and f.trip.will_serve(stop) for f in forecasts):
        order = command.line, bus.position.run_id, command.stop_id, command.hold_s
        return _order(commands.HoldBus(*order), now)
    return _unheard_order(line.monitor, bus or name, stop, command.hold_s, now)


def _unheard_order(
    monitor: LineMonitor, bus: BusOnLine | str, stop: int, hold_s: float, now: EngineView
) -> tuple[Action, Hold, None]:
    require_between("The hold, in seconds,", hold_s, 1, LONGEST_HOLD_S)
    return Action.OVERRIDE, unheard_hold(monitor, bus, stop, hold_s, now.time_s), None


def _forecast_calling_at(stop: int, run_id: str, line: LineAdvice, now_s: float) -> TripForecast:
    monitor = line.monitor
    forecast = next((each for each in monitor.forecast(now_s) if each.trip.id == run_id), None)
    bus = monitor.buses.get(run_id)
    if forecast is None or bus is None or bus.is_doubtful:
        raise InputError("That bus can't be held: it is not being followed, or is in doubt.")
    if not forecast.trip.will_serve(stop):
        raise InputError(f"{bus.label} has no call left at {monitor.scenario.stops[stop].label}.")
    return forecast


def _changed_setup(command: commands.SetupCommand, line: LineAdvice) -> LineSetup:
    setup, monitor = line.setup, line.monitor
    match command:
        case commands.ChangePlan():
            fields = asdict(setup.plan)
            if command.changes.get("policy", setup.plan.policy) != setup.plan.policy:
                fields["parameters"] = {}
            plan = build(ControlPlan, fields | command.changes, "refused")
            return replace(setup, plan=plan)
        case commands.ProposePlan():
            usual = ControlPlan()
            plan = replace(
                setup.plan, control_points=(), n=usual.n, max_hold_min=usual.max_hold_min
            )
            return replace(setup, plan=plan, proposes=True)
        case commands.ToggleControlPoint():
            points = set(setup.plan.control_points) ^ {command.stop_id}
            in_order = tuple(sorted(points, key=monitor.model.profile.stop_index))
            return replace(setup, plan=replace(setup.plan, control_points=in_order))
        case commands.SetDemand(rates=rates):
            demand = {} if rates is None else monitor.model.demand_with(monitor.kept, rates)
            return replace(setup, demand=demand)
        case commands.SetScenario(plan=new_plan):
            return replace(setup, plan=new_plan or setup.plan, scenario=command.scenario, demand={})
        case commands.SetTargetHeadways(periods=periods):
            return replace(setup, target_headways=dict(periods))
        case commands.SetRelief():
            if (bus := monitor.buses.get(command.run_id)) is None:
                raise InputError("That bus has finished its trip.")
            reliefs = setup.reliefs | {bus.trip: command.time_of_day or ""}
            return replace(setup, reliefs={trip: time for trip, time in reliefs.items() if time})
