"""Sorts the files of a source, and those beside it, by what they hold."""

import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from unbunch.errors import InputError
from unbunch.feeds.formats.bustime import is_point_table
from unbunch.feeds.formats.tides import is_trip_table, is_unused_table
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.streams import file_stream, reading
from unbunch.feeds.io.table_files import SNIFFED_BYTES, TableFile, find_table
from unbunch.files import decode
from unbunch.progress import Progress

_GTFS_TABLES = ("stop_times.txt", "trips.txt", "routes.txt")
_NOT_DATA = (".md", ".toml", ".py", ".png", ".pdf", ".html", ".log")
_COMPANION_WORDS = ("gtfs", "google_transit", "pattern", "stops", "trips", "routes")
_NEIGHBOURS_EXAMINED = 40
_PACKAGE_DESCRIPTION = "datapackage.json"
_PATTERN_FILE = re.compile(r"pid_(\d+)")


class Kind(Enum):
    REPLY = auto()
    TABLE = auto()
    GTFS = auto()
    ROUTE_REPLY = auto()
    STOPS = auto()
    PERFORMED_TRIPS = auto()
    PATTERN_POINTS = auto()
    PATTERN_DIRECTIONS = auto()
    UNUSED = auto()


_RECORDED = (Kind.REPLY, Kind.TABLE)
_DESCRIPTIONS = {
    Kind.ROUTE_REPLY: "BusTime patterns or routes",
    Kind.STOPS: "a list of stops",
    Kind.PERFORMED_TRIPS: "TIDES trips_performed",
    Kind.PATTERN_POINTS: "patterns",
    Kind.PATTERN_DIRECTIONS: "patterns",
    Kind.GTFS: "a GTFS timetable",
    Kind.UNUSED: "part of a TIDES package",
}


@dataclass
class Inventory:
    """A source's files, in the order of their names."""

    source: Path
    kinds: dict[Path, Kind] = field(default_factory=dict)
    refusals: list[InputError] = field(default_factory=list)
    """Why each of a folder's other files can't be read."""
    table_files: dict[Path, TableFile] = field(default_factory=dict)

    def add(self, path: Path, kind: Kind, table_file: TableFile | None) -> None:
        self.kinds[path] = kind
        if table_file:
            self.table_files[path] = table_file

    def of(self, *kinds: Kind) -> list[Path]:
        return [path for path, kind in self.kinds.items() if kind in kinds]

    def table(self, path: Path) -> CsvTable:
        return CsvTable(self.table_files[path].stream)

    def tables(self, kind: Kind) -> list[CsvTable]:
        return [self.table(path) for path in self.of(kind)]

    @property
    def recorded(self) -> list[Path]:
        """The files that may hold positions or stop events."""
        return self.of(*_RECORDED)

    @property
    def has_timetable(self) -> bool:
        return Kind.GTFS in self.kinds.values()

    @property
    def companions(self) -> list[Path]:
        """The files that describe routes, stops and trips."""
        return [path for path, kind in self.kinds.items() if kind not in _RECORDED]


def take_inventory(source: Path, progress: Progress, files: Sequence[Path] = ()) -> Inventory:
    """Look into a folder, or at some `files` of it; or at one file, and its companions."""
    inventory = Inventory(source)
    with reading(source):
        if source.is_dir():
            _add_files(inventory, files or files_in(source), progress)
        else:
            inventory.add(source, *_examine(source))
            _add_neighbours(inventory)
    if inventory.kinds.get(source) is Kind.UNUSED and source.name.lower() == _PACKAGE_DESCRIPTION:
        return take_inventory(source.parent, progress)
    if inventory.recorded:
        return inventory
    if inventory.refusals:
        raise inventory.refusals[0]
    if not inventory.kinds:
        raise InputError(f"{source}: the folder holds no recordings")
    held = _DESCRIPTIONS[next(iter(inventory.kinds.values()))]
    raise InputError(
        f"{source}: this holds {held}, but no positions or stop events; "
        "open a recording or a feed that it goes with"
    )


def _examine(path: Path, quick_only: bool = False) -> tuple[Kind, TableFile | None]:
    """Judge a file by its first bytes, or by the header of its table."""
    if _is_gtfs(path):
        return Kind.GTFS, None
    if path.name.lower() == _PACKAGE_DESCRIPTION:
        return Kind.UNUSED, None
    if found := find_table(path, quick_only):
        return _kind_of_table(CsvTable(found.stream), path), found
    words = decode(file_stream(path).head()[:SNIFFED_BYTES])[:300]
    lists_routes = "bustime-response" in words and any(
        mark in words for mark in ('"ptr"', "<ptr>", '"routes"', "<route>")
    )
    return Kind.ROUTE_REPLY if lists_routes else Kind.REPLY, None


def pattern_named_by(path: Path) -> str | None:
    """StopWatch keeps each pattern in a file such as `pid_6662_raw.parquet`, with no pid inside."""
    named = _PATTERN_FILE.match(path.name)
    return named[1] if named else None


def _kind_of_table(table: CsvTable, path: Path) -> Kind:
    is_timed = any(
        "time" in values.name_key(name).replace("timezone", "") for name in table.columns
    )
    if is_unused_table(table, path.name):
        return Kind.UNUSED
    if is_point_table(table) or (pattern_named_by(path) and table.has("seq", "typ", "stpid")):
        return Kind.PATTERN_POINTS
    if table.has("pid", "route_direction"):
        return Kind.PATTERN_DIRECTIONS
    if table.has("stop_id", "stop_lat", "stop_lon") and not is_timed:
        return Kind.STOPS
    return Kind.PERFORMED_TRIPS if is_trip_table(table) else Kind.TABLE


def _is_gtfs(path: Path) -> bool:
    if path.is_dir():
        return all((path / name).is_file() for name in _GTFS_TABLES)
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return False
    with reading(path), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith("stop_times.txt") for name in archive.namelist())


def _add_files(inventory: Inventory, paths: Sequence[Path], progress: Progress) -> None:
    for done, path in enumerate(paths):
        progress(done / len(paths), f"Looking through {inventory.source}")
        try:
            with reading(path):
                inventory.add(path, *_examine(path))
        except InputError as refusal:
            inventory.refusals.append(refusal)


def files_in(folder: Path) -> list[Path]:
    """Every file that may be data, to any depth. A folder of GTFS tables counts as one."""
    is_gtfs = _is_gtfs(folder)
    found = [folder] if is_gtfs else []
    for path in sorted(folder.iterdir(), key=lambda path: values.natural_order(path.name)):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~$", "__MACOSX")) or suffix in _NOT_DATA:
            continue
        if path.is_dir() and not path.is_symlink():
            found += files_in(path)
        elif path.is_file() and not (is_gtfs and suffix == ".txt"):
            found.append(path)
    return found


def _add_neighbours(inventory: Inventory) -> None:
    """Companions are known by content. In a crowded folder, only likely names are examined."""
    folder = inventory.source.parent
    try:
        paths = [folder, *sorted(path for path in folder.iterdir() if path != inventory.source)]
    except OSError:
        return
    if len(paths) > _NEIGHBOURS_EXAMINED:
        paths = [folder, *(path for path in paths[1:] if _is_likely_companion(path))]
    for path in paths:
        with suppress(InputError, OSError):
            is_candidate = _is_gtfs(path) if path.is_dir() else path.is_file()
            if is_candidate:
                kind, table_file = _examine(path, quick_only=not _is_likely_companion(path))
                if kind not in _RECORDED:
                    inventory.add(path, kind, table_file)


def _is_likely_companion(path: Path) -> bool:
    return any(word in path.name.lower() for word in _COMPANION_WORDS)
