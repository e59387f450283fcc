import pytest

from tests.support.scripted import KEY
from unbunch.advising.advice import Hold, HoldKind, ServedHold
from unbunch.journal.compliance import compliance


@pytest.mark.parametrize(
    ("kind", "left_s", "stood_s", "verdict"),
    [
        (HoldKind.AT_STOP, 1000, 10, "on time"),  # It came late, and had little left to wait.
        (HoldKind.AT_STOP, 900, 120, "early"),  # It stood for the length, and not until the time.
        (HoldKind.AT_STOP, 900, 300, "on time"),  # It stood for the longest hold.
        (HoldKind.DEPARTURE, 900, 300, "early"),
        (HoldKind.AT_STOP, 1200, 0, "on time"),  # It left as soon as it had boarded.
        (HoldKind.AT_STOP, 1200, 120, "late"),
    ],
)
def test_a_bus_is_judged_by_when_it_left(kind, left_s, stood_s, verdict):
    hold = Hold("1@2", KEY, "1", "1", "1", "2", "Mill", 0, 850, 120, 1000, kind, longest_s=300)
    assert compliance(ServedHold(hold, left_s, stood_s)) == verdict
