import pytest

pytest.importorskip("sumo", reason="needs Eclipse SUMO: pip install -e '.[benchmark]'")

from benchmarks.sumo_street import days, layout

END_S = layout.SCORED_FROM_S + 1500


def test_holds_go_from_a_late_feed_through_the_webhook_to_sumos_drivers(tmp_path):
    days.calibrate(tmp_path, seed=900, end_s=END_S)
    uncontrolled, held = (days.run_day(tmp_path, 901, plan, END_S) for plan in (None, days.PLAN))
    assert uncontrolled["hold a trip"] == 0 < held["hold a trip"]
    assert held["headway CV"] < uncontrolled["headway CV"]
