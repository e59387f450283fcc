"""A line's recorded times by stop and by link, and the running times that they imply. Minutes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.tracking.journeys import Journey

# After a longer gap than both of these, service had stopped, or the recording had.
_BREAK_MIN = 45.0
_BREAK_HEADWAYS = 4.0

FEWEST_TRIPS = 3
_TYPICAL_WITHIN = 0.15

# A bus this close behind another is slowed by it, whatever the road would allow.
_FOLLOWING_SHARE = 0.25
_FEWEST_FREE_TRIPS = 10
_OUTLIER_SPREADS = 8.0
_LONGEST_DELAY_MIN = 4.0
_MOST_DELAY_PER_GAP = 0.3
# How many trips the whole day is worth against one hour's own.
_DAY_WORTH_FOR_MEAN = 0.5
_DAY_WORTH_FOR_VARIANCE = 5


@dataclass(frozen=True)
class CallTable:
    """What happened at each call, indexed [journey, stop]; NaN where that is not known."""

    arrivals: Floats
    departures: Floats
    boardings: Floats
    alightings: Floats
    loads: Floats
    """On board on arriving at each stop."""

    @classmethod
    def of(cls, journeys: Sequence[Journey], stop_count: int) -> "CallTable":
        """Tabulate journeys. A load that was not reported is added up from the counts."""
        table = np.full((len(fields(cls)), len(journeys), stop_count), np.nan)
        for row, journey in enumerate(journeys):
            is_counted = any(visit.boardings is not None for visit in journey.visits)
            load = 0.0 if is_counted and journey.visits[0].stop_index == 0 else np.nan
            for visit in journey.visits:
                load = load if visit.arrival_load is None else visit.arrival_load
                if visit.stop_index is not None:
                    cells = visit.arrival_s, visit.time_s, visit.boardings, visit.alightings, load
                    table[:, row, visit.stop_index] = np.array(cells, dtype=float)
                load = max(load + (visit.boardings or 0) - (visit.alightings or 0), 0.0)
                load = load if visit.departure_load is None else visit.departure_load
        return cls(table[0] / 60, table[1] / 60, *table[2:])

    def at(self, stops: Sequence[int]) -> "CallTable":
        return CallTable(*(getattr(self, field.name)[:, stops] for field in fields(self)))

    @cached_property
    def typical_stop(self) -> int:
        """The first stop whose mean headway is like that of most of the others."""
        means = self.mean_headways
        known = np.sort(means[means > 0])
        usual = known[(len(known) - 1) // 2] if len(known) else 0.0
        return int(np.argmax(np.abs(means - usual) <= _TYPICAL_WITHIN * usual))

    @property
    def mean_headways(self) -> Floats:
        """By stop; 0 where there are none."""
        counts = np.isfinite(self.headways).sum(axis=0)
        means: Floats = np.nansum(self.headways, axis=0) / np.maximum(counts, 1)
        return means

    @cached_property
    def headways(self) -> Floats:
        """From the departure before to each departure; NaN after a break in service."""
        return _since_last_departure(self.departures, self.departures)

    @property
    def gaps(self) -> Floats:
        """From the departure before to each arrival: the time in which a queue has formed."""
        return _since_last_departure(self.arrivals, self.departures)

    @property
    def links(self) -> Floats:
        """From reaching each stop to reaching the next; the first, from leaving it."""
        return np.diff(np.hstack((self.departures[:, :1], self.arrivals[:, 1:])), axis=1)


def _since_last_departure(times: Floats, departures: Floats) -> Floats:
    """How long before each of `times` the buses ahead of it had all left; 0 if they had not."""
    order = np.argsort(times, axis=0)
    cleared = np.fmax.accumulate(np.take_along_axis(departures, order, axis=0), axis=0)
    before = np.full_like(times, np.nan)
    np.put_along_axis(before, order[1:], cleared[:-1], axis=0)
    waits = np.maximum(0, times - before)
    return np.where(waits <= longest_headway(waits), waits, np.nan)


def longest_headway(gaps: Floats) -> float:
    """The longest of some gaps that is still a headway, and not a break."""
    known = gaps[np.isfinite(gaps)]
    return max(_BREAK_MIN, _BREAK_HEADWAYS * float(np.median(known)) if len(known) else 0.0)


def _hours_of(times_min: Floats, zone: ZoneInfo) -> Floats:
    hours = np.full(times_min.shape, np.nan)
    is_known = np.isfinite(times_min)
    # Every zone's offset is a whole number of quarter hours.
    quarters, places = np.unique(times_min[is_known] // 15, return_inverse=True)
    local = [datetime.fromtimestamp(quarter * 900, zone).hour for quarter in quarters]
    hours[is_known] = np.array(local)[places]
    return hours


def less_hourly_means(values: Floats, hours: Floats) -> Floats:
    """Each value's difference from the mean of its hour."""
    groups = hours.astype(int)
    means = np.bincount(groups, values) / np.maximum(1, np.bincount(groups))
    differences: Floats = values - means[groups]
    return differences


@dataclass(frozen=True)
class LinkSamples:
    """One entry for each bus that drove a link."""

    times: Floats
    gaps: Floats
    """The time since the bus ahead left the link's start."""
    paces: Floats
    """How much slower than usual the bus had been until then, as a share."""
    hours: Floats
    has_gaps: bool

    @property
    def freedom(self) -> int:
        """The degrees of freedom that are left once each hour has its own mean."""
        return len(self.times) - len(set(self.hours.tolist()))


class RunTime(NamedTuple):
    """A link's running time, for the whole recording and by the hour."""

    mean: float
    variance: float
    means_by_hour: dict[str, float]
    variances_by_hour: dict[str, float]


def link_samples(
    calls: CallTable, held: Floats, headway: float, zone: ZoneInfo
) -> list[LinkSamples]:
    """Each link's samples, less the time `held` at its start, and without breakdowns."""
    times, gaps = calls.links - held[:, :-1], calls.gaps[:, :-1]
    hours = _hours_of(calls.departures[:, :-1], zone)
    late, due = np.zeros(len(times)), np.zeros(len(times))
    samples = []
    for link, (time, gap) in enumerate(zip(times.T, gaps.T, strict=True)):
        is_sound = _is_sound(time, gap)
        is_free = is_sound & (gap >= _FOLLOWING_SHARE * headway)
        has_gaps = bool(is_free.sum() >= _FEWEST_FREE_TRIPS)
        used = is_free if has_gaps else is_sound
        paces = late / np.maximum(due, headway)
        known_gaps = np.nan_to_num(gap[used], nan=headway)
        samples.append(
            LinkSamples(time[used], known_gaps, paces[used], hours[used, link], has_gaps)
        )
        if is_sound.any():
            late += np.where(is_sound, time - time[is_sound].mean(), 0)
            due += is_sound * time[is_sound].mean()
    return samples


def run_time(link: LinkSamples, alpha: float, rho: float, beta: float) -> RunTime:
    """What is left of a link's times once the model's dwell at its start is taken out."""
    running = link.times - (alpha + rho * link.gaps) / (1 - rho)
    # Chance in the number of boarders is simulated apart from the running time.
    chance = float(boarding_variance(beta, rho, link.gaps.mean()))
    squares = less_hourly_means(running, link.hours) ** 2
    has_hours = link.freedom >= FEWEST_TRIPS
    variance = squares.sum() / link.freedom if has_hours else running.var(ddof=1)
    means, variances = {}, {}
    for hour, count in zip(*np.unique(link.hours, return_counts=True), strict=True):
        if count >= FEWEST_TRIPS:
            is_then = link.hours == hour
            total = running[is_then].sum() + _DAY_WORTH_FOR_MEAN * running.mean()
            means[f"{hour:.0f}"] = _tidy(total / (count + _DAY_WORTH_FOR_MEAN))
            total = squares[is_then].sum() + _DAY_WORTH_FOR_VARIANCE * variance
            pooled = total / (count - 1 + _DAY_WORTH_FOR_VARIANCE)
            variances[f"{hour:.0f}"] = _tidy(pooled - chance)
    return RunTime(_tidy(running.mean()), _tidy(variance - chance), means, variances)


def boarding_variance(beta: float, rho: Floats | float, gaps: Floats | float) -> Floats:
    """The variance of a dwell that comes of chance in the number of boarders."""
    return np.asarray(beta * rho * gaps / (1 - rho) ** 3)


def long_delays(calls: CallTable) -> Floats:
    """[journey, link]: the time lost where `link_samples` sees a breakdown; 0 elsewhere."""
    delays = np.zeros(calls.links.shape)
    for link, (times, gaps) in enumerate(zip(calls.links.T, calls.gaps.T, strict=False)):
        if (is_sound := _is_sound(times, gaps)).any():
            is_long = (times >= 0) & ~is_sound
            delays[is_long, link] = times[is_long] - times[is_sound].mean()
    return delays


def _is_sound(times: Floats, gaps: Floats) -> np.ndarray:
    is_known = times >= 0
    if not is_known.any():
        return is_known
    usual = np.median(times[is_known])
    spread = np.median(np.abs(times[is_known] - usual))
    longest = usual + max(_OUTLIER_SPREADS * spread, _LONGEST_DELAY_MIN)
    is_sound: np.ndarray = is_known & (times <= longest + _MOST_DELAY_PER_GAP * np.nan_to_num(gaps))
    return is_sound


def _tidy(minutes: float) -> float:
    return round(max(0.0, float(minutes)), 3)
