from dataclasses import replace

import pytest

from tests.support.tracking import DAY, ZONE, T, eastbound, route_of, trip
from unbunch.advising.model.first_guess import first_guess
from unbunch.advising.model.model_stops import elapsed_min
from unbunch.route.lines import lines_of
from unbunch.route.timetable import service_day_start_s


def test_it_follows_the_timetable_of_the_hour():
    east = eastbound()
    peak = [trip(f"p{n}", east, 7 * 3600 + 360 * n, speed=4) for n in range(20)]
    noon = [trip(f"n{n}", east, 11 * 3600 + 900 * n, speed=8) for n in range(8)]
    route = route_of(east, trips=peak + noon)
    (line,), midnight_s = lines_of(route), service_day_start_s(DAY, ZONE)
    for hour, headway, trip_s in [(8, 6, 1250), (12, 15, 625)]:
        guess = first_guess(route, line, midnight_s + hour * 3600)
        assert guess.headway == pytest.approx(headway)
        assert elapsed_min(guess)[-1] * 60 == pytest.approx(trip_s)


def test_with_no_timetable_it_has_every_stop_and_says_that_it_guesses():
    route = route_of(eastbound())
    (line,) = lines_of(route)
    guess = first_guess(route, line, T)
    assert [stop.id for stop in guess.stops] == [stop.id for stop in line.stops]
    assert guess.demand_is_estimated
    assert elapsed_min(guess)[-1] == pytest.approx(5000 / 4.5 / 60)


@pytest.mark.parametrize("scale", [0, 1000])
def test_absurd_distances_still_give_a_scenario(scale):
    east = eastbound()
    stops = tuple(replace(stop, distance_m=stop.distance_m * scale) for stop in east.stops)
    route = route_of(replace(east, stops=stops))
    guess = first_guess(route, lines_of(route)[0], T)
    assert (guess.beta * guess.arrival_rates).max() < 0.2
