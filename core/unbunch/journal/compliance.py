"""Whether a bus left when it was told to."""

from enum import StrEnum

from unbunch.advising.advice import HoldKind, ServedHold

# A departure is timed from positions, which are up to a minute apart.
EARLY_S = 45
LATE_S = 60


class Compliance(StrEnum):
    """When a bus left, against its order."""

    ON_TIME = "on time"
    EARLY = "early"
    LATE = "late"


def early_s(served: ServedHold) -> float:
    """How long before its order allowed a bus left; negative if it stayed on for no reason."""
    hold = served.hold
    early_s = hold.depart_at_s - served.departed_s
    if hold.kind is HoldKind.AT_STOP:
        early_s = min(early_s, hold.longest_s - served.served_s)
    # A bus that was still boarding at the time ordered is not late until it has finished.
    return max(early_s, -served.served_s)


def compliance(served: ServedHold) -> Compliance:
    """An order is kept within what positions can show."""
    if early_s(served) >= EARLY_S:
        return Compliance.EARLY
    return Compliance.LATE if -early_s(served) > LATE_S else Compliance.ON_TIME
