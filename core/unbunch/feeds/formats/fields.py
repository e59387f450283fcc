"""What a user can say that a table's columns hold, and the error that asks them to."""

from collections.abc import Mapping

from unbunch.errors import InputError, list_choices
from unbunch.feeds.io.csv_table import CsvTable

FIELDS = {
    "time": "when the position was measured",
    "vehicle": "the bus's id",
    "latitude": "degrees north",
    "longitude": "degrees east",
    "date": "the date, where the time has none",
    "year": "the year, where the date is in three columns",
    "month": "the month, where the date is in three columns",
    "day": "the day of the month, where the date is in three columns",
    "received": "when the position was fetched, by which a bus's wrong clock is found",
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
    "stop_name": "the stop's name, beside its id or in place of it",
    "arrival": "when the bus reached the stop",
    "departure": "when the bus left the stop",
    "boardings": "riders who got on",
    "alightings": "riders who got off",
}

_NEEDS = (
    "Positions need time, vehicle, latitude and longitude (or distance); "
    "stop events need stop (or stop_name), vehicle (or trip), and arrival or departure"
)


class UnknownColumnsError(InputError):
    """A table whose columns must be explained, through `SourceSpec.columns`."""

    def __init__(self, table: CsvTable, guesses: Mapping[str, str], problem: str = "") -> None:
        super().__init__(f"{table.origin}: {problem or _what_to_say(table)}")
        self.has_header = table.has_header
        self.columns = tuple(table.columns)
        self.sample_rows = table.sample[:5]
        self.fields = FIELDS
        self.guesses = {name: column for name, column in guesses.items() if name in FIELDS}


def _what_to_say(table: CsvTable) -> str:
    if table.has_header:
        return (
            f"can't tell which column is which among {list_choices(table.columns)}. "
            f"Say so with --column FIELD=COLUMN. {_NEEDS}"
        )
    cells = (f"{number}={cell[:40]!r}" for number, cell in enumerate(table.sample[0], 1))
    return (
        f"there is no header, and the first row is {list_choices(cells)}. "
        f"Say which column is which by number, as in --column time=1. {_NEEDS}"
    )
