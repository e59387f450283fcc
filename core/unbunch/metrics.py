"""The measures of regular service."""

from enum import StrEnum

DEFAULT_BUNCHED_SHARE = 0.5
_GAPPED_SHARE = 1.5


class Spacing(StrEnum):
    """How a headway compares with the target."""

    BUNCHED = "bunched"
    EVEN = "even"
    GAPPED = "gapped"
    UNKNOWN = "unknown"


def spacing(headway_s: float | None, target_s: float | None, bunched_share: float) -> Spacing:
    """Judge a headway against the target."""
    if headway_s is None or target_s is None:
        return Spacing.UNKNOWN
    if headway_s < bunched_share * target_s:
        return Spacing.BUNCHED
    return Spacing.GAPPED if headway_s > _GAPPED_SHARE * target_s else Spacing.EVEN
