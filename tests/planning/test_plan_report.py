import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.planning import small_study
from tests.support.street import even_route
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning import result_tables, scenario_edits, what_ifs
from unbunch.planning.evaluation import Evaluator
from unbunch.planning.plan_report import report
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.searches import Suggestion, Variants
from unbunch.planning.verdict import verdict
from unbunch.simulation.experiments.placement import Placement

MARKUP = "<script>x</script>"


@pytest.fixture(scope="module")
def results():
    study = what_ifs.cancelling(small_study(3), 9)
    scenario = scenario_edits.edit_stops(study.scenario, {(2, "name"): MARKUP})
    scenario = replace(scenario, name=MARKUP, note=MARKUP, demand_is_estimated=True)
    study = study.with_scenario(scenario).pinning(ControlPlan(("2",))).renaming("Plan A", MARKUP)
    return Evaluator().finish(study)


def rows_of(table):
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def test_the_report_states_the_finding_and_what_it_assumes(results):
    page = report(results)
    assert verdict(results, results.own, results.baseline).headline in page
    assert f"to {results.own.outcome.mean('delay'):.2f} minutes" in page
    assert "Estimated demand" in page
    assert "trip 9 cancelled" in page


def test_the_report_stands_alone_and_keeps_names_as_text(results):
    none, own, _ = (trial.outcome for trial in results.in_order)
    page = report(
        results,
        Suggestion(results.study, Placement((none, own))),
        Variants(results.study, own, {(3, 3): own}),
        Variants(results.study, own, {"p0": own}),
    )
    assert page.count("<svg") == 7
    assert "Excess wait, min" in page
    assert page.count("<table") == 5
    assert not re.search(r"<script|<link|src=|href=|url\(", page)


def test_the_comparison_table_has_paired_differences(results):
    delays = [
        row for row in rows_of(result_tables.comparison_table(results)) if row["measure"] == "delay"
    ]
    none, own, _ = delays
    assert own["difference"] == pytest.approx(own["mean"] - none["mean"], abs=2e-4)
    assert own["difference_low_95"] < own["difference"] < own["difference_high_95"] < 0
    assert (none["judgement"], own["judgement"]) == ("same", "better")


def test_the_route_table_has_holds_at_control_points_alone(results):
    rows = rows_of(result_tables.route_table(results))
    assert len(rows) == 3 * 7
    assert all((row["hold"] > 0) == (row["control_point"] == "yes") for row in rows)


@settings(max_examples=8)
@given(
    st.integers(2, 4),
    st.sampled_from([0.0, 3.0]),
    st.sampled_from([0.0, 4.0]),
    st.sampled_from(["p0", "none", "stop-skipping"]),
    st.sampled_from([0, 2]),
)
def test_a_bare_or_empty_route_still_gets_a_report(stop_count, rate, run_time, policy, fleet):
    scenario = even_route(stop_count, rate=rate, run_time=run_time)
    study = what_ifs.with_fleet(
        PlanStudy(scenario, ControlPlan(("1",), policy), mornings=20), fleet
    )
    assert not re.search(r"\b(nan|inf)\b", report(Evaluator().finish(study)))
