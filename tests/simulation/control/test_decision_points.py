import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.street import even_route
from unbunch.simulation.control.decision_points import run_with_decisions
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.street import Street

ROUTE = even_route(8, variance=4, headway=4, headway_spread=3)


def street_of(mornings, seed=0, overtaking=True):
    conditions = Conditions(overtaking=overtaking)
    drawn = [draw_morning(ROUTE, seed, index, 8, conditions) for index in range(mornings)]
    return Street(Batch(ROUTE, drawn))


@settings(max_examples=25)
@given(
    seed=st.integers(0, 1000),
    mornings=st.integers(1, 5),
    stops=st.sets(st.integers(0, 7), min_size=1),
    stops_ahead=st.integers(0, 4),
    overtaking=st.booleans(),
)
def test_each_call_is_asked_about_once_and_after_all_that_it_may_read(
    seed, mornings, stops, stops_ahead, overtaking
):
    street, asked = street_of(mornings, seed, overtaking), []

    def last_read(stop):
        return min(stop + stops_ahead, 7)

    def answer(point):
        street.holds[point.cells] = point.buses % 3
        for morning, bus, now in zip(*point[1:], strict=True):
            asked.append((morning, bus, point.stop, now, np.isnan(street.log.arrivals[morning])))

    run_with_decisions(street, stops, answer, last_stop_read=last_read)
    assert len({each[:3] for each in asked}) == len(asked) == mornings * 8 * len(stops)
    for morning, bus, stop, now, was_unknown in asked:
        arrivals = street.log.arrivals[morning]
        assert arrivals[bus, stop] == now
        assert not (was_unknown & (arrivals < now))[:, : last_read(stop) + 1].any()


def test_mornings_wait_for_each_other_and_share_their_calls():
    sizes = []
    run_with_decisions(
        street_of(30),
        [1, 5],
        lambda point: sizes.append(len(point.mornings)),
        last_stop_read=lambda stop: stop,
    )
    assert np.mean(sizes) > 20
