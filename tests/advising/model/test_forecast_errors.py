import numpy as np
import pytest

from unbunch.advising.model.bus_paces import BusPaces
from unbunch.advising.model.forecast_errors import ForecastErrors


@pytest.mark.parametrize(("late_s", "spread_s"), [(0, 30), (60, 200)])
def test_the_range_comes_to_hold_four_arrivals_in_five(late_s, spread_s):
    errors, inside = ForecastErrors(), []
    for error_s in np.random.default_rng(1).normal(late_s, spread_s, 1500):
        early_s, latest_s = errors.range_of(0, True).around(600)
        inside.append(early_s <= 600 + error_s <= latest_s)
        errors.note("bus", 3, 0, 600, True)
        errors.score(["bus"], 3, 600 + error_s)
    assert 0.75 <= np.mean(inside[600:]) <= 0.87


def test_a_bus_that_has_been_given_an_order_teaches_nothing():
    errors = ForecastErrors()
    usual = errors.range_of(0, True)
    for _ in range(50):
        errors.note("bus", 3, 0, 600, True)
        errors.forget("bus")
        errors.score(["bus"], 3, 900)
    assert errors.range_of(0, True) == usual


def paces_after(lasting_spread):
    random, paces = np.random.default_rng(2), BusPaces()
    own = 1 + lasting_spread * np.linspace(-1, 1, 10)
    for stretch in range(40):
        for bus, pace in enumerate(own):
            paces.observe(str(bus), 300 * pace + random.normal(0, 40), 300, stretch * 300)
    return [paces.pace(str(bus), 12_000) for bus in range(10)]


def test_drivers_who_differ_lastingly_get_their_own_paces():
    paces = paces_after(0.15)
    assert paces[0] < 0.92 < 1.08 < paces[-1]


def test_where_they_do_not_luck_is_not_taken_for_pace():
    assert paces_after(0) == pytest.approx([1] * 10, abs=0.015)
