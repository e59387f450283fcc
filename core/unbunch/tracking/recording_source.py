"""Plays a recording through the tracker, as if it were a live feed."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from unbunch.errors import InputError
from unbunch.feeds.corridors.trunks import can_be_corridor
from unbunch.feeds.recording import Recording
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, known_at_s
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.observations import Observation
from unbunch.tracking.source import ADVICE_INTERVAL_S, Replay, SourceInfo, SourceKind
from unbunch.tracking.tracker import Tracker

_LEAST_BREAK_S = 2 * 3600
_SHOWN_SILENCE_S = 300
# Buses draw near to control points between sparse reports too.
_LONGEST_PAUSE_S = 60
_BUSY_SHARE = 0.6
_BUSY_WINDOW_S = 900
_SHOWN_HISTORY_S = 1800


class RecordingSource:
    """A `Source` on a recording: one direction of its routes, or with None, all of them."""

    def __init__(self, recording: Recording, direction_id: str | None = None) -> None:
        self._recording = recording
        self._tracker = Tracker(recording.routes, direction_id)
        self._played = 0
        self._now_s = -math.inf
        self.facts = replace(
            self._tracker.facts, doubt=self._doubt, cancellations=self._cancellations
        )

    @property
    def routes(self) -> Sequence[Route]:
        return self._tracker.routes

    @property
    def lines(self) -> Sequence[Line]:
        return self._tracker.lines

    @property
    def quality(self) -> Quality:
        """What reading, and tracking so far, have dropped or repaired."""
        return self._recording.quality + self._tracker.quality

    def observe_until(self, time_s: float) -> list[Observation]:
        reports, start = self._recording.reports, self._played
        self._played = bisect_right(reports, time_s, lo=start, key=known_at_s)
        self._now_s = max(self._now_s, time_s)
        return self._tracker.observe(reports[start : self._played], time_s)

    def _cancellations(self) -> Sequence[Cancellation]:
        changes = self._recording.cancellations
        return changes[: bisect_right(changes, self._now_s, key=known_at_s)]

    def _doubt(self) -> str | None:
        changes = self._recording.coverage
        count = bisect_right(changes, self._now_s, key=known_at_s)
        return changes[count - 1].doubt if count else None


def recording_replay(recording: Recording, direction_id: str | None = None) -> Replay:
    """A recording as the engine plays it, advised on as its reports come."""
    known_s = [known_at_s(report) for report in recording.reports]
    if not known_s:
        raise InputError(f"{recording.name}: there are no positions or stop events to play")
    # Each moment depends only on the reports before it, so cutting a recording short moves none.
    moments_s = known_s[:1]
    for last_s, time_s in pairwise(known_s):
        while moments_s[-1] + _LONGEST_PAUSE_S < min(time_s, last_s + GONE_AFTER_S):
            moments_s.append(moments_s[-1] + _LONGEST_PAUSE_S)
        if time_s >= moments_s[-1] + ADVICE_INTERVAL_S:
            moments_s.append(time_s)
    note = "This is a recording: holds can't change what the buses do next."
    zone, span_s = recording.routes[0].timezone, (known_s[0], known_s[-1], _first_busy_s(known_s))
    info = SourceInfo(recording.name, SourceKind.RECORDING, zone, *span_s, note)
    breaks_s = tuple(
        (last_s + _SHOWN_SILENCE_S, next_s)
        for last_s, next_s in pairwise(known_s)
        if next_s - last_s > _LEAST_BREAK_S
    )
    info = replace(info, can_be_corridor=can_be_corridor(recording.routes), breaks_s=breaks_s)
    return Replay(info, partial(RecordingSource, recording, direction_id), moments_s, recording)


def _first_busy_s(known_s: Sequence[float]) -> float:
    """Where to start playing: past stray early rows, with some history on the diagram."""
    times_s = np.array(known_s)
    counts = np.searchsorted(times_s, times_s + _BUSY_WINDOW_S) - np.arange(len(times_s))
    busy_s = float(times_s[np.argmax(counts >= _BUSY_SHARE * counts.max())])
    left_s = known_s[-1] - busy_s
    return (
        known_s[-1] if left_s < _BUSY_WINDOW_S / 5 else busy_s + min(_SHOWN_HISTORY_S, left_s / 4)
    )
