from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unbunch.tracking.service.pairing import cheapest_pairs

ROW = st.dictionaries(st.integers(0, 4), st.integers(-20, 3).map(float), max_size=4)


def total(costs, columns):
    return sum(
        row[column] for row, column in zip(costs, columns, strict=True) if column is not None
    )


def is_pairing(columns):
    taken = [column for column in columns if column is not None]
    return len(taken) == len(set(taken))


@settings(derandomize=True, max_examples=300)
@given(st.lists(ROW, max_size=5))
def test_no_pairing_is_cheaper(costs):
    found = cheapest_pairs(costs)
    every = filter(is_pairing, product(*([None, *row] for row in costs)))
    assert is_pairing(found)
    assert total(costs, found) == pytest.approx(min(total(costs, each) for each in every))
