from dataclasses import replace

import pytest

from tests.support.training import short_line, small_drill
from unbunch.route.scenario import Connection
from unbunch.simulation.street.incidents import Bunch, LateBus, Surge
from unbunch.training.drill import DRILL_FORMAT, PlacedBus, read_drill
from unbunch.training.drill_events import EVENT_NAMES, Train, UsualTimes, events_of, with_events

CALM = small_drill(incidents=(), length_min=30)
TAKEN_OVER = small_drill(
    incidents=(), run_up_min=0, on_street=(PlacedBus("d", 0.5, left_min_ago={"a": 9}),)
)


@pytest.mark.parametrize("kind", EVENT_NAMES)
@pytest.mark.parametrize("drill", [CALM, TAKEN_OVER])
def test_every_kind_can_be_added_moved_to_either_end_and_saved(drill, kind):
    timetable = UsualTimes(drill)
    new = timetable.new(kind)
    assert isinstance(new, kind)
    for event in (
        new,
        timetable.moved(new, -500),
        timetable.moved(new, 500),
        timetable.stepped(new, 1),
    ):
        saved = DRILL_FORMAT.dump(with_events(drill, [event]))
        assert events_of(read_drill(saved, "saved")) == [event]
        assert timetable.place(event).start_min <= timetable.place(event).end_min


def test_an_incident_on_a_trip_snaps_to_the_nearest_trip():
    """Trip 5 starts 24 minutes into the morning, which is 4 into the drill."""
    timetable = UsualTimes(CALM)
    assert timetable.place(LateBus(5, 2)) == (4, 6, 0)
    assert timetable.moved(LateBus(1, 2), 11) == LateBus(6, 2)
    assert timetable.moved(Surge("b", 0, 1, 5), 11.4) == Surge("b", 11, 1, 5)
    assert timetable.stepped(Bunch(CALM.trip_count - 2), 1) == Bunch(CALM.trip_count - 2)


def test_a_train_is_stored_by_the_clock_beside_the_lines_own_connections():
    regular = Connection("07:00", 10, every_min=15)
    stops = tuple(replace(stop, connections=(regular,)) for stop in short_line().stops)
    drill = with_events(replace(CALM, scenario=short_line(stops=stops)), [Train("d", 25, 12)])
    assert drill.scenario.stops[3].connections == (regular, Connection("08:25", 12, "departs"))
    assert with_events(drill, []).scenario.stops == stops
