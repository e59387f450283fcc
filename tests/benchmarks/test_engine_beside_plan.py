import numpy as np
import pytest

from benchmarks.engine_beside_plan import compared, engine_log


def test_the_engine_gives_much_the_same_holds_as_plan():
    """Three mornings are too few to tell 2% of delay, so this bounds what single holds may do."""
    (engine_delays, plan_delays), (engine_holds, plan_holds) = compared(
        [engine_log(number) for number in range(3)]
    )
    is_long = plan_holds >= 2
    assert is_long.sum() >= 15
    assert (engine_holds[is_long] > 0).mean() >= 0.9
    assert np.median(np.abs(engine_holds - plan_holds)[is_long]) <= 1
    assert engine_holds.sum() == pytest.approx(plan_holds.sum(), rel=0.15)
    assert engine_delays.mean() == pytest.approx(plan_delays.mean(), rel=0.1)
