"""The route file: a source and how its lines are controlled, usable wherever SOURCE is."""

import os
import re
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from unbunch.advising.line_setup import LineSetup
from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, require_between
from unbunch.feeds.recording import SourceSpec
from unbunch.feeds.route_names import ALL_ROUTES
from unbunch.files import decode, file_stem, user_folder
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan
from unbunch.progress import Progress
from unbunch.realtime.addresses import is_url, split_keys
from unbunch.realtime.former_lines import carried_over, home_keys
from unbunch.realtime.keys import (
    SECRET_PREFIX,
    Endpoint,
    SigningSecret,
    endpoint_at,
    feed_identity,
    keep_key,
    refuse_bare_address,
    timetable_at,
)
from unbunch.realtime.saved_lines import match_lines
from unbunch.route.network import Line, LineKey
from unbunch.route.scenario import Scenario, load_scenario
from unbunch.typed_toml import DOUBLE_QUOTES, SINGLE_QUOTES

USUAL_QUOTA = 10_000
"""BusTime's. Every saved file has it unless it was changed, so it binds no other kind of feed."""

_SNIFFED_BYTES = 8192
_QUOTE = f"[{DOUBLE_QUOTES}{SINGLE_QUOTES}]"
_LINE_START = r"^[^\S\n]*"
_FORMAT = re.compile(rf"{_LINE_START}format\s*=\s*{_QUOTE}([a-z ]+){_QUOTE}", re.M | re.I)
_MARKS = {
    "route": re.compile(rf"{_LINE_START}source\s*=", re.M | re.I),
    "scenario": re.compile(rf"{_LINE_START}alpha\s*=", re.M),
}
_ANY_MARK = re.compile(rb"(format|source|alpha)\W{0,80}=", re.I)


@dataclass(frozen=True)
class SavedLine:
    """How one direction of one route is controlled."""

    route: str
    direction: str
    plan: ControlPlan = field(default_factory=ControlPlan)
    scenario_file: str | None = None
    demand: dict[str, float] = field(default_factory=dict, hash=False)
    reliefs: dict[str, str] = field(default_factory=dict, hash=False)
    scenario: Scenario | None = None
    target_headways: dict[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_plan(self.plan)

    @property
    def key(self) -> LineKey:
        return LineKey(self.route, self.direction)

    def setup(self) -> LineSetup:
        scenario = load_scenario(self.scenario_file) if self.scenario_file else self.scenario
        return LineSetup(
            self.plan,
            scenario,
            self.demand,
            reliefs=self.reliefs,
            target_headways=self.target_headways,
        )


@dataclass(frozen=True)
class RouteFile:
    """The keys of the file. It says where a key is kept, and never what it is."""

    source: str
    name: str | None = None
    gtfs: str | None = None
    routes: tuple[str, ...] = ()
    direction: str | None = None
    timezone: str | None = None
    key_header: str | None = None
    key_variable: str | None = None
    poll_interval_s: float = 30.0
    daily_quota: int = USUAL_QUOTA
    """The provider's limit on requests."""
    webhook: str | None = None
    webhook_key_header: str | None = None
    webhook_key_variable: str | None = None
    retention_days: float = 30.0
    columns: dict[str, str] = field(default_factory=dict, hash=False)
    lines: tuple[SavedLine, ...] = ()
    corridor: bool = False
    """Whether routes that share a trunk are opened as one."""
    webhook_signed: bool = False
    webhook_secret_variable: str | None = None
    """Naming one asks for signatures too."""

    def __post_init__(self) -> None:
        require_between("poll_interval_s", self.poll_interval_s, 1, 600)
        require_between("daily_quota", self.daily_quota, 100)
        require_between("retention_days", self.retention_days, 1, 36_500)
        if not self.source.strip():
            raise InputError("source is empty: give a file, a folder or a feed's address")
        if self.webhook and not is_url(self.webhook):
            raise InputError("webhook must be an address that begins with https:// or http://")
        if SECRET_PREFIX in (self.webhook_secret_variable or ""):
            raise InputError("give the name of an environment variable, not the secret itself")
        for url, header in (self.source, self.key_header), (self.webhook, self.webhook_key_header):
            if url and is_url(url):
                Endpoint(split_keys(url)[0], header)
        for (route, direction), count in Counter(line.key for line in self.lines).items():
            if count > 1:
                raise InputError(f"two [[lines]] are for route {route!r}, direction {direction!r}")

    @property
    def is_live(self) -> bool:
        return is_url(self.source)

    @property
    def desk(self) -> tuple[object, ...]:
        """What tells one live desk from another, each with its own journals."""
        source = feed_identity(self.source, self.key_variable) if self.is_live else self.source
        return source, sorted(self.routes), self.direction

    def feed_endpoint(self) -> Endpoint:
        return endpoint_at(self.source, self.key_header, self.key_variable)

    def webhook_endpoint(self) -> Endpoint | None:
        if not self.webhook:
            return None
        return endpoint_at(self.webhook, self.webhook_key_header, self.webhook_key_variable)

    def signing_secret(self) -> SigningSecret | None:
        """None unless the file asks for the webhook's messages to be signed."""
        is_signed = self.webhook_signed or self.webhook_secret_variable
        webhook = self.webhook_endpoint() if is_signed else None
        return SigningSecret(webhook, self.webhook_secret_variable or None) if webhook else None

    def recording_spec(self, progress: Progress) -> tuple[SourceSpec, tuple[str, ...]]:
        """What the readers of recordings take, and any notes on fetching its timetable."""
        gtfs = self.gtfs
        notes: tuple[str, ...] = ()
        if gtfs is not None and is_url(gtfs):
            from unbunch.realtime.downloads import local_gtfs  # slow to import

            path, notes = local_gtfs(gtfs, None, progress)
            gtfs = str(path)
        routes = self.routes or ((ALL_ROUTES,) if self.corridor else ())
        options = routes, self.direction, self.timezone, self.columns
        return SourceSpec(self.source, gtfs, *options), notes

    def setups(self) -> dict[LineKey, LineSetup]:
        """The lines' settings, as the engine takes them."""
        return {line.key: line.setup() for line in self.lines}

    def matched_to(self, lines: Sequence[Line], route_names: Mapping[str, str]) -> "RouteFile":
        """The same file with its lines spelt as these are, so that settings replace their own."""
        keys = match_lines([line.key for line in self.lines], lines, route_names)
        matched = (
            replace(line, route=keys[line.key].route_id, direction=keys[line.key].direction_id)
            for line in self.lines
        )
        return replace(self, lines=_carried_over(list(matched), lines))

    def with_setups(
        self, setups: Mapping[LineKey, LineSetup], unchanged_scenarios: Container[LineKey] = ()
    ) -> "RouteFile":
        """The same file with some lines' settings replaced."""
        lines = {line.key: line for line in self.lines}
        for key, setup in setups.items():
            file = lines[key].scenario_file if key in unchanged_scenarios else None
            scenario = None if file else setup.scenario
            lines[key] = SavedLine(
                *key, setup.plan, file, setup.demand, setup.reliefs, scenario, setup.target_headways
            )
        return replace(self, lines=tuple(lines.values()))


ROUTE_FORMAT = DocumentFormat(
    "route", 1, RouteFile, other_keys="refused", path_keys=("source", "gtfs", "scenario_file")
)


def is_route_file(location: str) -> bool:
    """Whether SOURCE is a route file, by its content."""
    return _format_of(location) == "route"


def is_scenario_file(location: str) -> bool:
    """Whether SOURCE is a scenario, by its content."""
    return _format_of(location) == "scenario"


def _format_of(location: str) -> str | None:
    """The format that a document names, or else the one that its keys suggest."""
    text = _opening_text(location)
    if named := _FORMAT.search(text):
        return named[1].strip().lower()
    return next((name for name, mark in _MARKS.items() if mark.search(text)), None)


def _opening_text(location: str) -> str:
    """How a file begins, well enough to find a key of TOML in; empty if it is no plain file."""
    try:
        if not Path(location).is_file():
            return ""
        with Path(location).open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
        # Guessing an encoding is slow, and most sources are no documents. UTF-16 has the zeros.
        return decode(start) if _ANY_MARK.search(start.replace(b"\0", b"")) else ""
    except (OSError, ValueError):
        return ""


def settings_for(spec: SourceSpec) -> RouteFile:
    """The settings of any SOURCE: its route file's, if it is one, overruled by its options."""
    for location in filter(None, (spec.location, spec.gtfs)):
        refuse_bare_address(location)
    match _format_of(spec.location):
        case None:
            saved = RouteFile(spec.location)
        case "route":
            saved = _with_full_paths(
                ROUTE_FORMAT.load(Path(spec.location)), Path(spec.location).parent
            )
        case other:
            hint = "; give it with --scenario" if other == "scenario" else ""
            raise InputError(
                f"{spec.location}: this is a {other} file, not a recording or a route file{hint}"
            )
    is_one_route = len(spec.route_ids) == 1 and spec.route_ids != (ALL_ROUTES,)
    return replace(
        saved,
        gtfs=spec.gtfs or saved.gtfs,
        routes=spec.route_ids or saved.routes,
        direction=spec.direction_id or saved.direction,
        timezone=spec.timezone or saved.timezone,
        columns=saved.columns | spec.columns,
        corridor=spec.corridor or (saved.corridor and not is_one_route),
    )


def save_setups(
    spec: SourceSpec | None,
    setups: Mapping[LineKey, LineSetup],
    lines: Sequence[Line] = (),
    route_names: Mapping[str, str] | None = None,
) -> None:
    """Keep changed settings in the route file, if SOURCE is one. `lines` are those now open."""
    if spec is None or not is_route_file(spec.location):
        return
    known = settings_for(spec).matched_to(lines, route_names or {}).setups()
    changed = {key: setup for key, setup in dict(setups).items() if known.get(key) != setup}
    if changed:
        path = Path(spec.location)
        same = [
            key for key in changed if key in known and known[key].scenario == setups[key].scenario
        ]
        saved = ROUTE_FORMAT.load(path).matched_to(lines, route_names or {})
        ROUTE_FORMAT.save(saved.with_setups(changed, same), path)


def share_a_desk(one: SourceSpec, other: SourceSpec) -> bool:
    """Whether two sources are the same routes on the same feed, so that only one can be on duty."""
    with suppress(InputError):
        first, second = settings_for(one), settings_for(other)
        return first.is_live and second.is_live and first.desk == second.desk
    return False


def rememberable(spec: SourceSpec) -> SourceSpec:
    """The same, fit to store: its paths are absolute, and any key has gone to the keyring."""
    location = _keyless(spec.location, endpoint_at)
    return replace(spec, location=location, gtfs=spec.gtfs and _keyless(spec.gtfs, timetable_at))


def _keyless(location: str, endpoint_of: Callable[[str], Endpoint]) -> str:
    if not is_url(location):
        refuse_bare_address(location)
        return str(Path(location).absolute())
    endpoint = endpoint_of(location)
    keep_key(endpoint)
    return endpoint.url


def saved_routes() -> dict[Path, str]:
    """The names of the route files in the usual folder, by path."""
    return {path: _name_in(path) for path in sorted(_routes_folder().glob("*.toml"))}


def unused_route_path(name: str) -> Path:
    """A place for a new route file, among the user's others."""
    stem = file_stem(name)
    path, number = _routes_folder() / f"{stem}.toml", 1
    while path.exists():
        number += 1
        path = path.with_stem(f"{stem}-{number}")
    return path


def _name_in(path: Path) -> str:
    try:
        return ROUTE_FORMAT.load(path).name or path.stem
    except InputError:
        return path.stem  # Opening it will say what is wrong.


def _routes_folder() -> Path:
    return user_folder("data") / "routes"


def _carried_over(saved: Sequence[SavedLine], lines: Sequence[Line]) -> tuple[SavedLine, ...]:
    """Saved lines under today's keys and stop ids. Their scenario files stay unread."""
    setups = {line.key: replace(line, scenario_file=None).setup() for line in saved}
    homes = home_keys(setups, lines)
    files = {homes[line.key]: line.scenario_file for line in saved[::-1] if line.scenario_file}
    return tuple(
        SavedLine(*key, setup.plan, files.get(key), setup.demand, setup.reliefs, setup.scenario)
        for key, setup in carried_over(setups, lines).items()
    )


def _with_full_paths(saved: RouteFile, folder: Path) -> RouteFile:
    def full(location: str) -> str:
        if is_url(location) or PureWindowsPath(location).is_absolute():
            return location
        refuse_bare_address(location, folder)
        path = folder / Path(location).expanduser()
        # A file that was typed on Windows may be opened elsewhere.
        return str(
            path
            if os.path.lexists(path)
            else folder / Path(location.replace("\\", "/")).expanduser()
        )

    lines = tuple(
        replace(line, scenario_file=line.scenario_file and full(line.scenario_file))
        for line in saved.lines
    )
    return replace(
        saved, source=full(saved.source), gtfs=saved.gtfs and full(saved.gtfs), lines=lines
    )
