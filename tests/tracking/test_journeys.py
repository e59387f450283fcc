from tests.support.tracking import DEPARTURE
from unbunch.route.network import LineKey
from unbunch.route.quality import Quality
from unbunch.tracking.journeys import journeys_in
from unbunch.tracking.observations import StopEvent

OUT, BACK = LineKey("9", "0"), LineKey("9", "1")


def stops_kept(*runs, quality=None):
    """One bus's runs, each a line and its stops' indices. Both lines share their stops."""
    events = []
    for number, (line, indices) in enumerate(runs):
        for index in indices:
            stop_id = str(index if line == OUT else 19 - index)
            events.append(
                StopEvent(60 * len(events), line, str(number), "A", stop_id, index, DEPARTURE)
            )
    return [[v.stop_index for v in journey.visits] for journey in journeys_in(events, quality)]


WHOLE = list(range(20))


def test_a_parked_bus_that_repeats_its_last_report_makes_no_trips():
    quality = Quality()
    runs = (BACK, WHOLE), (BACK, [19]), (OUT, [0]), (OUT, [0]), (OUT, WHOLE)
    assert stops_kept(*runs, quality=quality) == [WHOLE, WHOLE]
    assert quality.dropped.total() == 3


def test_a_bus_that_starts_again_leaves_each_stop_once():
    assert stops_kept((OUT, [0, 1, 2]), (BACK, [18]), (OUT, WHOLE)) == [[18], WHOLE]
    assert stops_kept((OUT, [0, 1, 2]), (OUT, WHOLE[2:])) == [[0, 1], WHOLE[2:]]


def test_real_short_trips_and_whole_ones_are_kept():
    runs = (OUT, WHOLE[:4]), (BACK, WHOLE[-4:]), (OUT, WHOLE), (OUT, WHOLE), (BACK, [0])
    assert stops_kept(*runs) == [indices for _, indices in runs]
