import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.support.street import PAPER, calls_in_order, even_route
from unbunch.advising.advisor import Advisor, queue_from
from unbunch.errors import InputError
from unbunch.holding import stop_skipping
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.drop_off import advise_drop_off, drop_off_stops
from unbunch.holding.passing_cost import Service, passing_cost
from unbunch.route.reports import StopEventKind
from unbunch.simulation.experiments.comparison import NO_CONTROL, compare
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.skipping_street import SkippingStreet

SKIPPING = ControlPlan(policy="stop-skipping")
BUSY = even_route(7, rate=2, beta=0.1)


def situation(route, *starts_min):
    """The second of some buses, as it reaches the first stop."""
    advisor = Advisor(route, ControlPlan())
    advisor.expects_more_buses = False
    advisor.record("0", 0, StopEventKind.DEPARTURE, starts_min[0])
    for number, start in enumerate(starts_min[1:], start=1):
        advisor.state.place(str(number), 0, start)
    return advisor.situation(queue_from(advisor.forecast(starts_min[0]), "1", 0), 0)


def test_the_toll_of_passing_people_by_worked_by_hand():
    # Boarding takes no time, so the 16 at the stop wait 4 minutes more and nobody gains.
    taken = np.array([[[1.0], [0.0]]])
    toll = passing_cost(
        situation(even_route(alpha=0), 0, 16, 20), Service(taken, *np.zeros((2, 1)))
    )
    assert np.diff(toll.waiting[:, 0]) == pytest.approx(16 * 4)
    assert toll.passed_by[:, 0] == pytest.approx([0, 16])


class TestDropOff:
    def test_a_late_bus_with_another_close_behind_sets_down_only(self):
        advice = advise_drop_off(situation(BUSY, 0, 18, 20, 30, 40))
        assert advice.until_stops[0] > 0
        assert advice.savings_passenger_min[0] > advice.passed_by[0] >= 36

    @pytest.mark.parametrize(
        ("route", "starts"),
        [
            (BUSY, (0, 10, 20, 30)),
            (BUSY, (0, 18, 38, 48)),
            (BUSY, (0, 18)),
            (even_route(7, rate=2), (0, 18, 20, 30)),
        ],
        ids=["on time", "follower far behind", "no follower", "boarding takes no time"],
    )
    def test_otherwise_it_boards(self, route, starts):
        assert advise_drop_off(situation(route, *starts)).until_stops.tolist() == [0]

    def test_it_boards_again_before_its_follower_leaves_the_line(self):
        assert advise_drop_off(situation(BUSY, 0, 18, 20, 30), last_stop=0).until_stops[0] == 0

    def test_it_saves_three_percent_of_the_journey_beyond_holding(self):
        plan = ControlPlan(("3", "7"))
        holding, both = compare(Experiment(PAPER), [plan, replace(plan, drop_off=True)], 40)
        assert both.mean("journey") < 0.97 * holding.mean("journey")
        assert both.mean("left_behind_share") > 0

    def test_the_consoles_advisor_would_give_the_same_holds_and_stretches(self):
        plan = ControlPlan(("3", "7"), drop_off=True)
        log = Experiment(PAPER, seed=2, bus_count=14).log(plan, range(1))
        advisor, holds, passes = Advisor(PAPER, plan), *np.zeros((2, 14, 13))
        for time, bus, stop, kind, load in calls_in_order(log, 0):
            advisor.record(str(bus), stop, kind, time, load)
            if kind is StopEventKind.DEPARTURE or passes[bus, stop]:
                continue
            holds[bus, stop] = advisor.issue_hold_min(str(bus), stop, time)
            queue = queue_from(advisor.forecast(time), str(bus), stop)
            if bus and not holds[bus, stop] and stop in drop_off_stops(PAPER, (2, 6)):
                (until,) = advise_drop_off(advisor.situation(queue, stop), plan=plan).until_stops
                queue[0].trip.sets_down_only, passes[bus, stop:until] = range(stop, until), True
        assert passes.any()
        np.testing.assert_array_equal(passes > 0, log.left_behind[0] > 0)
        np.testing.assert_allclose(holds, log.advised[0], atol=1e-4)


class TestStopSkipping:
    def test_destinations_worked_by_hand(self):
        wanted = np.array([True, False, True, True])
        bound, alighting = stop_skipping.destination_shares(even_route(4, alight=0.5), wanted)
        assert bound.tolist() == [0.5, 1, 1, 1]
        assert alighting[1:3].tolist() == [0, 0.5]

    @pytest.mark.parametrize("starts", [(0, 10, 20, 30), (0, 17, 20, 30), (0, 19, 20, 30)])
    def test_the_search_comes_near_the_best_of_all_services(self, starts):
        case = situation(BUSY, *starts)
        settings = {name: each.default for name, each in stop_skipping.PARAMETERS.items()}
        services = [[True, *middle, True] for middle in itertools.product([True, False], repeat=5)]
        found = stop_skipping.served_stops(case, settings)[0].tolist()
        costs = stop_skipping._costs(case, settings, np.array(services).T[..., None])[:, 0]
        assert costs[0] - costs[services.index(found)] >= 0.95 * (costs[0] - costs.min())
        assert all(found) == (starts[1] == 10)

    def test_riders_bound_for_a_skipped_stop_wait_for_the_next_bus_and_get_there(self):
        route = even_route(4, rate=100, alight=0.5)
        street = SkippingStreet(Batch(route, [draw_morning(route, 1, 0, 3)]), 0, stop_loss_min=0.5)
        street.serve_only(np.array([0]), np.array([1]), np.array([[True, False, True, True]]))
        street.run()
        log = street.log
        assert log.arrivals[0, 1].tolist() == pytest.approx([10, 14.1, 17.6, 21.7])
        assert log.boarded[0, 1:, :2].ravel() == pytest.approx([500, 0, 1500, 2000], rel=0.08)
        assert log.alighted[0, 1:, 1] == pytest.approx([0, 1000], rel=0.08)
        assert log.waited[0, 2, 0] == pytest.approx(500 * 15 + 1000 * 5, rel=0.08)

    def test_only_every_other_bus_skips_and_journeys_get_shorter(self):
        experiment = Experiment(PAPER)
        log = experiment.log(SKIPPING, range(40))
        skipped = log.departures == log.arrivals
        skips = skipped.any(axis=2)
        assert skips.any()
        assert not (skips[:, 1:] & skips[:, :-1]).any()
        assert not skipped[..., [0, -1]].any()
        assert not (log.boarded + log.alighted)[skipped].any()
        left, skipping_ = compare(experiment, [NO_CONTROL, SKIPPING], 40)
        assert skipping_.minus(left, "journey").high < 0

    def test_an_unknown_parameter_is_refused(self):
        with pytest.raises(InputError, match="no parameter 'c'; it has wait_weight"):
            compare(Experiment(PAPER), [replace(SKIPPING, parameters={"c": 1})], 1)
