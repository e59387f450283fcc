"""Finds a feed's tables: at the root of a zip or folder, in a subfolder, or in an inner zip."""

import hashlib
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from unbunch.errors import InputError, list_choices
from unbunch.feeds.io import limits
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.streams import (
    ZIP_MARK,
    Chunks,
    Stream,
    entry_chunks,
    file_stream,
    reading,
    zip_entries,
)

_REQUIRED = ("routes", "trips", "stop_times", "stops")
_SUFFIXES = (".txt", ".csv", ".txt.gz", ".txt.xz")


@dataclass(frozen=True)
class Archive:
    """The tables of one feed, by name without `.txt`."""

    origin: str
    streams: dict[str, Stream]
    fingerprint: str
    """Changes whenever a table does."""

    def table(self, name: str, *required_columns: str) -> CsvTable:
        table = CsvTable(self.streams[name])
        table.require(*required_columns)
        return table

    def optional_table(self, name: str, *required_columns: str) -> CsvTable | None:
        if name not in self.streams or not self.streams[name].head().strip():
            return None
        return self.table(name, *required_columns)


def open_archive(path: Path) -> Archive:
    """Find the one feed in a zip or a folder."""
    with reading(path):
        if path.is_dir():
            return _folder_archive(path)
        limits.check_size(path, path.stat().st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            mark = file.read(len(ZIP_MARK))
        if not mark:
            raise InputError(f"{path}: the file is empty")
        if mark != ZIP_MARK and not zipfile.is_zipfile(path):
            raise InputError(f"{path}: not a GTFS timetable, which is a zip or a folder")
        return _zip_archive(path, str(path))


def _folder_archive(folder: Path) -> Archive:
    paths = list(folder.iterdir())
    if not any(_table_name(path.name) == "stop_times" for path in paths):
        paths += folder.glob("*/*")
    chosen = _feed_files([path.relative_to(folder).as_posix() for path in paths], str(folder))
    files = {table: folder / name for table, name in chosen.items()}
    stamps = [(str(p.resolve()), p.stat().st_size, p.stat().st_mtime_ns) for p in files.values()]
    streams = {table: file_stream(path) for table, path in files.items()}
    return Archive(str(folder), streams, _digest(stamps))


def _zip_archive(source: Path | bytes, origin: str) -> Archive:
    with _open_zip(source) as archive:
        entries = {e.filename.replace("\\", "/"): e for e in zip_entries(archive, origin)}
    streams = {
        name: Stream(f"{origin}/{name}", partial(_chunks, source, entry, f"{origin}/{name}"))
        for name, entry in entries.items()
    }
    inner = [name for name in entries if name.lower().endswith(".zip")]
    if inner and isinstance(source, Path) and "stop_times" not in map(_table_name, entries):
        if len(inner) > 1:
            raise InputError(f"{origin}: holds several zips; unpack one of {list_choices(inner)}")
        stream = streams[inner[0]]
        limits.check_size(stream.origin, entries[inner[0]].file_size, limits.INNER_ZIP_BYTES)
        return _zip_archive(stream.whole(limits.INNER_ZIP_BYTES), stream.origin)
    chosen = _feed_files(entries, origin)
    stamps = [(table, entries[name].file_size, entries[name].CRC) for table, name in chosen.items()]
    return Archive(
        origin, {table: streams[name] for table, name in chosen.items()}, _digest(stamps)
    )


def _open_zip(source: Path | bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(source if isinstance(source, Path) else io.BytesIO(source))


def _chunks(source: Path | bytes, entry: zipfile.ZipInfo, origin: str) -> Chunks:
    with reading(origin), _open_zip(source) as archive:
        yield from entry_chunks(archive, entry, origin)


def _feed_files(names: Iterable[str], origin: str) -> dict[str, str]:
    """The file of each table, in the one folder that holds a feed."""
    folders: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(names):
        if table := _table_name(name):
            folders[str(PurePosixPath(name).parent)][table] = name
    feeds = [folder for folder, tables in folders.items() if tables.keys() >= set(_REQUIRED)]
    if len(feeds) > 1 and "." not in feeds:
        raise InputError(f"{origin}: holds several feeds; give one of {list_choices(feeds)}")
    if feeds:
        return folders["." if "." in feeds else feeds[0]]
    fullest = max(folders.values(), key=lambda tables: len(tables.keys() & _REQUIRED), default={})
    missing = (f"{table}.txt" for table in _REQUIRED if table not in fullest)
    raise InputError(f"{origin}: not a GTFS timetable: it lacks {list_choices(missing)}")


def _table_name(file_name: str) -> str | None:
    name = PurePosixPath(file_name).name.lower()
    return next((name.removesuffix(end) for end in _SUFFIXES if name.endswith(end)), None)


def _digest(stamps: Iterable[tuple[str, int, int]]) -> str:
    return hashlib.sha256(repr(sorted(stamps)).encode()).hexdigest()[:32]
