"""Means over mornings, with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats

_NORMAL_QUANTILE = 1.959964
# A difference below this is rounding, however steady it is.
_NEGLIGIBLE = 1e-9


class Estimate(NamedTuple):
    """A mean, give or take `margin`. One morning gives an infinite margin."""

    mean: float
    margin: float

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin

    @property
    def is_significant(self) -> bool:
        """Whether it can be told apart from zero."""
        return abs(self.mean) > self.margin + _NEGLIGIBLE


def estimate(samples: Floats) -> Estimate:
    """The mean of independent samples, with its 95% margin."""
    count, mean = len(samples), float(np.mean(samples))
    if count < 2:
        return Estimate(mean, math.inf)
    return Estimate(mean, _t_quantile(count - 1) * float(np.std(samples, ddof=1)) / count**0.5)


def difference(before: Floats, after: Floats) -> Estimate:
    """The second mean less the first, of two independent sets of samples, by Welch's method."""
    change = float(np.mean(after) - np.mean(before))
    if min(len(before), len(after)) < 2:
        return Estimate(change, math.inf)
    parts = [(float(np.var(each, ddof=1)) / len(each), len(each) - 1) for each in (before, after)]
    if not (variance := sum(part for part, _ in parts)):
        return Estimate(change, 0.0)
    freedom = variance**2 / sum(part**2 / own for part, own in parts)
    return Estimate(change, _t_quantile(max(1, int(freedom + 1e-9))) * variance**0.5)


def _t_quantile(freedom: int) -> float:
    """Student's t at 97.5%, to 0.2%, without the second that importing SciPy takes.

    The series is Abramowitz and Stegun's 26.7.5.
    """
    if freedom <= 2:
        return (12.706, 4.303)[freedom - 1]
    z = _NORMAL_QUANTILE
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return float(sum(term / freedom**power for power, term in enumerate(terms)))
