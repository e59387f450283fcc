"""Plays a recording through the tracker, as if it were a live feed."""

from bisect import bisect_right
from collections.abc import Sequence

from unbunch.feeds.recording import Recording
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import known_at_s
from unbunch.tracking.observations import Observation
from unbunch.tracking.tracker import Tracker


class RecordingSource:
    """A `Source` on a recording: one direction of its routes, or with None, all of them."""

    def __init__(self, recording: Recording, direction_id: str | None = None) -> None:
        self._recording = recording
        self._tracker = Tracker(recording.routes, direction_id)
        self._played = 0

    @property
    def routes(self) -> Sequence[Route]:
        """The routes that it covers."""
        return self._tracker.routes

    @property
    def lines(self) -> Sequence[Line]:
        """Their directions."""
        return self._tracker.lines

    @property
    def quality(self) -> Quality:
        """What reading, and tracking so far, have dropped or repaired."""
        return self._recording.quality + self._tracker.quality

    def observe_until(self, time_s: float) -> list[Observation]:
        """Whatever has become known since the last call, up to and including `time_s`."""
        reports, start = self._recording.reports, self._played
        self._played = bisect_right(reports, time_s, lo=start, key=known_at_s)
        return self._tracker.observe(reports[start : self._played], time_s)
