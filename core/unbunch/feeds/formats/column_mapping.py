"""A table of an unknown layout: the user says which column is which, and that is remembered."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, list_choices
from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.fields import FIELDS, UnknownColumnsError
from unbunch.feeds.formats.gtfs_realtime import LAYOUT as USUAL_NAMES
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.formats.route_column import named_like_a_route, refuse_if_route_is_elsewhere
from unbunch.feeds.formats.visit_csv import PerformedTrip, VisitReader
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.files import user_folder
from unbunch.route.reports import StopReport

_AS_TIDES = {
    "vehicle": "vehicle_id",
    "trip": "trip_id_performed",
    "route": "route_id",
    "direction": "direction_id",
    "pattern": "pattern_id",
    "block": "block_id",
    "stop": "stop_id",
    "date": "service_date",
    "arrival": "actual_arrival_time",
    "departure": "actual_departure_time",
    "load": "departure_load",
    "boardings": "boarding_1",
    "alightings": "alighting_1",
}


@dataclass(frozen=True)
class _Explained:
    header: list[str]
    columns: dict[str, str]


@dataclass(frozen=True)
class _Memory:
    layouts: list[_Explained] = field(default_factory=list)


_MEMORY_FORMAT = DocumentFormat("column names", 1, _Memory)


def check(table: CsvTable, columns: Mapping[str, str]) -> None:
    """Refuse a field that does not exist, or a column that the table lacks."""
    for name, column in columns.items():
        if name not in FIELDS:
            raise InputError(f"no field {name!r}; the fields are {list_choices(FIELDS)}")
        if column:
            table.require(column)


def explained_format(table: CsvTable, columns: Mapping[str, str]) -> TableFormat:
    """The format that the user's columns describe. Columns with the usual names need no mention."""
    usual = USUAL_NAMES.places(table)
    if "route" not in usual and (place := named_like_a_route(table)) is not None:
        usual["route"] = place
    if "date" not in usual and "service_date" in usual:
        usual["date"] = usual["service_date"]
    guesses = {name: table.columns[place] for name, place in usual.items()}
    answers = guesses | dict(columns)
    chosen = {name: column for name, column in answers.items() if column}
    needs = ("stop", "stop_name"), ("arrival", "departure"), ("vehicle", "trip")
    if all(chosen.keys() & names for names in needs):
        return TableFormat("stop events", lambda _: True, lambda t, r: _read_visits(t, chosen, r))
    layout = Layout({name: (column,) if column else () for name, column in answers.items()})
    if not layout.fits(table):
        raise UnknownColumnsError(table, chosen)
    return layout.as_format("positions")


def recall(table: CsvTable) -> dict[str, str]:
    """What the user last said of a table with this header."""
    with suppress(InputError):
        header = _header_key(table)
        return next((known.columns for known in _load().layouts if known.header == header), {})
    return {}


def remember(table: CsvTable, columns: Mapping[str, str]) -> None:
    """Save the user's columns for this header, unless the file of saved ones is unreadable."""
    names = _by_name(table, columns)
    # Nothing would tell one file with no header from another.
    if not table.has_header or recall(table) == names:
        return
    with suppress(InputError):
        header = _header_key(table)
        others = [known for known in _load().layouts if known.header != header]
        _MEMORY_FORMAT.save(_Memory([*others, _Explained(header, names)]), memory_path())


def _by_name(table: CsvTable, columns: Mapping[str, str]) -> dict[str, str]:
    """The user's columns, with a name in place of each number."""
    places = {name: table.find(column) if column else None for name, column in columns.items()}
    return {name: "" if place is None else table.columns[place] for name, place in places.items()}


def _read_visits(
    table: CsvTable, columns: Mapping[str, str], context: ReadContext
) -> Iterator[StopReport]:
    places = {
        name: at for name, column in columns.items() if (at := table.find(column)) is not None
    }
    refuse_if_route_is_elsewhere(table, places, context)
    tides_places = {_AS_TIDES.get(name, name): place for name, place in places.items()}
    reader = VisitReader(table, tides_places, context)
    for cells in reader.rows(context.route_filter(places.get("route"))):
        yield from reader.events(cells, PerformedTrip())


def _header_key(table: CsvTable) -> list[str]:
    return sorted(map(values.name_key, table.columns))


def memory_path() -> Path:
    return user_folder("data") / "columns.toml"


def _load() -> _Memory:
    return _MEMORY_FORMAT.load(memory_path()) if memory_path().exists() else _Memory()
