import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, nnls

from unbunch.holding.solvers.active_set import NonnegativePrograms, Programs


def test_the_nearest_point_of_a_corner():
    programs = Programs(np.eye(2), np.eye(2))
    points, is_solved = programs.minimise(np.array([[1.0, -2], [3, 3], [-1, -1]]), np.zeros((3, 2)))
    assert points == pytest.approx(np.array([[0, 2], [0, 0], [1, 1]]))
    assert is_solved.all()


def test_rows_that_pin_a_variable_from_both_sides_are_feasible():
    rows = np.array([[1.0, 0], [-3, 0], [1, 0], [1, 1]])
    found = Programs(np.eye(2), rows).minimise(np.array([[-1e4, 5]]), np.zeros((1, 4)))
    assert found.is_solved[0]
    assert found.points[0] == pytest.approx([0, 0], abs=1e-8)


@given(st.integers(0, 10**6), st.integers(1, 8), st.booleans())
def test_each_case_is_optimal_or_truly_infeasible(seed, size, is_symmetric):
    random = np.random.default_rng(seed)
    root, twist = random.normal(size=(2, size, size))
    hessian = root @ root.T + 0.1 * np.eye(size) + (0 if is_symmetric else twist - twist.T)
    rows = random.normal(size=(3 * size, size))
    linear, floors = random.normal(size=(4, size)) * 5, random.normal(-0.7, 1, (4, 3 * size))
    found = Programs(hessian, rows).minimise(linear, floors)
    for point, is_solved, pull, floor in zip(*found, linear, floors, strict=True):
        assert is_solved == linprog(np.zeros(size), -rows, -floor, bounds=(None, None)).success
        if is_solved:
            slack = rows @ point - floor
            binding = rows * (slack < 1e-6)[:, None]
            assert slack.min() > -1e-6
            assert nnls(binding.T, hessian @ point + pull)[1] < 1e-6


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_starting_from_the_bounds_leads_to_the_same_points(seed, size):
    random = np.random.default_rng(seed)
    root, twist = random.normal(size=(2, size, size))
    hessian = root @ root.T + 0.1 * np.eye(size) + twist - twist.T
    rows = np.concatenate([random.normal(size=(4, size)), np.eye(size)])
    linear, floors = random.normal(size=(20, size)), np.zeros((20, len(rows)))
    floors[:, :4] = random.normal(-0.5, 1, (20, 4))
    plain = Programs(hessian, rows).minimise(linear, floors)
    quick = NonnegativePrograms(hessian, rows, 4).minimise(linear, floors)
    assert quick.is_solved.tolist() == plain.is_solved.tolist()
    assert quick.points[quick.is_solved] == pytest.approx(plain.points[plain.is_solved], abs=1e-7)
