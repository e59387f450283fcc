"""Why an order helped or harmed: the same morning with it and without. Minutes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.metrics import headways, ratio
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.training.passenger_time import PassengerTime

Gaps = tuple[float, float]
"""Ahead of a bus and behind it. 0 where it has no such neighbour."""


class Played(NamedTuple):
    """One of a log's alternatives."""

    log: CallLog
    place: int
    time: PassengerTime


@dataclass(frozen=True)
class OrderEffect:
    """What an order changes. Totals are passenger-minutes, and negative where they fall."""

    gaps_without: Gaps
    gaps_with: Gaps
    """Averaged over the rest of the trip, by where people board."""
    aboard: float
    still_to_board: float
    waiting: float
    riding: float
    transfers: float
    missed_count: int

    def text(self, was_given: bool) -> str:
        """The gaps, who gained and who paid, in two sentences."""
        changes = [
            f"{name} {_change(total, was_given)}"
            for name, total in (("waiting", self.waiting), ("riding", self.riding))
        ]
        if self.missed_count > 0:
            changes.append(f"a connection or relief {'was' if was_given else 'would be'} missed")
        elif abs(self.transfers) >= 1:
            changes.append(f"the cost of transfers {_change(self.transfers, was_given)}")
        people = f"With {self.aboard:.0f} aboard and {self.still_to_board:.0f} still to board"
        return f"{self._gaps_text(was_given)}{people}, {', '.join(changes[:-1])} and {changes[-1]}."

    def _gaps_text(self, was_given: bool) -> str:
        if not all((*self.gaps_without, *self.gaps_with)):
            return ""
        without, given = (
            "{:.1f} and {:.1f}".format(*g) for g in (self.gaps_without, self.gaps_with)
        )
        verb = "were" if was_given else "would be"
        return f"Its gaps from there on {verb} {given} min, not {without}. "


def order_effect(
    scenario: Scenario, bus: int, stop: int, without: Played, given: Played
) -> OrderEffect:
    return OrderEffect(
        _gaps(scenario, without, bus, stop),
        _gaps(scenario, given, bus, stop),
        aboard=float(without.log.leaving_loads[without.place, bus, stop]),
        still_to_board=float(given.log.boarded[given.place, bus, stop + 1 :].sum()),
        waiting=given.time.waiting - without.time.waiting,
        riding=given.time.riding - without.time.riding,
        transfers=given.time.transfers - without.time.transfers,
        missed_count=given.time.missed_count - without.time.missed_count,
    )


def _gaps(scenario: Scenario, played: Played, bus: int, stop: int) -> Gaps:
    departures = played.log.departures[played.place, :, stop:]
    gaps = np.array([headways(departures, 0)[bus], headways(-departures, 0)[bus]])
    weights = np.isfinite(gaps) * scenario.arrival_rates[stop:]
    ahead, behind = ratio((np.nan_to_num(gaps) * weights).sum(1), weights.sum(1)).tolist()
    return ahead, behind


def _change(total: float, has_happened: bool) -> str:
    if not round(total):
        return "stayed the same" if has_happened else "would stay the same"
    verbs = ("rose", "would rise") if total > 0 else ("fell", "would fall")
    return f"{verbs[not has_happened]} by {abs(total):,.0f}"
