from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from unbunch_gui.charts.tag_layout import BESIDE, TagLayout

EDGES = (0, 0, 600, 210)


def tags_for(marks):
    layout = TagLayout(EDGES, marks)
    return [layout.place(28, mark, BESIDE) for mark in marks]


def overlap(one, other):
    (x, y, half_width, half_height), (to_x, to_y, other_width, other_height) = one, other
    return abs(y - to_y) < half_height + other_height - 0.02 and (
        abs(x - to_x) < half_width + other_width
    )


@given(st.lists(st.tuples(st.integers(290, 310), st.integers(7, 203)), max_size=20))
def test_a_tag_is_level_with_its_mark_or_joined_to_it_and_covers_nothing(points):
    marks = [(x, y, 4.5, 4.5) for x, y in points]
    placed = [(*tag, mark) for tag, mark in zip(tags_for(marks), marks, strict=True) if tag]
    for box, leader, mark in placed:
        assert (leader or box)[1] == mark[1]
        assert not any(overlap(box, each) for each in marks)
    assert not any(overlap(one[0], other[0]) for one, other in combinations(placed, 2))


def test_four_buses_at_a_terminal_are_all_named():
    assert all(tags_for([(300, 203, 4.5, 4.5)] * 4))
