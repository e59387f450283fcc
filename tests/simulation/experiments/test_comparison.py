import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.support.street import PAPER, even_route, uncapped
from unbunch.errors import CancelledError, InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.progress import no_progress
from unbunch.route.scenario import Connection
from unbunch.simulation.experiments.comparison import NO_CONTROL, compare, tune
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Experiment, join
from unbunch.simulation.experiments.measures import MEASURES, PROFILES, measure
from unbunch.simulation.experiments.placement import place
from unbunch.simulation.experiments.workers import Workers
from unbunch.simulation.street.conditions import Conditions, Relief
from unbunch.simulation.street.incidents import Surge
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.orders import Order, play


def with_stop(route, index, **changes):
    stops = list(route.stops)
    stops[index] = replace(stops[index], **changes)
    return replace(route, stops=tuple(stops))


@pytest.mark.parametrize(
    ("plan", "reference"),
    [
        (NO_CONTROL, (6.50, 25.9, 0.92, 0.0)),
        (uncapped(3, 7), (4.44, 21.3, 0.55, 3.9)),
        (uncapped(3, 7, max_hold_min=2), (5.57, 23.8, 0.79, 1.6)),
        (uncapped(3, 7, policy="p0-printed"), (5.30, 21.5, 0.49, 14.1)),
    ],
)
def test_the_papers_route_agrees_with_an_independent_simulation(plan, reference):
    (outcome,) = compare(Experiment(PAPER), [plan], 200)
    means = [outcome.mean(name) for name in ("delay", "journey", "headway_cv", "hold_per_trip")]
    assert means[:2] == pytest.approx(reference[:2], rel=0.03)
    assert means[2:] == pytest.approx(reference[2:], rel=0.06)


def test_mornings_may_be_run_in_any_pieces_and_on_any_number_of_cores():
    experiment, plan = Experiment(PAPER, bus_count=9), uncapped(3)
    (whole,) = compare(experiment, [plan], 9, workers=Workers(1))
    pieces = join([compare(experiment, [plan], part)[0] for part in (range(2), range(2, 9))])
    with Workers(2, patience_s=0) as workers:
        shared = compare(experiment, [plan] * 4, 9, workers=workers)
    for other in (pieces, *shared):
        for name in MEASURES:
            np.testing.assert_array_equal(other.measures[name], whole.measures[name])
    assert all(whole.profile(name).shape == (13,) for name in PROFILES)


def process_id(progress=None):
    return os.getpid()


def die_if_a_helper(parent, progress=None):
    return parent if os.getpid() == parent else os._exit(1)


def test_workers_use_other_processes_and_outlive_their_death():
    with Workers(2, patience_s=0) as workers:
        assert len(set(workers.map(process_id, [()] * 6, no_progress))) == 2
        ids = workers.map(die_if_a_helper, [(os.getpid(),)] * 6, no_progress)
    assert ids == [os.getpid()] * 6


def test_progress_rises_and_can_cancel():
    shares = []

    def progress(share, _):
        shares.append(share)
        if share > 0.6:
            raise CancelledError

    with pytest.raises(CancelledError):
        compare(Experiment(PAPER), [uncapped(3), uncapped(4)], 2, progress)
    assert shares == sorted(shares)


@pytest.mark.parametrize("count", [2, 3, 4, 10, 200])
def test_intervals_are_students(count):
    samples = np.random.default_rng(count).normal(size=count)
    expected = stats.ttest_1samp(samples, 0).confidence_interval()
    assert estimate(samples).margin == pytest.approx((expected.high - expected.low) / 2, rel=0.002)


def test_pairing_tells_apart_plans_whose_own_intervals_overlap():
    plans = [uncapped(3, max_hold_min=1), uncapped(3, max_hold_min=1.2)]
    shorter, longer = compare(Experiment(PAPER), plans, 30)
    assert longer.estimate("delay").high > shorter.estimate("delay").low
    assert longer.minus(shorter, "delay").is_significant
    assert not shorter.minus(shorter, "delay").is_significant


def test_tuning_finds_a_setting_that_wins_on_other_mornings():
    route = even_route(4, variance=1, beta=0.15, headway_spread=7)
    experiment, plan = Experiment(route, bus_count=10), uncapped(1, policy="threshold")
    tuned = tune(experiment, plan)
    rivals = [replace(plan, parameters={"c": c}) for c in (0.5, 1.5)]
    best, *others = compare(experiment, [tuned, *rivals], 100)
    assert all(best.minus(other, "delay").high < 0 for other in others)
    assert tune(experiment, rivals[0]) == rivals[0]


class TestMeasures:
    ROUTE = even_route(3, rate=0, alight=0, alpha=0)
    RIDERS = Conditions(incidents=(Surge("1", 4, 0, 10),))

    def held_for_three_minutes(self, route=ROUTE, conditions=RIDERS):
        """Ten people wait 6 minutes for the second of three buses, which is held at stop 2."""
        log = play(route, draw_morning(route, 1, 0, 3, conditions), [[Order(2, "2", 3)]])
        return {name: values[0] for name, values in measure(route, conditions, log).items()}

    def test_a_morning_worked_by_hand(self):
        headways = [10, 10, 10, 10, 13, 7]
        expected = {
            **{"wait": 6, "held_on_board": 3, "delay": 9, "cost": 9, "journey": 17},
            **{"hold_per_trip": 1, "trip_time": 9, "buses": 0.9, "passengers": 10},
            **{"headway_cv": np.std(headways) / 10, "bunched_share": 0},
            # Departures are even at stop 1, and 13 and 7 minutes apart at stop 2.
            "excess_wait": (0 + (169 + 49) / 40 - 5) / 2,
        }
        measures = self.held_for_three_minutes()
        assert {name: measures[name] for name in expected} == pytest.approx(expected)

    def test_a_transfer_weight_counts_the_delay_of_those_bound_there(self):
        measures = self.held_for_three_minutes(with_stop(self.ROUTE, 2, transfer_weight=2))
        assert (measures["delay"], measures["cost"]) == pytest.approx((9, 27))

    @pytest.mark.parametrize(("time", "loss"), [("07:17", 0), ("07:20", 4 * 15 / 10), ("07:22", 0)])
    def test_a_connection_counts_if_a_hold_makes_the_bus_miss_it(self, time, loss):
        route = with_stop(self.ROUTE, 2, connections=(Connection(time, 4, "departs"),))
        assert self.held_for_three_minutes(route)["transfer_delay"] == pytest.approx(loss)

    def test_a_late_relief_counts(self):
        measures = self.held_for_three_minutes(
            conditions=replace(self.RIDERS, reliefs=(Relief(2, 19),))
        )
        assert measures["relief_overrun"] == pytest.approx(2)
        assert measures["cost"] > measures["delay"]


class TestPlacement:
    PLAN = uncapped(policy="even-headway")

    def route(self, stop_count, noisy, busy):
        """Buses bunch on one link, and everybody boards at one stop further on."""
        route = with_stop(even_route(stop_count, rate=0), noisy, run_time=12, run_time_variance=12)
        return with_stop(route, busy, arrival_rate=2)

    def best(self, route, count=1):
        return place(Experiment(route, bus_count=10), self.PLAN, count, mornings=40)

    def test_it_finds_the_one_stop_between_the_cause_and_the_passengers(self):
        placement = self.best(self.route(30, noisy=16, busy=17))
        assert placement.best.plan.control_points in {("17",), ("18",)}
        assert placement.gains()[0].low > 0

    def test_it_keeps_off_stops_where_a_bus_may_not_wait(self):
        route = with_stop(self.route(6, noisy=2, busy=4), 2, can_hold=False)
        placement = self.best(with_stop(route, 4, can_hold=False), count=2)
        assert [len(outcome.plan.control_points) for outcome in placement.outcomes] == [0, 1, 2]
        assert placement.outcomes[1].plan.control_points == ("4",)
        assert not {"3", "5"} & set(placement.best.plan.control_points)

    @pytest.mark.parametrize(("count", "message"), [(0, "1 to 20, not 0"), (5, "only 4 stops")])
    def test_an_impossible_count_is_refused(self, count, message):
        with pytest.raises(InputError, match=message):
            place(Experiment(even_route()), ControlPlan(), count)
