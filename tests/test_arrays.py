import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unbunch.arrays import interpolate

numbers = st.integers(-1000, 1000).map(float)


@settings(derandomize=True, max_examples=200)
@given(st.dictionaries(numbers, numbers, min_size=1), numbers)
def test_interpolate_agrees_with_numpy(points, x):
    xs, ys = zip(*sorted(points.items()), strict=True)
    assert interpolate(x, xs, ys) == pytest.approx(np.interp(x, xs, ys), abs=1e-9)
