import pandas as pd
import pytest

pytest.importorskip("sumo", reason="needs Eclipse SUMO: pip install -e '.[benchmark]'")

from benchmarks.sumo_street import days, layout

END_S = layout.SCORED_FROM_S + 1500


def test_holds_go_from_a_late_feed_through_the_webhook_to_sumos_drivers(tmp_path):
    """One morning may not bunch at all, so three are taken together."""
    days.calibrate(tmp_path, seed=900, end_s=END_S)
    uncontrolled, held = (
        pd.DataFrame(days.run_day(tmp_path, seed, plan, END_S) for seed in (901, 902, 903)).mean()
        for plan in (None, {})
    )
    assert uncontrolled["hold a trip"] == 0 < held["hold a trip"]
    assert held["headway CV"] < uncontrolled["headway CV"]
