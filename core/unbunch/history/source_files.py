"""Splits a source into parts that can be read apart, and finds the routes that they share."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from unbunch.errors import InputError
from unbunch.feeds.corridors.trunks import corridor_notes, joined
from unbunch.feeds.detect import Inventory, files_in, take_inventory
from unbunch.feeds.load import list_routes, open_recording
from unbunch.feeds.recording import Recording, RouteChoice, RouteNeededError, SourceSpec
from unbunch.feeds.route_names import ALL_ROUTES, RouteNames
from unbunch.feeds.sample import first_report_s
from unbunch.history.shift_part import shift_routes
from unbunch.journal import store
from unbunch.journal.database import is_database
from unbunch.progress import Progress, part_of
from unbunch.realtime.route_file import RouteFile
from unbunch.route.corridor import members_of, route_number
from unbunch.route.network import Route

_PART_S = 12 * 3600
_FILES_TIMED = 9
_PARTS_TO_INFER_FROM = 3
_JOURNAL_SUFFIX = ".sqlite"


@dataclass(frozen=True, eq=False)
class PartReader:
    """All that another process needs to read any part."""

    spec: SourceSpec | None
    """None where the parts are journals."""
    companions: tuple[Path, ...]
    routes: tuple[Route, ...]

    def recording(self, files: Sequence[Path], progress: Progress) -> Recording:
        assert self.spec
        routes = members_of(self.routes)
        recording = open_recording(self.spec, progress, [*files, *self.companions], routes)
        return replace(recording, routes=self.routes)


@dataclass(frozen=True, eq=False)
class SplitSource:
    reader: PartReader
    parts: list[list[Path]]
    notes: list[str]
    unread: list[str]
    whole: Recording | None = None
    """A source of one part has been read already, to find its routes."""


def source_files(settings: RouteFile) -> list[Path]:
    """A feed's journals, or a folder's files, or one file."""
    if settings.is_live:
        if journals := store.journals_in(store.desk_folder(settings.desk)):
            return journals
        raise InputError("no shift on this feed has been recorded yet; open it in Dispatch first")
    source = Path(settings.source)
    return files_in(source) if source.is_dir() else [source]


def journals_among(files: Sequence[Path]) -> list[Path]:
    """The past shifts among a source's files. One that is damaged is still known by its name."""
    named = [path for path in files if path.suffix == _JOURNAL_SUFFIX]
    return named or (list(files) if len(files) == 1 and is_database(files[0]) else [])


def split_shifts(settings: RouteFile, journals: Sequence[Path]) -> SplitSource:
    """A part for each journal. A route is as the latest shift that still has it knew it."""
    routes, failures = dict[str, Route](), []
    for path in reversed(journals):
        try:
            for route in shift_routes(path):
                known = routes.get(route.id)
                routes[route.id] = known if known and not _is_fuller(route, known) else route
        except InputError as failure:
            failures.append(failure)
    if not routes:
        raise failures[0] if failures else InputError(f"{journals[0]}: no bus was seen")
    if settings.routes and not settings.is_live:
        owners = {own.id: id for id, route in routes.items() for own in (route, *route.members)}
        every = [*routes.values(), *members_of(routes.values())]
        choices = {r.id: RouteChoice(r.id, r.name, route_number(r)) for r in every}
        ids = RouteNames(choices.values()).choose(settings.routes, settings.source)
        routes = {owners[id]: routes[owners[id]] for id in ids}
    return SplitSource(
        PartReader(None, (), tuple(routes.values())), [[j] for j in journals], [], []
    )


def split_recording(settings: RouteFile, progress: Progress) -> SplitSource:
    """Parts of half a day or more each, in the order of the files' names."""
    spec, fetch_notes = settings.recording_spec(part_of(progress, 0, 0.1))
    inventory = take_inventory(Path(spec.location), part_of(progress, 0.1, 0.2))
    files, size = inventory.recorded, _files_a_part(inventory, spec)
    parts = [files[start : start + size] for start in range(0, len(files), size)]
    if len(parts) > 1 and spec.route_ids in ((), (ALL_ROUTES,)):
        spec = _with_routes_named(spec)
    first = _first_reading(spec, inventory, parts, part_of(progress, 0.2, 1))
    routes = joined(first.routes) if settings.corridor else first.routes
    reader = PartReader(spec, tuple(inventory.companions), routes)
    notes = [*fetch_notes, *_route_notes(first, routes)]
    whole = replace(first, routes=routes) if len(parts) == 1 else None
    return SplitSource(reader, parts, notes, list(map(str, inventory.refusals)), whole)


def _with_routes_named(spec: SourceSpec) -> SourceSpec:
    """Look all through a folder for its routes, as one part may have only some of them."""
    if len(choices := list_routes(spec)) == 1:
        return spec
    return replace(spec, route_ids=tuple(RouteNames(choices).choose(spec.route_ids, spec.location)))


def _is_fuller(route: Route, other: Route) -> bool:
    def is_mapped(each: Route) -> bool:
        return any(not stop.is_time_point for p in each.patterns.values() for stop in p.stops)

    return is_mapped(route) and not is_mapped(other)


def _route_notes(first: Recording, routes: Sequence[Route]) -> list[str]:
    is_inferred = not any(route.timetable for route in first.routes)
    notes = first.quality.notes if is_inferred and not first.unread else []
    return [*notes, *(corridor_notes(routes) if any(route.members for route in routes) else ())]


def _files_a_part(inventory: Inventory, spec: SourceSpec) -> int:
    """A power of two, so that a folder that grows keeps the parts that are cached."""
    files, times_s = inventory.recorded, {}
    if len(files) == 1:
        return 1
    for place in range(0, len(files), math.ceil(len(files) / _FILES_TIMED)):
        with suppress(InputError):
            times_s[place] = first_report_s(inventory, files[place], spec.columns)
    steps_s = [abs(times_s[b] - times_s[a]) / (b - a) for a, b in pairwise(times_s)]
    step_s = median(steps_s or [0])
    return 2 ** max(0, math.ceil(math.log2(_PART_S / step_s))) if step_s else len(files)


def _first_reading(
    spec: SourceSpec, inventory: Inventory, parts: Sequence[Sequence[Path]], progress: Progress
) -> Recording:
    """Enough of the source to know its routes: with no timetable, parts from all through it."""
    count = 1 if spec.gtfs or inventory.has_timetable else _PARTS_TO_INFER_FROM
    while True:
        count = min(count, len(parts))
        chosen = [parts[(2 * step + 1) * len(parts) // (2 * count)] for step in range(count)]
        files = [*(path for part in chosen for path in part), *inventory.companions]
        try:
            recording = open_recording(spec, progress, files)
        except InputError as error:
            # A route that was named may be in the files that have not been tried yet.
            most = 4 * _PARTS_TO_INFER_FROM
            if isinstance(error, RouteNeededError):
                most = len(parts) if spec.route_ids else 0
            if count == len(parts) or count > most:
                raise
        else:
            is_enough = all(route.timetable for route in recording.routes) or count > 1
            if is_enough or count == len(parts):
                return recording
        count *= 2
