from dataclasses import replace
from datetime import datetime

import pytest

from unbunch.route.recorded_service import RecordedService, RecordedTrip
from unbunch.route.scenario import load_scenario
from unbunch.simulation.peak import PEAK_ZONE, peak_replay
from unbunch.tracking.observations import StopEvent

PAPER = load_scenario("cta-2006")


@pytest.mark.parametrize("start", [None, "00:10", "16:00", "23:30"])
def test_a_scenario_is_played_on_its_own_clock(start):
    recorded = start and RecordedService((RecordedTrip(1.0),), start=start)
    info = peak_replay(replace(PAPER, recorded=recorded)).info
    assert f"{datetime.fromtimestamp(info.start_s, PEAK_ZONE):%H:%M}" == (start or "07:00")


def test_buses_start_until_the_end_where_trips_are_closer_than_the_headway():
    replay = peak_replay(replace(PAPER, recorded=RecordedService((RecordedTrip(0.6),))))
    info, street = replay.info, replay.start()
    events = [each for each in street.observe_until(info.end_s) if isinstance(each, StopEvent)]
    last_s = max(each.time_s for each in events if each.stop_id == PAPER.stops[0].id)
    assert info.end_s - last_s < 60 * PAPER.headway
