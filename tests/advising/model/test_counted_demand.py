from dataclasses import replace

import pytest

from tests.support.recorded_street import simulated, with_counts
from tests.support.tracking import DEPARTURE, T
from unbunch.advising.model.counted_demand import DemandSource
from unbunch.engine.commands import SetDemand
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.route.scenario import load_scenario
from unbunch.tracking.recording_source import recording_replay

PAPER = load_scenario("cta-2006")
LATE_S = T + 3 * 3600


@pytest.fixture(scope="module")
def counted():
    return with_counts(simulated(PAPER, 30))


def changed(recording, **fields):
    return replace(recording, reports=[replace(each, **fields) for each in recording.reports])


def session_at(recording, time_s=LATE_S, options=None):
    session = open_session(recording_replay(recording), options)
    session.advance_to(time_s)
    return session


def line_at(*arguments):
    return session_at(*arguments).snapshot().lines[0]


def test_counts_set_the_demand_at_each_stop(counted):
    line = line_at(counted)
    assert line.demand_source is DemandSource.COUNTS
    assert not line.scenario.demand_is_estimated
    assert line.scenario.arrival_rates.sum() == pytest.approx(PAPER.arrival_rates.sum(), rel=0.1)
    for stop in line.scenario.stops[:-1]:
        left = [r for r in counted.reports if (r.stop_id, r.kind) == (stop.id, DEPARTURE)]
        left = [report for report in left if report.time_s <= LATE_S]
        rate = sum(r.boardings for r in left[1:]) / (left[-1].time_s - left[0].time_s) * 60
        assert stop.arrival_rate == pytest.approx(rate, rel=0.1, abs=0.1)
    assert line.scenario.alight_fractions[1:-1] == pytest.approx(0.41, abs=0.07)


def test_loads_alone_scale_the_guess(counted):
    line = line_at(changed(counted, boardings=None, alightings=None))
    assert line.demand_source is DemandSource.LOADS
    assert line.scenario.demand_is_estimated
    assert line.scenario.arrival_rates.sum() == pytest.approx(PAPER.arrival_rates.sum(), rel=0.3)


def test_counters_that_say_only_zero_leave_the_guess(counted):
    line = line_at(changed(counted, boardings=0, alightings=0, load=0))
    assert line.demand_source is DemandSource.GUESS
    assert 0 < line.scenario.arrival_rates.sum() < PAPER.arrival_rates.sum() / 2


def test_only_the_counts_so_far_are_used(counted):
    early_s = T + 3600
    reports = [r if r.time_s <= early_s else replace(r, boardings=500) for r in counted.reports]
    crowded = replace(counted, reports=reports)
    assert line_at(crowded, early_s).scenario == line_at(counted, early_s).scenario
    assert line_at(counted, counted.reports[0].time_s).demand_source is DemandSource.GUESS


def test_a_measured_scenario_and_an_edit_outrank_the_counts(counted):
    quiet = replace(PAPER, stops=tuple(replace(stop, arrival_rate=0.1) for stop in PAPER.stops))
    line = line_at(counted, LATE_S, ControlOptions(scenario=quiet))
    assert line.demand_source is DemandSource.SCENARIO
    assert line.scenario.arrival_rates == pytest.approx(0.1)

    session = session_at(counted)
    session.execute(SetDemand(line.line.key, {"3": 0.2}))
    line = session.snapshot().lines[0]
    assert line.scenario.arrival_rates[line.scenario.stop_index("3")] == pytest.approx(0.2)
    assert line.demand_source is DemandSource.COUNTS
