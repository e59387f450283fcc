import pytest

from tests.support.feeds import table, write
from tests.support.tracking import coordinates
from tests.support.unmapped import trips, written
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.realtime.route_file import save_setups
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario, ScenarioStop

LOCAL = {
    11: [(0, 2000), (0, 7000)],
    12: [(0, 0), (0, 10_000)],
    13: [(3000, 4000), (0, 4000), (0, 9000)],
    21: [(15, 10_000), (15, 2000)],
}
EXPRESS = {3: [(15, 9000), (15, 1130)], 4: [(0, 1130), (0, 9000)]}
# As saved when each pattern was a direction: 0 is pattern 11, 1 is 21, 2 is 12 and 3 is 13. The
# express counted its own marks, and its direction 0 is the local's 1.
SAVED = {
    ("9", "0"): "0-2400",
    ("9", "1"): "1-2800",
    ("9", "2"): "2-8400",
    ("X9", "0"): "0-2800",
    ("X9", "1"): "1-2800",
}


@pytest.fixture
def route_file(tmp_path):
    rows = trips(LOCAL, {11: 9, 12: 3, 13: 2, 21: 5}) + trips(EXPRESS, {3: 5, 4: 3}, "X9")
    written(tmp_path / "day.csv", rows)

    def make(routes, saved=SAVED, head=""):
        text = (
            f'format = "route"\nformat_version = 1\nsource = "day.csv"\nroutes = {routes}\n{head}'
        )
        for (route, direction), point in saved.items():
            if route in routes:
                text += f'\n[[lines]]\nroute = "{route}"\ndirection = "{direction}"\n[lines.plan]\n'
                text += f'control_points = ["{point}"]\nmax_hold_min = 2.0\n'
        (tmp_path / "route.toml").write_text(text)
        return SourceSpec(str(tmp_path / "route.toml"))

    return make


def points_m(snapshot):
    """How far north each line's control points are, by its route and its name."""
    return {
        (each.line.key.route_id, each.line.name): [
            (stop.latitude - coordinates(0)[0]) * METRES_PER_DEGREE
            for stop in each.line.stops
            if stop.id in each.plan.control_points
        ]
        for each in snapshot.lines
    }


@pytest.mark.parametrize("routes", [["9"], ["X9"], ["9", "X9"]])
def test_saved_control_points_stay_in_their_places(route_file, routes):
    expected = {
        ("9", "Northbound"): [4400, 8400],
        ("9", "Southbound"): [7200],
        ("X9", "Northbound"): [3930],
        ("X9", "Southbound"): [6200],
    }
    snapshot = open_session(route_file(routes)).snapshot()
    assert points_m(snapshot) == {
        key: pytest.approx(places_m, abs=220)
        for key, places_m in expected.items()
        if key[0] in routes
    }
    assert {each.plan.max_hold_min for each in snapshot.lines} == {2}
    assert snapshot.lost_settings == ()


def test_a_point_on_a_branch_is_reported_as_lost(route_file):
    snapshot = open_session(route_file(["9"], {("9", "3"): "3-1200"})).snapshot()
    (loss,) = snapshot.lost_settings
    assert "3-1200" in loss


def test_a_file_that_shows_one_former_direction_shows_its_line(route_file):
    snapshot = open_session(route_file(["9"], head='direction = "2"\n')).snapshot()
    assert list(points_m(snapshot)) == [("9", "Northbound")]


def test_an_edit_replaces_the_former_lines_and_spares_the_others(route_file):
    spec = route_file(["9", "X9"])
    before = open_session(spec).snapshot()
    cleared = {LineKey(route, "0"): LineSetup(ControlPlan()) for route in ("9", "X9")}
    save_setups(spec, cleared, [each.line for each in before.lines], {"9": "9", "X9": "X9"})
    expected = {key: [] if key[1] == "Northbound" else m for key, m in points_m(before).items()}
    assert points_m(open_session(spec).snapshot()) == expected


def test_remembered_demand_and_calibrations_move_too(route_file):
    stops = (ScenarioStop(f"2-{metres}", 5, 1, 1, 0.3) for metres in (0, 4400, 10_000))
    setup = LineSetup(scenario=Scenario("9", 0.05, 0.08, 10, tuple(stops)), demand={"2-4400": 3.0})
    snapshot = open_session(route_file(["9"], {}), saved={LineKey("9", "2"): setup}).snapshot()
    north = snapshot.lines[0]
    assert snapshot.lost_settings == ()
    assert north.setup.demand == {"0-2400": 3.0}
    assert [stop.id for stop in north.scenario.stops][1] == "0-2400"


def test_former_ids_still_work_as_options(route_file):
    options = ControlOptions({"control_points": ("2-8400",)})
    places_m = points_m(open_session(route_file(["9"], {}), options).snapshot())
    assert places_m["9", "Northbound"] == pytest.approx([8400], abs=220)


@pytest.mark.parametrize(
    ("stop_ids", "kept"), [(("A", "7.0", "8.0", "Z"), "7.0"), (("A", "7.0", "7", "Z"), "7")]
)
def test_a_stop_that_was_saved_without_its_decimal_point_is_found(tmp_path, stop_ids, kept):
    rows = (
        ("2026-05-28", f"t{trip}", stop_id, f"2026-05-28T08:{10 * trip + 2 * at:02}:00-05:00")
        for trip in range(4)
        for at, stop_id in enumerate(stop_ids)
    )
    header = "service_date,trip_id_performed,stop_id,actual_departure_time"
    spec = SourceSpec(str(write(tmp_path / "visits.csv", table(header, *rows))), route_ids=("9",))
    setup = LineSetup(ControlPlan(("7",)), demand={"7": 3.0})
    snapshot = open_session(spec, saved={LineKey("9", "0"): setup}).snapshot()
    (line,) = snapshot.lines
    assert (line.plan.control_points, line.setup.demand) == ((kept,), {kept: 3.0})
    assert snapshot.lost_settings == ()
