"""A scenario as two tables, of stops and of connections, and what editing them does to it."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from unbunch.errors import InputError, list_choices
from unbunch.route.scenario import Connection, Scenario

Row = dict[str, Any]
Edits = Mapping[tuple[int, str], str]
"""What was typed or pasted, by row and column key."""

_YES_OR_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


class Column(NamedTuple):
    """A key of the scenario file, as a table shows it."""

    key: str
    heading: str
    kind: type
    meaning: str


STOP_COLUMNS = (
    Column("id", "Id", str, "The stop's id in the agency's data"),
    Column("name", "Name", str, "What to call the stop"),
    Column("run_time", "Run, min", float, "The mean running time from the stop before"),
    Column("run_time_variance", "Variance", float, "The variance of that time, in min²"),
    Column("arrival_rate", "Board a min", float, "Passengers who come to the stop each minute"),
    Column("alight_fraction", "Share off", float, "The share of those on board who get off"),
    Column("can_hold", "May hold", bool, "Whether a bus may wait here"),
    Column(
        "transfer_weight",
        "Transfer weight",
        float,
        "A minute's delay to someone who gets off here counts as one minute and this many more",
    ),
)
CONNECTION_COLUMNS = (
    Column("stop", "Stop id", str, "Where people change"),
    Column("kind", "Arrives or departs", str, "Whether it brings people or takes them on"),
    Column("time", "At", str, "HH:MM. Buses start at 07:00, or with the fitted period"),
    Column("every_min", "Every, min", float, "How often it repeats; 0 for never"),
    Column("passengers", "Passengers", float, "How many people change"),
    Column("missed_min", "Lost if missed, min", float, "What missing a departure costs each"),
)


def stop_rows(scenario: Scenario) -> list[Row]:
    return [{each.key: getattr(stop, each.key) for each in STOP_COLUMNS} for stop in scenario.stops]


def connection_rows(scenario: Scenario) -> list[Row]:
    """A row for each timed connection, in the line's order."""
    return [{"stop": at.id, **asdict(each)} for at in scenario.stops for each in at.connections]


def edit_stops(scenario: Scenario, edits: Edits) -> Scenario:
    """Apply all of the edits, or raise `InputError` naming the stop and the key."""
    rows = _edited(stop_rows(scenario), STOP_COLUMNS, edits, "id")
    stops = tuple(replace(stop, **row) for stop, row in zip(scenario.stops, rows, strict=True))
    for old, new in zip(scenario.stops, stops, strict=True):
        if not new.id:
            raise InputError(f"stop {old.id!r}: id can't be empty")
    return replace(scenario, stops=stops)


def edit_connections(scenario: Scenario, edits: Edits) -> Scenario:
    rows = _edited(connection_rows(scenario), CONNECTION_COLUMNS, edits, "stop")
    return _with_connections(scenario, rows)


def add_connection(scenario: Scenario, place: int) -> Scenario:
    """Add a connection with default values, for the user to edit."""
    new = {"stop": scenario.stops[place].id, **asdict(Connection("07:30", 20, every_min=30))}
    return _with_connections(scenario, [*connection_rows(scenario), new])


def remove_connection(scenario: Scenario, row: int) -> Scenario:
    rows = connection_rows(scenario)
    return _with_connections(scenario, rows[:row] + rows[row + 1 :])


def add_stop(scenario: Scenario, after: int) -> Scenario:
    """Put in a stop that is like the one before it."""
    ids, stops = {stop.id for stop in scenario.stops}, scenario.stops
    new_id = next(str(n) for n in itertools.count(len(ids) + 1) if str(n) not in ids)
    link = stops[max(after, 1)]
    new = replace(link, id=new_id, name="", distance_m=None, connections=(), transfer_weight=0)
    new = replace(new, long_delays={}, observed=None)
    return replace(scenario, stops=(*stops[: after + 1], new, *stops[after + 1 :]))


def remove_stop(scenario: Scenario, place: int) -> Scenario:
    """Take out a stop. The link that led to it joins the next."""
    stops = list(scenario.stops)
    gone = stops.pop(place)
    if 0 < place < len(stops):
        stops[place] = replace(
            stops[place],
            run_time=stops[place].run_time + gone.run_time,
            run_time_variance=stops[place].run_time_variance + gone.run_time_variance,
            run_time_by_hour={},
            run_time_variance_by_hour={},
        )
    return replace(scenario, stops=tuple(stops))


def _edited(rows: list[Row], columns: Sequence[Column], edits: Edits, stop_key: str) -> list[Row]:
    kinds = {column.key: column.kind for column in columns}
    for (row, key), text in edits.items():
        if row >= len(rows):
            raise InputError(f"that runs past the end of the table, which has {len(rows)} rows")
        rows[row][key] = _read(text.strip(), kinds[key], f"stop {rows[row][stop_key]!r}: {key}")
    return rows


def _read(text: str, kind: type, place: str) -> object:
    if kind is str:
        return text
    try:
        if kind is bool:
            return _YES_OR_NO[text.lower()]
        number = float(text.removesuffix("%").replace(",", "."))
    except (KeyError, ValueError):
        wanted = "yes or no" if kind is bool else "a number"
        raise InputError(f"{place} must be {wanted}, not {text!r}") from None
    return number / 100 if text.endswith("%") else number


def _with_connections(scenario: Scenario, rows: Sequence[Row]) -> Scenario:
    by_stop: list[list[Connection]] = [[] for _ in scenario.stops]
    for row in rows:
        stop_id, kinds = row.pop("stop"), ("arrives", "departs")
        row["kind"] = row["kind"].lower()
        if row["kind"] not in kinds:
            raise InputError(f"stop {stop_id!r}: kind must be one of {list_choices(kinds)}")
        by_stop[scenario.stop_index(stop_id)].append(Connection(**row))
    stops = zip(scenario.stops, by_stop, strict=True)
    return replace(scenario, stops=tuple(replace(at, connections=tuple(own)) for at, own in stops))
