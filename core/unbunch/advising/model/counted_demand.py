"""Learns a line's demand from the passenger counts that come with its stop events. Minutes."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from unbunch.advising.model.first_guess import scaled_to_loads
from unbunch.arrays import Floats
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario
from unbunch.tracking.observations import StopEvent

_MEMORY_MIN = 120.0
_LONGEST_GAP_MIN = 60.0
_FEWEST_CALLS = 10
# The weight, in riders, of the whole line's counts against one stop's own.
_GUESS_WORTH = 3.0
_HIGHEST_RHO = 0.5
_MOST_RUNS = 200


class DemandSource(StrEnum):
    """What a line's arrival rates rest on."""

    GUESS = "estimate"
    LOADS = "loads"
    """The guess, scaled to counted loads."""
    COUNTS = "counts"
    SCENARIO = "scenario"


class _Tally:
    """For each stop, what was counted and what it was counted over, both fading with age."""

    def __init__(self, stop_count: int) -> None:
        self.counted, self.over = np.zeros(stop_count), np.zeros(stop_count)
        self._calls = 0
        self._time_min = -np.inf

    @property
    def is_telling(self) -> bool:
        """Counters that say nothing but 0 are not working."""
        return self._calls >= _FEWEST_CALLS and self.counted.sum() > 0 and self.over.sum() > 0

    def add(self, stop: int, counted: float | None, over: float | None, time_min: float) -> None:
        if counted is None or over is None or not 0 <= counted < np.inf:
            return
        if time_min > self._time_min:
            kept = 2 ** ((self._time_min - time_min) / _MEMORY_MIN)
            self.counted *= kept
            self.over *= kept
            self._time_min = time_min
        self.counted[stop] += counted
        self.over[stop] += over
        self._calls += 1


class PassengerCounts:
    """The counts so far. Each is set against the gap in which its people gathered."""

    def __init__(self, stop_count: int) -> None:
        self._boardings = _Tally(stop_count)
        self._alightings = _Tally(stop_count)
        self._loads = _Tally(stop_count)
        self._left_min = [-np.inf] * stop_count
        self._arrivals: dict[str, StopEvent] = {}

    @property
    def source(self) -> DemandSource:
        if self._boardings.is_telling:
            return DemandSource.COUNTS
        return DemandSource.LOADS if self._loads.is_telling else DemandSource.GUESS

    def observe(self, event: StopEvent) -> None:
        if event.stop_index is None:
            return
        arrival = self._arrivals.pop(event.run_id, event)
        if event.kind is StopEventKind.DEPARTURE:
            is_same_call = arrival.stop_index == event.stop_index
            self._count(event.stop_index, arrival if is_same_call else event, event)
            return
        self._arrivals[event.run_id] = event
        if len(self._arrivals) > _MOST_RUNS:
            del self._arrivals[next(iter(self._arrivals))]

    def applied_to(self, guess: Scenario) -> Scenario:
        """A scenario at every stop of the line, with its guessed demand corrected by the counts."""
        if self.source is DemandSource.GUESS:
            return guess
        fractions = self._alight_fractions(guess)
        if self.source is DemandSource.COUNTS:
            rates, note = self._counted_rates(guess), "Demand is from passenger counts."
        else:
            loads = self._loads
            rates = scaled_to_loads(guess.arrival_rates, fractions, loads.counted, loads.over)
            note = "Demand is an estimate, scaled to the counted loads."
        rates = np.minimum(rates, _HIGHEST_RHO / max(guess.beta, 1e-3))
        stops = (
            replace(stop, arrival_rate=rate, alight_fraction=fraction)
            for stop, rate, fraction in zip(
                guess.stops, rates.tolist(), fractions.tolist(), strict=True
            )
        )
        is_estimated = self.source is DemandSource.LOADS
        return replace(guess, stops=tuple(stops), demand_is_estimated=is_estimated, note=note)

    def _count(self, stop: int, arrival: StopEvent, departure: StopEvent) -> None:
        time_min = departure.time_s / 60
        gap_min = time_min - self._left_min[stop]
        self._left_min[stop] = max(time_min, self._left_min[stop])
        boardings = arrival.boardings if departure.boardings is None else departure.boardings
        alightings = arrival.alightings if departure.alightings is None else departure.alightings
        if departure.load is not None:
            on_arrival = departure.load - (boardings or 0) + (alightings or 0)
            self._alightings.add(stop, alightings, max(0.0, on_arrival), time_min)
        if gap_min <= _LONGEST_GAP_MIN:
            # A departure reported out of order has no headway: the later one has counted it.
            self._boardings.add(stop, boardings, max(0.0, gap_min), time_min)
            load = arrival.load if departure.load is None else departure.load
            self._loads.add(stop, load, max(0.0, gap_min), time_min)

    def _counted_rates(self, guess: Scenario) -> Floats:
        boardings, gaps_min = self._boardings.counted, self._boardings.over
        level = boardings.sum() / max(guess.arrival_rates @ gaps_min, 1e-9)
        # The stops that are counted may be the busy ones, so the others are never raised.
        usual = guess.arrival_rates * np.where(gaps_min > 0, level, min(1.0, level))
        rates: Floats = usual * (boardings + _GUESS_WORTH) / (usual * gaps_min + _GUESS_WORTH)
        return rates

    def _alight_fractions(self, guess: Scenario) -> Floats:
        if not self._alightings.is_telling:
            return guess.alight_fractions
        alightings = self._alightings.counted + _GUESS_WORTH * guess.alight_fractions
        return np.minimum(alightings / (self._alightings.over + _GUESS_WORTH), 1.0)
