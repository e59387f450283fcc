"""Reads the past of any source: a recording, a folder of days, or past shifts."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from unbunch.errors import InputError
from unbunch.feeds.detect import take_inventory
from unbunch.feeds.formats.column_mapping import memory_path
from unbunch.feeds.recording import Recording, RouteNeededError, SourceSpec
from unbunch.feeds.route_names import shift_name
from unbunch.history import array_cache
from unbunch.history.part import Part, tracked_part
from unbunch.history.route_history import JoinedParts, PartPlace, RouteHistory, join_parts
from unbunch.history.shift_part import shift_part
from unbunch.history.source_files import (
    PartReader,
    SplitSource,
    journals_among,
    source_files,
    split_recording,
    split_shifts,
)
from unbunch.progress import Progress, no_progress, part_of
from unbunch.realtime.route_file import RouteFile, settings_for
from unbunch.route.route_json import route_to_json
from unbunch.simulation.experiments.workers import Workers, core_count

_READING = "Following the buses"
# Each process holds a part's reports.
_MOST_CORES = 4


def read_history(
    source: SourceSpec | RouteFile,
    progress: Progress = no_progress,
    target_headway_min: float | None = None,
) -> RouteHistory:
    """Files that can't be read are named in the result, unless that is all of them.

    A target headway is the reference where there is no timetable, in place of any that was saved.
    """
    settings = source if isinstance(source, RouteFile) else settings_for(source)
    files = source_files(settings)
    journals = journals_among(files)
    read = [*files, *([] if journals else _files_beside(settings, progress))]
    key = array_cache.cache_key(
        read, replace(settings, direction=None), target_headway_min, _column_names()
    )
    if (parts := array_cache.recall(JoinedParts, key)) is None:
        with _without_collection():
            # A source of few files may be read whole to find its routes.
            found_at = 0.1 if len(files) > 3 else 0.5
            split = (
                split_shifts(settings, journals)
                if journals
                else split_recording(settings, part_of(progress, 0, found_at))
            )
            parts = _joined(settings, target_headway_min, split, part_of(progress, found_at, 1))
        array_cache.keep(parts, key)
        array_cache.forget_the_oldest()
    own_name = shift_name([route.name for route in parts.routes])
    name = settings.name or (own_name if journals else Path(settings.source).resolve().name)
    return RouteHistory(name, settings, parts)


def history_of(
    recording: Recording, progress: Progress = no_progress, direction: str | None = None
) -> RouteHistory:
    """The past of a recording that is already in memory, which is left as it is."""
    settings, routes = RouteFile(source=recording.name, direction=direction), list(recording.routes)
    part = tracked_part(replace(recording, quality=deepcopy(recording.quality)), progress)
    trips, gaps, heard_s, quality = join_parts(settings, None, routes, [part])
    parts = JoinedParts(routes, trips, gaps, heard_s, [], [], quality, part.unread)
    return RouteHistory(recording.name, settings, parts)


def _files_beside(settings: RouteFile, progress: Progress) -> list[Path]:
    """The timetable, and the companions of a single file."""
    spec, _ = settings.recording_spec(part_of(progress, 0, 0))
    source = Path(spec.location)
    beside = [] if source.is_dir() else list(take_inventory(source, no_progress).kinds)
    return [*beside, *([Path(spec.gtfs)] if spec.gtfs else [])]


def _column_names() -> bytes:
    return memory_path().read_bytes() if memory_path().is_file() else b""


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's collector would walk through millions of reports again and again, to no end."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _joined(
    settings: RouteFile, target_min: float | None, split: SplitSource, progress: Progress
) -> JoinedParts:
    reader, reading = split.reader, part_of(progress, 0, 0.95, _READING)
    results = [tracked_part(split.whole, reading)] if split.whole else _read_parts(split, reading)
    read = [
        (files, each)
        for files, each in zip(split.parts, results, strict=True)
        if isinstance(each, Part)
    ]
    failures = [each for each in results if isinstance(each, str)]
    if not read:
        raise InputError(failures[0] if failures else f"{settings.source}: no bus was seen")
    progress(0.95, "Measuring the gaps")
    parts = [part for _, part in read]
    trips, gaps, heard_s, quality = join_parts(settings, target_min, reader.routes, parts)
    quality.notes = list(dict.fromkeys([*split.notes, *quality.notes]))
    if others := sum(len(split.parts[at]) for at, each in enumerate(results) if each is None):
        quality.note(f"Files that have only other routes: {others:,}.")
    places = [
        PartPlace(_names(files), float(part.heard_s[0, 0]), float(part.heard_s[-1, 1]))
        for files, part in read
        if len(part.heard_s)
    ]
    unread = sorted({*split.unread, *failures, *(cause for part in parts for cause in part.unread)})
    companions = _names(reader.companions)
    return JoinedParts(
        list(reader.routes), trips, gaps, heard_s, places, companions, quality, unread
    )


def _names(files: Sequence[Path]) -> list[str]:
    return [str(path.absolute()) for path in files]


def _read_parts(split: SplitSource, progress: Progress) -> list[Part | str | None]:
    reader = split.reader
    gtfs = [Path(reader.spec.gtfs)] if reader.spec and reader.spec.gtfs else []
    routes = list(map(route_to_json, reader.routes)) if reader.spec else None
    shared = array_cache.cache_key(
        [*reader.companions, *gtfs], reader.spec, routes, _column_names()
    )
    keys = [array_cache.cache_key(files, shared) for files in split.parts]
    known = [array_cache.recall(Part, key) for key in keys]
    tasks = [(reader, split.parts[at], keys[at]) for at, each in enumerate(known) if each is None]
    with Workers(min(core_count(), _MOST_CORES)) as workers:
        fresh = iter(workers.map(_read_part, tasks, progress, _READING))
    return [each or next(fresh) for each in known]


def _read_part(
    reader: PartReader, files: Sequence[Path], key: str, progress: Progress = no_progress
) -> Part | str | None:
    """A part, or why it can't be read; None if it is of other routes. This runs in any process."""
    try:
        with _without_collection():
            if reader.spec is None:
                part = shift_part(files[0], progress)
            else:
                recording = reader.recording(files, part_of(progress, 0, 0.4))
                part = tracked_part(recording, part_of(progress, 0.4, 1))
    except RouteNeededError:
        return None
    except InputError as error:
        return _naming(files, str(error), reader)
    array_cache.keep(part, key)
    return part


def _naming(files: Sequence[Path], cause: str, reader: PartReader) -> str:
    """Make a cause that names the whole folder name the part."""
    if any(cause.startswith(str(path)) for path in files):
        return cause
    cause = cause.removeprefix(f"{reader.spec.location}: ") if reader.spec else cause
    return f"{files[0]}{f' to {files[-1].name}' if len(files) > 1 else ''}: {cause}"
