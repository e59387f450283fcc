"""Finds the column that names each row's route. Missing it would pass off one route as another."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice

from unbunch.feeds.formats.contract import ReadContext
from unbunch.feeds.formats.fields import UnknownColumnsError
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable

_OWNER = "(?:bus|current|gtfs|public|published|trip|vehicle)?"
_ROUTE = "(?:route|rte|rt|line|linie|linien|ligne|l[ií]nea|linha|linia|linje|lijn|ruta)"
_ENDINGS = ("id|ref|", "no|nr|num|number|nummer|code|abbr|shortname", "name|label")
_NAMES = [re.compile(f"{_OWNER}{_ROUTE}(?:{ending})") for ending in _ENDINGS]
_ROWS_SEARCHED = 100_000
# A bus changes route between trips at most, and a trip has many rows.
_MOST_CHANGES_A_ROW = 0.02


def route_place(table: CsvTable, usual_place: int | None, context: ReadContext) -> int | None:
    """The column that the user named, else the format's own, else one such as `Line ID`."""
    if context.route_column is not None:
        return table.find(context.route_column) if context.route_column else None
    return named_like_a_route(table) if usual_place is None else usual_place


def named_like_a_route(table: CsvTable) -> int | None:
    keys = [values.name_key(name.rpartition(".")[2]) for name in table.columns]
    places = (place for name in _NAMES for place, key in enumerate(keys) if name.fullmatch(key))
    return next(places, None)


def refuse_if_route_is_elsewhere(
    table: CsvTable, places: Mapping[str, int], context: ReadContext
) -> None:
    """With no route column known, ask about any other that holds the wanted route among others."""
    bus_place = places.get("vehicle", places.get("label", places.get("trip")))
    is_settled = "route" in places or context.route_column is not None
    if is_settled or context.rows_per_run is not None or bus_place is None:
        return
    unused = [place for place in range(len(table.columns)) if place not in places.values()]
    for place, names in _steady_columns(table, bus_place, unused).items():
        wanted = sorted(filter(context.wants_route, names))
        # Noughts and ones are a direction or a flag.
        if 0 < len(wanted) < len(names) and not names <= {"0", "1"}:
            column = table.columns[place]
            guesses = {name: table.columns[at] for name, at in places.items()} | {"route": column}
            raise UnknownColumnsError(
                table,
                guesses,
                f"no column is known to name routes, but {column} holds {wanted[0]!r} among "
                f"others. Give --column 'route={column}', or --column route= if the file has "
                "only one route",
            )


def _steady_columns(
    table: CsvTable, bus_place: int, places: Collection[int]
) -> dict[int, set[str]]:
    """The values of each column that seldom changes from one of a bus's rows to its next."""
    if not places:
        return {}
    seen: dict[int, set[str]] = {place: set() for place in places}
    changes: Counter[int] = Counter()
    latest: dict[str, list[str]] = {}
    row_count = 0
    for bus, *cells in islice(table.cells([bus_place, *places]), _ROWS_SEARCHED):
        row_count += 1
        if (before := latest.get(bus)) != cells:
            for place, old, new in zip(places, before or cells, cells, strict=True):
                changes[place] += old != new
                seen[place].add(new)
            latest[bus] = cells
    return {
        place: set(filter(None, map(values.identifier, texts)))
        for place, texts in seen.items()
        if changes[place] <= _MOST_CHANGES_A_ROW * row_count
    }
