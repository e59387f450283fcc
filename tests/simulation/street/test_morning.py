from dataclasses import replace

import numpy as np
import pytest

from tests.support.street import PAPER, even_route
from unbunch.documents import DocumentFormat
from unbunch.errors import InputError
from unbunch.route.scenario import Connection
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import BusOnStreet, Conditions, Fleet, Relief, WhatIf
from unbunch.simulation.street.incidents import (
    BlockedStreet,
    Bunch,
    CancelledTrip,
    FeedOutage,
    IgnoresHolds,
    LateBus,
    Surge,
)
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.orders import Order, play

FORMAT = DocumentFormat("conditions", 1, Conditions)


def morning_with(*incidents, route=None, orders=(), **conditions):
    """The log of five buses, ten minutes apart on a route with no noise."""
    route = route or even_route()
    morning = draw_morning(route, 1, 0, 5, Conditions(incidents=incidents, **conditions))
    return play(route, morning, [orders])


def test_a_seed_and_an_index_name_one_morning():
    first, again, *others = (draw_morning(PAPER, *key) for key in [(1, 0), (1, 0), (1, 1), (-1, 0)])
    np.testing.assert_array_equal(first.passengers.keys, again.passengers.keys)
    assert all((first.starts_min != other.starts_min).any() for other in others)


def test_incidents_and_what_ifs_leave_the_rest_of_the_morning_as_it_was():
    plain = draw_morning(PAPER, 1)
    troubled = draw_morning(PAPER, 1, conditions=Conditions(incidents=(CancelledTrip(24),)))
    busier = draw_morning(WhatIf(demand_factor=1.5).applied_to(PAPER), 1)
    np.testing.assert_array_equal(plain.passengers.keys, troubled.passengers.keys)
    np.testing.assert_array_equal(plain.run_times_min[:-1], troubled.run_times_min)
    np.testing.assert_array_equal(plain.run_times_min, busier.run_times_min)


def test_what_ifs_change_the_scenario():
    changed = WhatIf(2, 3, headway_min=4.5).applied_to(PAPER)
    assert (changed.headway, changed.headway_spread) == (4.5, 1)
    np.testing.assert_allclose(changed.arrival_rates, 2 * PAPER.arrival_rates)
    np.testing.assert_allclose(changed.run_time_variances, 3 * PAPER.run_time_variances)
    with pytest.raises(InputError, match=r"stop '1': arrival_rate .* faster than they board"):
        WhatIf(demand_factor=5).applied_to(PAPER)


@pytest.mark.parametrize(
    ("incident", "stop", "arrivals"),
    [
        (LateBus(2, 6), 0, [0, 16, 20, 30, 40]),
        (LateBus(2, 6, "2"), 1, [4.1, 20.1, 24.1, 34.1, 44.1]),
        (Bunch(2), 0, [0, 19.5, 20, 20.5, 40]),
        (CancelledTrip(3), 0, [0, 10, 30, 40]),
        (BlockedStreet("2", 10, 15), 1, [4.1, 27, 27.1, 34.1, 44.1]),
        (BlockedStreet("2", 10, 15, detour_min=4), 1, [4.1, 18.1, 27, 34.1, 44.1]),
    ],
)
def test_incidents_move_the_buses(incident, stop, arrivals):
    np.testing.assert_allclose(morning_with(incident).arrivals[0, :, stop], arrivals)


def test_a_surge_adds_its_passengers_where_and_when_it_says():
    extra = morning_with(Surge("1", 11, 18, 60)).boarded - morning_with().boarded
    assert extra[0, :, 0].tolist() == [0, 0, 30, 30, 0]
    assert not extra[..., 1:].any()


def test_a_connection_brings_its_passengers_by_the_clock():
    route = even_route(rate=0)
    hub = replace(route.stops[0], connections=(Connection("06:35", 12, every_min=30),))
    log = morning_with(route=replace(route, stops=(hub, *route.stops[1:])), clock_min=7 * 60)
    assert log.boarded[0, :, 0].tolist() == [0, 12, 0, 0, 12]


def test_a_driver_who_ignores_holds_is_advised_but_not_held():
    log = morning_with(IgnoresHolds(2), orders=[Order(2, "2", 3), Order(3, "2", 3)])
    assert log.advised[0, :, 1].tolist() == [0, 3, 3, 0, 0]
    assert log.held[0, :, 1].tolist() == [0, 0, 3, 0, 0]


def test_buses_start_where_they_were_with_a_queue_for_the_gap_ahead():
    buses = BusOnStreet("2", 0.25, load=7), BusOnStreet("4", 0.5)
    log = morning_with(route=even_route(rate=50), on_street=buses, first_dispatch_min=3)
    np.testing.assert_allclose(log.arrivals[0, 0], [np.nan, np.nan, np.nan, 2, 6.1])
    np.testing.assert_allclose(log.arrivals[0, 1:3, 1], [1, 7.1])
    assert log.loads[0, 1, 1] == 7
    # The first bus must have left stop 2 about 6.1 minutes before minute 0.
    assert log.boarded[0, 1, 1] == pytest.approx(50 * 7.2, rel=0.15)


def test_conditions_survive_a_document():
    conditions = Conditions(
        "lognormal",
        capacity=70,
        fleet=Fleet(9),
        reliefs=(Relief(4, 120),),
        on_street=(BusOnStreet("4", 0.5, "1432"),),
        incidents=(
            *(LateBus(2, 5), Bunch(3), CancelledTrip(7), IgnoresHolds(8)),
            *(Surge("3", 1, 2, 30), BlockedStreet("4", 5, 6), FeedOutage(7, 8)),
        ),
    )
    assert FORMAT.parse(FORMAT.dump(conditions), "drill.toml") == conditions


def test_an_unknown_incident_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"drill\.toml: incidents, entry 1: .*'flood'.*'surge'"):
        FORMAT.parse('[[incidents]]\nkind = "flood"', "drill.toml")


@pytest.mark.parametrize(
    ("incidents", "message"),
    [
        ([LateBus(6, 1)], "late bus: trip must be from 1 to 5, not 6"),
        ([Bunch(4)], "bunch: trip must be from 1 to 3"),
        ([Surge("9", 0, 1, 5)], "no stop '9'"),
        ([BlockedStreet("1", 0, 1)], "no link leads to the first stop"),
        ([CancelledTrip(trip) for trip in range(1, 6)], "every trip is cancelled"),
    ],
)
def test_an_incident_that_does_not_fit_the_morning_is_refused(incidents, message):
    with pytest.raises(InputError, match=message):
        morning_with(*incidents)


def test_a_morning_with_too_many_passengers_is_refused():
    with pytest.raises(InputError, match="at most 5,000,000"):
        draw_morning(even_route(100, rate=1000), 1)


@pytest.mark.parametrize("span_min", [0.5, 30])
def test_a_queue_gives_the_same_places_to_many_questions_as_to_one(span_min):
    queues, random = Batch(PAPER, [draw_morning(PAPER, 1)]).queues, np.random.default_rng(0)
    stops, starts = random.integers(len(PAPER.stops), size=400), random.uniform(0, 450, 400)
    places = queues.come_since(stops, queues.fronts[stops], starts)
    asked = stops, places, starts + random.uniform(-1, span_min, 400)
    for find in queues.come_since, queues.boarded_until:
        alone = [find(*(part[[at]] for part in asked))[0] for at in range(400)]
        assert find(*asked).tolist() == alone
