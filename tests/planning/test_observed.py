from dataclasses import replace

import pytest

from tests.support.planning import small_study
from tests.support.short_turns import EAST, EVENING, history
from unbunch.planning import plan_text, result_tables, scenario_edits, what_ifs
from unbunch.planning.evaluation import Evaluator
from unbunch.planning.observed import fit_of, fit_remark, observed_figures
from unbunch.planning.plan_report import report
from unbunch.planning.plan_study import STUDY_FORMAT
from unbunch.planning.study_from_line import bundled_study, study_of_period
from unbunch.planning.verdict import verdict

LONG_NAME = "Massachusetts Avenue opposite Holyoke Street"


@pytest.fixture(scope="module")
def results():
    study = replace(study_of_period(history(), EAST, EVENING).study, mornings=60)
    scenario = scenario_edits.edit_stops(study.scenario, {(1, "name"): LONG_NAME})
    return Evaluator().finish(study.with_scenario(scenario))


def test_a_study_opens_on_real_buses_with_nothing_called_a_what_if(results):
    for study in (bundled_study(), results.study):
        assert (study.conditions.capacity, study.conditions.overtaking) == (70, True)
        assert plan_text.what_ifs(study) == []
    assert results.study.conditions.fleet.size == results.study.scenario.recorded.round_trip.buses
    assert STUDY_FORMAT.parse(STUDY_FORMAT.dump(results.study), "") == results.study


def test_the_fit_is_judged_unless_a_what_if_has_changed_the_street(results):
    assert fit_of(results).is_close
    changed = replace(results, study=what_ifs.cancelling(results.study, 9))
    assert fit_of(changed) is None
    assert "what-ifs" in fit_remark(changed)


@pytest.mark.parametrize("seen", [{"headway_cv": 2.0}, {"excess_wait": 30.0}])
def test_a_poor_fit_says_where_and_which_way(results, seen):
    stops = list(results.study.scenario.stops)
    stops[1] = replace(stops[1], observed=replace(stops[1].observed, **seen))
    study = results.study.with_scenario(replace(results.study.scenario, stops=tuple(stops)))
    remark = fit_remark(replace(results, study=study))
    assert "poor fit" in remark
    assert f"most out at {LONG_NAME}, where it is too even" in remark


def test_guessed_demand_gives_a_range_that_takes_in_the_guess(results):
    share = 100 * (1 - results.own.outcome.mean("delay") / results.baseline.outcome.mean("delay"))
    low, _, high, *_ = verdict(results, results.own, results.baseline).headline.split()
    assert len(results.other_demands) == 2
    assert int(low) <= share <= int(high.removesuffix("%"))


def test_hours_saved_are_totalled_only_for_a_known_demand(results):
    assert "hours saved" not in report(results)
    assert "hours saved" in report(Evaluator().finish(small_study(3)))


def test_the_report_has_the_real_line_its_clock_whole_names_and_the_holds(results):
    page = report(results)
    assert f"{observed_figures(results.study.scenario)['excess_wait']:.2f} min" in page
    assert "The model fits the observed service" in page
    assert "Assuming </b>room for 70 on a bus, overtaking and a fleet of" in page
    assert ">17:00<" in page
    assert "…<" not in page
    assert page.count(f"{LONG_NAME}</text>") >= 5
    assert page.count('class="holds"') == 1


def test_the_tables_have_the_observed_figures(results):
    table = result_tables.route_table(results)
    seen = [row[table.header.index("headway_cv")] for row in table.rows if row[0] == "Observed"]
    assert seen == [stop.observed.headway_cv for stop in results.study.scenario.stops]


def test_stops_can_be_renamed_added_and_removed_under_recorded_trips(results):
    scenario = results.study.scenario
    edited = scenario_edits.edit_stops(scenario, {(4, "id"): "other"})
    edited = scenario_edits.add_stop(scenario_edits.remove_stop(edited, 1), 0)
    assert (edited.trip_stops == scenario.trip_stops).all()
    assert edited.stops[1].observed is None
