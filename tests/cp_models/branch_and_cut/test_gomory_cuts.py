"""Gomory's cuts keep every point whose whole columns are whole, whatever the multipliers are."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from cp_models.branch_and_cut.gomory_cuts import gomory_cuts, rounded_sum
from cp_models.branch_and_cut.relaxation import Cut, Relaxation
from tests.cp_models.branch_and_cut.support import ONE_CORE

# Two columns are 0 or 1, one counts thirds, and two need not be whole.
STEPS = np.array([1, 1, 3, 0, 0])
GRID = [*product(*([Fraction(k, step or 4) for k in range((step or 4) + 1)] for step in STEPS.tolist()))]


def load(row, point):
    return sum(coefficient * point[column] for column, coefficient in row.items())


def drawn(random):
    """One equation and three inequalities, and the points of the grid that obey them."""
    equation = {0: 1, 1: 1, 2: 3}, int(random.integers(1, 4))
    rows = [
        (dict(enumerate(random.integers(-9, 10, 5).tolist())), int(random.integers(12))) for _ in range(3)
    ]
    relaxation = Relaxation(random.integers(1, 20, 5).tolist(), [equation], capped=range(5))
    relaxation.add_cuts([Cut(row) for row in rows])
    on_the_equation = [point for point in GRID if load(equation[0], point) == equation[1]]
    return relaxation, [p for p in on_the_equation if all(load(row, p) <= limit for row, limit in rows)]


def test_any_multipliers_give_a_valid_cut():
    random, tested = np.random.default_rng(0), 0
    for _ in range(25):
        relaxation, points = drawn(random)
        for _ in range(8):
            multipliers, divisor, flipped = (
                random.normal(size=4),
                int(random.integers(1, 30)),
                random.random(5) < 0.5,
            )
            if cut := rounded_sum(relaxation, multipliers, divisor, flipped, STEPS):
                assert all(load(cut[0], point) <= cut[1] for point in points)
                tested += len(points)
    assert tested > 3000


def test_the_cuts_of_a_basis_remove_its_point_and_no_whole_one():
    random, found = np.random.default_rng(1), 0
    for _ in range(40):
        relaxation, points = drawn(random)
        if (fractional := relaxation.solve(np.zeros(5, dtype=bool), ONE_CORE).point) is None:
            continue
        for row, limit in (cut.row for cut in gomory_cuts(relaxation, fractional, STEPS)):
            assert load(row, fractional) > limit
            assert all(load(row, point) <= limit for point in points)
            found += 1
    assert found > 15


def test_an_odd_cycle_gives_its_exact_cut():
    relaxation = Relaxation([1, 1, 1], [])
    relaxation.add_cuts([Cut(({a: 1, b: 1}, 1)) for a, b in ((0, 1), (1, 2), (0, 2))])
    steps = np.ones(3, dtype=np.int64)
    assert rounded_sum(relaxation, np.full(3, 0.5), 2, steps < 0, steps) == ({0: 1, 1: 1, 2: 1}, 1)


@pytest.mark.parametrize("multiplier", [2.0**59, np.inf, np.nan])
def test_multipliers_that_could_overflow_give_no_cut(multiplier):
    relaxation, _ = drawn(np.random.default_rng(0))
    assert rounded_sum(relaxation, np.full(4, multiplier), 7, STEPS < 0, STEPS) is None
