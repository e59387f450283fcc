from hypothesis import given
from hypothesis import strategies as st

from unbunch.planning.history import History


def test_a_new_step_forgets_what_was_undone():
    history = History("a")
    history.record("b", "to b")
    history.undo()
    assert (history.now, history.undoable, history.redoable) == ("a", None, "to b")
    history.record("c", "to c")
    history.redo()
    assert (history.now, history.redoable) == ("c", None)


def test_a_run_of_like_steps_is_undone_at_once():
    history = History(0)
    history.record(1, "other")
    for value in (2, 3, 4):
        history.record(value, "spin", merges=True)
    history.undo()
    assert history.now == 1


def test_a_run_that_ends_where_it_began_leaves_no_step():
    history = History(0)
    history.record(1, "spin", merges=True)
    history.record(0, "spin", merges=True)
    assert (history.now, history.undoable, history.redoable) == (0, None, None)


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from("ab"), st.booleans())))
def test_undo_reaches_the_start_and_redo_the_end(steps):
    history, last = History(0), 0
    for last, description, merges in steps:
        history.record(last, description, merges)
    for _ in steps:
        history.undo()
    assert history.now == 0
    for _ in steps:
        history.redo()
    assert history.now == last
