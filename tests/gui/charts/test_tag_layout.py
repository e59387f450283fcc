from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from unbunch_gui.charts.tag_layout import BESIDE, Box, TagLayout

EDGES = (0, 0, 600, 210)


def tags_for(marks):
    layout = TagLayout(EDGES, marks)
    return [layout.place(28, mark, BESIDE) for mark in marks]


@given(st.lists(st.tuples(st.integers(290, 310), st.integers(7, 203)), max_size=20))
def test_a_tag_is_level_with_its_mark_or_joined_to_it_and_covers_nothing(points):
    marks = [Box(x, y, 4.5, 4.5) for x, y in points]
    placed = [(tag, mark) for tag, mark in zip(tags_for(marks), marks, strict=True) if tag]
    for tag, mark in placed:
        assert tag.box.y == mark.y if tag.leader is None else tag.leader[1] == mark.y
        assert not any(map(tag.box.overlaps, marks))
    assert not any(one.box.overlaps(other.box) for (one, _), (other, _) in combinations(placed, 2))


def test_four_buses_at_a_terminal_are_all_named():
    assert all(tags_for([Box(300, 203, 4.5, 4.5)] * 4))
