from dataclasses import replace

import numpy as np
import pytest

from tests.support.recorded_street import positions_alone, simulated, with_counts
from tests.support.tracking import ARRIVAL, call, drive, eastbound, route_of, stand, street
from unbunch.calibration.fit import fit_scenario
from unbunch.errors import CancelledError, InputError
from unbunch.feeds.recording import Recording
from unbunch.route.network import LineKey
from unbunch.route.reports import known_at_s
from unbunch.route.scenario import load_scenario

PAPER = load_scenario("cta-2006")
EAST = LineKey("9", "0")


def with_demand(factor):
    stops = (replace(stop, arrival_rate=stop.arrival_rate * factor) for stop in PAPER.stops)
    return replace(PAPER, stops=tuple(stops))


def fitted(morning, record):
    return fit_scenario(record(morning), morning.lines[0].key)


def toy(reports, route=None):
    return Recording("toy.csv", (route or street(),), sorted(reports, key=known_at_s))


def buses(count, speed=5.0, from_s=0):
    starts_s = range(from_s, from_s + 600 * count, 600)
    return [fix for at in starts_s for fix in drive(at, 0, 5000, speed=speed, vehicle=str(at))]


def test_counts_recover_a_simulated_route():
    truth = replace(PAPER, alpha=0.12, beta=0.05)
    fit = fitted(simulated(truth, 100), with_counts)
    assert not fit.demand_is_estimated
    assert (fit.alpha, fit.beta, fit.headway) == pytest.approx((0.12, 0.05, 9), rel=0.05)
    assert fit.headway_spread == pytest.approx(2, abs=0.5)
    assert fit.arrival_rates == pytest.approx(truth.arrival_rates, rel=0.1)
    assert fit.alight_fractions[1:-1] == pytest.approx(0.41, abs=0.02)
    assert fit.run_times == pytest.approx(truth.run_times, abs=0.5)
    assert fit.run_time_variances.sum() == pytest.approx(truth.run_time_variances.sum(), rel=0.2)


def test_holds_in_the_recording_are_neither_dwell_nor_running_time():
    morning = simulated(PAPER, 60)
    for run_id in morning.run_ids[::2]:
        morning.apply_hold(run_id, "3", 180)
    fit = fitted(morning, with_counts)
    assert fit.beta == pytest.approx(PAPER.beta, rel=0.05)
    assert fit.run_times[3] == pytest.approx(PAPER.run_times[3], abs=0.6)


@pytest.mark.parametrize("factor", [1, 0.4])
def test_positions_alone_recover_it_with_demand_on_the_low_side(factor):
    truth = with_demand(factor)
    fit = fitted(simulated(truth, 60), lambda morning: positions_alone(morning, 60))
    assert fit.demand_is_estimated
    assert "estimate" in fit.note
    assert 0.55 <= fit.arrival_rates.sum() / truth.arrival_rates.sum() <= 1.1
    assert fit.run_times == pytest.approx(truth.run_times, abs=1.0)
    assert fit.headway == pytest.approx(9, abs=0.4)


def test_the_fitted_street_bunches_like_the_one_recorded():
    def unevenness(scenario):
        headways = [simulated(scenario, 24, seed).log.headways[0, 3:, 8] for seed in range(12)]
        return np.std(headways) / np.mean(headways)

    fit = fitted(simulated(PAPER, 60, seed=99), lambda morning: positions_alone(morning, 60))
    assert unevenness(fit) == pytest.approx(unevenness(PAPER), rel=0.2)


def test_slow_drivers_are_not_mistaken_for_crowds():
    random, reports = np.random.default_rng(1), []
    for bus in range(150):
        links_s = 200 * random.normal(1, 0.1) + random.normal(0, 10, 10)
        times_s = 600 * bus + np.cumsum([0, *links_s])
        reports += [call(at, f"e{stop}", vehicle=str(bus)) for stop, at in enumerate(times_s)]
    fit = fit_scenario(toy(reports), EAST)
    assert fit.arrival_rates.sum() * fit.headway <= 0.7 * fit.even_arrivals[-1]


def test_running_times_follow_the_hour():
    # T is 15:26:40 in Chicago.
    fit = fit_scenario(toy(buses(5, from_s=2000) + buses(5, speed=2.5, from_s=9200)), EAST)
    by_hour = fit.stops[3].run_time_by_hour
    assert by_hour.keys() == {"16", "18"}
    assert by_hour["18"] - by_hour["16"] == pytest.approx(100 / 60, rel=0.15)
    assert fit.headway == 10


def test_a_breakdown_is_left_out():
    broken = drive(300, 0, 2250) + stand(780, 4380, 2250) + drive(4410, 2250, 5000)
    fit = fit_scenario(toy(buses(8) + broken), EAST)
    assert fit.run_times.max() < 2


def test_time_points_stand_for_close_stops_and_carry_their_demand():
    east = eastbound(end_m=10_000, time_points={"e10"})
    close = tuple(replace(stop, distance_m=stop.distance_m / 2) for stop in east.stops)
    reports = [
        report
        for bus in range(6)
        for stop in range(21)
        for at, who in [(600 * bus + 60 * stop, {"vehicle": str(bus)})]
        for report in (
            call(at, f"e{stop}", ARRIVAL, **who),
            call(at + 9, f"e{stop}", boardings=1, **who),
        )
    ]
    fit = fit_scenario(toy(reports, route_of(replace(east, stops=close, shape=None))), EAST)
    assert [stop.id for stop in fit.stops] == ["e0", "e10", "e20"]
    assert fit.arrival_rates == pytest.approx([1, 1, 0])
    assert fit.even_arrivals[-1] - fit.even_arrivals[1] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_buses_are_refused(count):
    with pytest.raises(InputError, match=r"toy\.csv: too little data.*at least 3 buses"):
        fit_scenario(toy(buses(count)), EAST)


def test_it_can_be_cancelled():
    def cancel(share_done, activity):
        raise CancelledError

    with pytest.raises(CancelledError):
        fit_scenario(toy(buses(4)), EAST, cancel)
