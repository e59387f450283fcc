"""A table of an unknown layout: the user says which column is which, and that is remembered."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, list_choices
from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.gtfs_realtime import LAYOUT as USUAL_NAMES
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.formats.tides import PerformedTrip, VisitCells, read_visit
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.timestamps import on_date
from unbunch.files import user_folder
from unbunch.route.reports import StopReport

FIELDS = {
    "time": "when the position was measured",
    "vehicle": "the bus's id",
    "latitude": "degrees north",
    "longitude": "degrees east",
    "date": "the date, where the time has none",
    "route": "the route's id or number",
    "trip": "the trip's id",
    "block": "the id of the bus's run of trips for the day",
    "direction": "the direction of travel",
    "pattern": "the pattern's or shape's id",
    "distance": "metres along the route, where there is no latitude and longitude",
    "headsign": "the destination shown on the bus",
    "bearing": "degrees clockwise from north",
    "speed": "metres a second",
    "load": "riders on board",
    "stop": "the stop's id, in a file of stop events",
    "arrival": "when the bus reached the stop",
    "departure": "when the bus left the stop",
    "boardings": "riders who got on",
    "alightings": "riders who got off",
}

_NEEDS = (
    "Positions need time, vehicle, latitude and longitude (or distance); "
    "stop events need stop, vehicle (or trip), and arrival or departure"
)
_AS_TIDES = {
    "vehicle_id": "vehicle",
    "trip_id_performed": "trip",
    "route_id": "route",
    "direction_id": "direction",
    "pattern_id": "pattern",
    "block_id": "block",
    "stop_id": "stop",
    "service_date": "date",
    "actual_arrival_time": "arrival",
    "actual_departure_time": "departure",
    "departure_load": "load",
    "boarding_1": "boardings",
    "alighting_1": "alightings",
}


class UnknownColumnsError(InputError):
    """A table whose columns must be explained, through `SourceSpec.columns`."""

    def __init__(self, table: CsvTable, guesses: Mapping[str, str]) -> None:
        if table.has_header:
            problem = (
                f"can't tell which column is which among {list_choices(table.columns)}. "
                "Say so with --column FIELD=COLUMN"
            )
        else:
            cells = (f"{number}={cell[:40]!r}" for number, cell in enumerate(table.sample[0], 1))
            problem = (
                f"there is no header, and the first row is {list_choices(cells)}. "
                "Say which column is which by number, as in --column time=1"
            )
        super().__init__(f"{table.origin}: {problem}. {_NEEDS}")
        self.has_header = table.has_header
        self.columns = tuple(table.columns)
        self.sample_rows = table.sample[:5]
        self.fields = FIELDS
        self.guesses = dict(guesses)


@dataclass(frozen=True)
class _Explained:
    header: list[str]
    columns: dict[str, str]


@dataclass(frozen=True)
class _Memory:
    layouts: list[_Explained] = field(default_factory=list)


_MEMORY_FORMAT = DocumentFormat("column names", 1, _Memory)


def explained_format(table: CsvTable, columns: Mapping[str, str]) -> TableFormat:
    """The format that the user's columns describe. Columns with the usual names need no mention."""
    for name, column in columns.items():
        if name not in FIELDS:
            raise InputError(f"no field {name!r}; the fields are {list_choices(FIELDS)}")
        if column:
            table.require(column)
    guesses = {name: table.columns[place] for name, place in USUAL_NAMES.places(table).items()}
    chosen = {name: column for name, column in (guesses | dict(columns)).items() if column}
    is_timed = chosen.keys() & {"arrival", "departure"}
    if "stop" in chosen and is_timed and chosen.keys() & {"vehicle", "trip"}:
        return TableFormat("stop events", lambda _: True, lambda t, r: _read_visits(t, chosen, r))
    layout = Layout({name: (column,) for name, column in chosen.items()})
    if not layout.fits(table):
        raise UnknownColumnsError(table, {n: column for n, column in chosen.items() if n in FIELDS})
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
        _MEMORY_FORMAT.save(_Memory([*others, _Explained(header, names)]), _memory_path())


def _by_name(table: CsvTable, columns: Mapping[str, str]) -> dict[str, str]:
    """The user's columns, with a name in place of each number."""
    places = {name: table.find(column) if column else None for name, column in columns.items()}
    return {name: "" if place is None else table.columns[place] for name, place in places.items()}


def _read_visits(
    table: CsvTable, columns: Mapping[str, str], context: ReadContext
) -> Iterator[StopReport]:
    names = (columns.get(_AS_TIDES.get(name, "")) for name in VisitCells._fields)
    places = [table.find(name) if name else None for name in names]
    for row in table.cells(places, progress=context.progress):
        cells = VisitCells._make(row)
        cells = cells._replace(
            actual_arrival_time=on_date(cells.service_date, cells.actual_arrival_time),
            actual_departure_time=on_date(cells.service_date, cells.actual_departure_time),
        )
        yield from read_visit(cells, PerformedTrip(), table, context)


def _header_key(table: CsvTable) -> list[str]:
    return sorted(map(values.name_key, table.columns))


def _memory_path() -> Path:
    return user_folder("data") / "columns.toml"


def _load() -> _Memory:
    return _MEMORY_FORMAT.load(_memory_path()) if _memory_path().exists() else _Memory()
