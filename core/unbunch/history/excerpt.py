"""Some hours of a long source, to be read again and played through the engine."""

from dataclasses import dataclass, replace
from pathlib import Path

from unbunch.engine.open import Session, open_session
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.history.route_history import PartPlace, RouteHistory
from unbunch.history.source_files import PartReader, journals_among
from unbunch.journal.reader import Journal
from unbunch.progress import Progress, no_progress
from unbunch.realtime.route_file import RouteFile
from unbunch.route.network import Route
from unbunch.route.reports import known_at_s
from unbunch.tracking.recording_source import recording_replay
from unbunch.tracking.source import Replay


@dataclass(frozen=True, eq=False)
class Excerpt:
    """It holds none of the history's arrays, so that it can be sent to another process."""

    name: str
    settings: RouteFile
    routes: tuple[Route, ...]
    places: tuple[PartPlace, ...]
    companions: tuple[Path, ...]
    from_s: float
    until_s: float

    @classmethod
    def of(cls, history: RouteHistory, from_s: float, until_s: float) -> "Excerpt":
        parts = history.parts
        places = tuple(p for p in parts.places if p.from_s <= until_s and from_s <= p.until_s)
        if not places:
            raise InputError(f"{history.name}: nothing was recorded then")
        companions = tuple(map(Path, parts.companions))
        return cls(
            history.name, history.settings, history.routes, places, companions, from_s, until_s
        )

    def open(
        self, options: ControlOptions | None = None, progress: Progress = no_progress
    ) -> tuple[Session, Replay]:
        """A session with the route file's plans, or else the proposed ones, and what it plays."""
        replay = recording_replay(self._recording(progress), self.settings.direction)
        return open_session(replay, options, saved=self.settings.setups()), replay

    def _recording(self, progress: Progress) -> Recording:
        """Of past shifts, the one that has most of the time."""
        files = [Path(name) for place in self.places for name in place.files]
        if journals_among(files):
            with Journal(Path(max(self.places, key=self._overlap_s).files[0])) as journal:
                recording = journal.recording(progress)
        else:
            spec, _ = self.settings.recording_spec(progress)
            recording = PartReader(spec, self.companions, self.routes).recording(files, progress)
        reports = [r for r in recording.reports if self.from_s <= known_at_s(r) <= self.until_s]
        return replace(recording, name=self.name, reports=reports)

    def _overlap_s(self, place: PartPlace) -> float:
        return min(place.until_s, self.until_s) - max(place.from_s, self.from_s)
