"""Plays a past shift again, with what its dispatcher did."""

from typing import Any, NoReturn

from unbunch.advising.advice import Decision
from unbunch.engine.dispatch import SourceKind
from unbunch.engine.playback import Playback, report_moments_s
from unbunch.errors import InputError
from unbunch.journal.reader import Journal
from unbunch.journal.records import ControlSwitch, SetupChange
from unbunch.progress import Progress, no_progress
from unbunch.route.reports import known_at_s
from unbunch.tracking.recording_source import RecordingSource
from unbunch.tracking.source import Source

_Deed = Decision | ControlSwitch | SetupChange


class PastShiftReplay(Playback):
    """Each decision comes at its time. None can be added or changed."""

    def __init__(self, journal: Journal, progress: Progress = no_progress) -> None:
        recording, heading = journal.recording(progress), journal.heading
        changes = journal.events(SetupChange)
        deeds: list[_Deed] = [*changes, *journal.events(ControlSwitch), *journal.decisions()]
        self._deeds = sorted(deeds, key=lambda deed: deed.time_s)
        self._first_setups = {change.line: change.setup for change in reversed(changes)}
        self._done = 0
        super().__init__(
            lambda: RecordingSource(recording, heading.direction_id),
            report_moments_s(map(known_at_s, recording.reports)),
            name=heading.name,
            kind=SourceKind.RECORDING,
            note="This is a past shift, with the decisions that were made in it.",
        )
        self.recording = recording
        self.end_s = max(self.end_s, journal.last_s)

    def observe_until(self, time_s: float) -> None:
        """Move time on, doing on the way what was done then."""
        while self._done < len(self._deeds) and self._deeds[self._done].time_s <= time_s:
            deed = self._deeds[self._done]
            self._done += 1
            super().observe_until(deed.time_s)
            self._repeat(deed)
        super().observe_until(time_s)

    def set_automatic(self, limit_s: float | None, cause: str = "dispatcher") -> None:
        """Refused."""
        self._decide()

    def _repeat(self, deed: _Deed) -> None:
        match deed:
            case Decision():
                self.restore(deed)
            case ControlSwitch():
                self.set_in_control(deed.vehicle, deed.in_control)
            case SetupChange() if self.setups.get(deed.line, deed.setup) != deed.setup:
                if deed.line in self._desks:
                    self.set_setup(deed.line, deed.setup)

    def _begin(self, source: Source) -> None:
        self._done, self.setups = 0, dict(self._first_setups)
        self._out_of_control.clear()
        super()._begin(source)

    def _rewind(self, time_s: float) -> None:
        self.decisions = ()
        super()._rewind(time_s)

    def _decide(self, *details: Any, **options: Any) -> NoReturn:
        raise InputError("This shift is over, so its decisions can't be changed.")
