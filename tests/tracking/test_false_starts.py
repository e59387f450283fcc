"""A trip has one departure, however its bus moves about the terminal or repeats itself."""

import pytest

from tests.support.tracking import ARRIVAL, DEPARTURE, T, Tracked, call, drive, stand
from unbunch.tracking.journeys import journeys_in


def departures(tracked):
    firsts = (journey.visits[0] for journey in journeys_in(tracked.all))
    return [round(visit.departure_s - T) for visit in firsts if visit.stop_id == "e0"]


def laying_over_further_on(start_s, vehicle):
    """It passes the first stop, stands 600 m on, comes back, and leaves 600 s after it began."""
    bus = {"vehicle": vehicle}
    fixes = drive(start_s, 0, 600, **bus) + stand(start_s + 150, start_s + 390, 600, **bus)
    fixes += drive(start_s + 420, 600, 0, **bus) + stand(start_s + 570, start_s + 570, 0, **bus)
    return fixes + drive(start_s + 600, 0, 3000, **bus)


def test_a_bus_that_lays_over_beyond_the_first_stop_departs_once():
    tracked = Tracked([fix for n in range(4) for fix in laying_over_further_on(720 * n, f"B{n}")])
    assert departures(tracked) == pytest.approx([600, 1320, 2040, 2760], abs=30)


def test_after_two_false_starts_the_next_bus_is_known_to_be_laying_over():
    tracked = Tracked([fix for n in range(4) for fix in laying_over_further_on(720 * n, f"B{n}")])
    assert tracked.quality.dropped["false start from a terminal"] == 2
    assert len(tracked.times("e0", DEPARTURE)) == 6


def test_a_stop_report_from_back_at_the_first_stop_starts_the_trip_again():
    reports = [call(0, "e0"), call(60, "e1"), call(500, "e0"), call(600, "e1"), call(700, "e2")]
    assert departures(Tracked(reports)) == [500]


def test_of_repeated_departures_from_the_first_stop_the_last_is_real():
    reports = [call(time_s, "e0") for time_s in range(0, 601, 120)]
    assert departures(Tracked([*reports, call(700, "e1")])) == [600]
    assert departures(Tracked(reports, until_s=5000)) == []


@pytest.mark.parametrize(("stop_id", "kind"), [("e4", DEPARTURE), ("e10", ARRIVAL)])
def test_a_parked_bus_that_repeats_its_last_report_makes_one_visit(stop_id, kind):
    repeats = [call(time_s, stop_id, kind) for time_s in range(100, 8000, 300)]
    assert Tracked([call(0, "e3"), *repeats]).visited == ["e3", stop_id]
