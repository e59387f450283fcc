"""What the console remembers from one run to the next."""

import contextlib
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from zoneinfo import ZoneInfo

from PySide6.QtCore import QObject, Signal

from unbunch.advising import advice_text
from unbunch.advising.line_setup import LineSetup
from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, require_between
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder
from unbunch.metrics import DEFAULT_BUNCHED_SHARE
from unbunch.route.scenario import Scenario
from unbunch_gui.jobs import JobRunner

METRES_A_MILE = 1609.344

_FURTHEST_PX = 1_000_000
_ARRANGEMENT = {"bookmark", "layout", "view", "shows_ladder", "ladder_routes", "detached"}
"""Changes to these redraw nothing."""


@dataclass(frozen=True)
class BookmarkedLine:
    route_id: str
    direction_id: str
    setup: LineSetup


@dataclass(frozen=True)
class Bookmark:
    """Where the Dispatch view was left. With no source, it was on a simulated morning."""

    source: SourceSpec | None = None
    scenario: Scenario | None = None
    time_s: float | None = None
    lines: tuple[BookmarkedLine, ...] = ()
    server: str | None = None
    """The address of the server that it had joined, in place of all else."""


@dataclass(frozen=True)
class DetachedDiagram:
    """A window of its own for one route's diagrams; or with no route, for a ladder."""

    route_id: str | None = None
    direction_id: str | None = None
    ladder_routes: tuple[str, ...] = ()
    place: tuple[int, int, int, int] | None = None
    """Its left, top, width and height on the desktop, in pixels."""
    state: Literal["normal", "maximized", "full"] = "normal"

    def __post_init__(self) -> None:
        for pixels in self.place or ():
            require_between("place", pixels, -_FURTHEST_PX, _FURTHEST_PX)


@dataclass(frozen=True)
class Preferences:
    theme: Literal["dark", "light"] = "dark"
    twelve_hour: bool = False
    miles: bool = False
    bunched_share: float = DEFAULT_BUNCHED_SHARE
    sound: bool = False
    automatic_limit_s: float = 90.0
    view: Literal["dispatch", "plan", "train", "review"] = "dispatch"
    bookmark: Bookmark | None = None
    layout: dict[str, str] = field(default_factory=dict)
    """Window and splitter states by name, in base 64."""
    reviewed: SourceSpec | None = None
    """What the Review view last had open."""
    shows_ladder: bool = False
    ladder_routes: tuple[str, ...] = ()
    """The ids of the routes chosen for the ladder."""
    detached: tuple[DetachedDiagram, ...] = ()

    def __post_init__(self) -> None:
        require_between("bunched_share", self.bunched_share, 0, 1)
        require_between("automatic_limit_s", self.automatic_limit_s, 1)

    def clock(self, time_s: float, zone: ZoneInfo, seconds: bool = True) -> str:
        """A time of day, in 12 or 24 hours."""
        text = advice_text.clock(time_s, zone, self.twelve_hour)
        digits, space, half_day = text.partition(" ")
        return text if seconds else digits[:-3] + space + half_day

    def distance(self, distance_m: float) -> str:
        """A distance, in miles or kilometres."""
        if self.miles:
            return f"{distance_m / METRES_A_MILE:.1f} mi"
        return f"{distance_m / 1000:.1f} km"


PREFERENCES_FORMAT = DocumentFormat("preferences", 1, Preferences)


class PreferenceStore(QObject):
    """Holds the preferences in `now`. Unless `is_kept`, changes last only for this run."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, is_kept: bool = True, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.now = Preferences()
        self.complaint = ""
        """Why the stored preferences were not used."""
        self._path = user_folder("data") / "preferences.toml"
        self._is_kept = is_kept
        self._saver = JobRunner(self)
        self._saver.failed.connect(self.failed)
        self._load()

    def update(self, **changes: Any) -> None:
        earlier, self.now = self.now, replace(self.now, **changes)
        if self.now == earlier:
            return
        if self._is_kept:
            self._saver.start(lambda _: self._save(), lambda _: None)
        if changes.keys() - _ARRANGEMENT:
            self.changed.emit()

    def close(self) -> None:
        is_unsaved = self._saver.is_busy
        self._saver.close()
        if is_unsaved:
            with contextlib.suppress(InputError):  # there is no window left to say so in
                self._save()

    def _save(self) -> None:
        PREFERENCES_FORMAT.save(self.now, self._path)

    def _load(self) -> None:
        try:
            if self._path.exists():
                self.now = PREFERENCES_FORMAT.load(self._path)
        except (InputError, OSError) as error:
            self.complaint = f"The default preferences are in use. {error}"
            if self._is_kept:
                with contextlib.suppress(OSError):
                    kept = self._path.replace(self._path.with_suffix(".unread.toml"))
                    self.complaint += f" (It is kept as {kept.name}.)"
