"""Cuts stop events into trips, where the data gives no trip ids."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from unbunch.feeds.infer_route.trips import turning_points
from unbunch.feeds.route_hints import HintedCall, TripKey
from unbunch.route.network import RouteStop

TripCalls = tuple[TripKey, list[HintedCall]]
_Link = tuple[str, str]

# A link that takes this many times the usual, and this much more, has a layover in it.
_LAYOVER_FACTOR = 2.0
_SHORTEST_LAYOVER_S = 240
_LONGEST_LINK_S = 3600


def trips_of(
    visits: Mapping[TripKey, Sequence[HintedCall]], stops: Mapping[str, RouteStop]
) -> list[TripCalls]:
    """Each trip's calls in order. A stop that is reported again and again is one call."""
    ordered = {key: _in_order(key, calls) for key, calls in visits.items()}
    unlabelled = [calls for key, calls in ordered.items() if not key.trip_id]
    turns = _turning_links(unlabelled, stops, any(key.path.direction_id for key in visits))
    return [
        (key, trip)
        for key, calls in ordered.items()
        for trip in ([calls] if key.trip_id else _cut(calls, turns))
        if len(trip) > 1
    ]


def _in_order(key: TripKey, calls: Sequence[HintedCall]) -> list[HintedCall]:
    if key.trip_id:
        calls = sorted(calls, key=lambda call: call.order)
    else:
        calls = sorted((call for call in calls if call.actual_s), key=lambda c: c.actual_s or 0)
    kept = list(calls[:1])
    for call in calls[1:]:
        if call.stop_id != kept[-1].stop_id or call.order < kept[-1].order:
            kept.append(call)
    return kept


def _cut(calls: Sequence[HintedCall], turns: set[_Link]) -> Iterator[list[HintedCall]]:
    """A bus's day, cut at terminals, at long silences, and where a stop comes again."""
    trip = list(calls[:1])
    for before, call in pairwise(calls):
        is_turn = call.order < before.order or (before.stop_id, call.stop_id) in turns
        is_turn |= _taken_s(before, call) > _LONGEST_LINK_S
        if len(trip) > 1 and call.stop_id == trip[-2].stop_id:
            # Both ways use the same ids, so the terminal starts the way back too.
            yield trip
            trip = [before]
        elif is_turn or any(call.stop_id == earlier.stop_id for earlier in trip):
            yield trip
            trip = []
        trip.append(call)
    yield trip


def _turning_links(
    days: Sequence[Sequence[HintedCall]], stops: Mapping[str, RouteStop], has_directions: bool
) -> set[_Link]:
    """The links from one trip's last stop to the next one's first, if no column shows them."""
    links = [pair for calls in days for pair in pairwise(calls)]
    if not links or any(after.order < before.order for before, after in links):
        return set()
    times_s = defaultdict(list)
    for before, after in links:
        times_s[before.stop_id, after.stop_id].append(_taken_s(before, after))
    usual_s = {link: median(taken_s) for link, taken_s in times_s.items()}
    if all((after, before) in usual_s for before, after in usual_s):
        return set()
    if not has_directions and (turns := _turns_on_map(days, stops)):
        return turns
    least_s = _LAYOVER_FACTOR * median(usual_s.values()) + _SHORTEST_LAYOVER_S
    least_s = min(least_s, max(usual_s.values()))
    return {link for link, taken_s in usual_s.items() if taken_s >= least_s}


def _turns_on_map(
    days: Sequence[Sequence[HintedCall]], stops: Mapping[str, RouteStop]
) -> set[_Link]:
    """At each place where a bus turned back, the slower of the links into and out of it."""
    turns = set()
    for calls in days:
        listed = [stops.get(call.stop_id) for call in calls]
        places = [(s.latitude, s.longitude) for s in listed if s and s.latitude and s.longitude]
        for at in turning_points(places) if len(places) == len(calls) else ():
            before, after = max(pairwise(calls[at - 1 : at + 2]), key=lambda pair: _taken_s(*pair))
            turns.add((before.stop_id, after.stop_id))
    return turns


def _taken_s(before: HintedCall, after: HintedCall) -> float:
    return (after.actual_s or 0.0) - (before.actual_s or 0.0)
