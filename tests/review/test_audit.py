import pytest

from tests.support.scripted import KEY, Journey, at, bunch, session_on
from unbunch.advising.advice import Hold
from unbunch.review.audit import OrderLog, ShownOrder, audit, summarise
from unbunch.tracking.observations import BusStatus

LEAVES_S = at(2) + 5 * 300


def audited(leave_s, shown_s=LEAVES_S - 200):
    """B leaves stop 5 two minutes behind A, and eight ahead of C."""
    hold = Hold("B@5", KEY, "B", "B", "B", "5", "Street 5", 7500, LEAVES_S - 20, 0, leave_s)
    log = OrderLog({("B", "5"): ShownOrder(hold, shown_s)}, {(KEY, "5")})
    journeys = Journey("A", 0), Journey("B", 2), Journey("C", 10)
    return list(audit(log, (seen for each in journeys for _, seen in each.observations())))


@pytest.mark.parametrize(
    ("wait_s", "gain"),
    [(180, 64_800), (60, 36_000), (-30, 0), (900, 36_000)],
)
def test_the_gain_is_the_fall_in_squared_gaps_from_a_wait_of_five_minutes_at_most(wait_s, gain):
    (call,) = audited(LEAVES_S + wait_s)
    assert (call.gain, call.best_gain, call.notice_s) == (gain, 64_800, 180)


def test_an_order_that_comes_after_the_bus_has_arrived_does_not_count():
    (call,) = audited(LEAVES_S + 180, shown_s=LEAVES_S - 10)
    assert (call.order, call.gain) == (None, 0)


def test_the_summary_counts_harm_and_the_share_of_the_best():
    (good,) = audited(LEAVES_S + 180)
    summary = summarise([good, good._replace(gain=-32_400), good._replace(order=None, gain=0)])
    assert summary[:3] == (2, 0.5, pytest.approx(1 / 6))


def test_a_withdrawal_counts_as_a_change():
    log = OrderLog()
    for now in session_on(bunch(C={"in_doubt": (24, BusStatus.STALE)})).follow():
        log.read(now)
    assert log.orders["B", "5"].changes == 1
