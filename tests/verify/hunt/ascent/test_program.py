from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from cp_models import lp
from verify.hunt.ascent import program
from verify.hunt.ascent.program import FAR, ClauseTable, Program


def exact_optimum(cost, rows, limits):
    rows = [*rows.tolist(), *np.eye(len(cost), dtype=int).tolist()]
    limits = [*limits.tolist(), *[int(FAR)] * len(cost)]
    exact = [lp.Row(dict(enumerate(row)), Fraction(limit)) for row, limit in zip(rows, limits, strict=True)]
    point = lp.maximise(lp.Program(cost.tolist(), exact)).point
    return -np.inf if point is None else float(np.dot(cost, point))


def drawn(seed):
    """Small coefficients, so that many are degenerate or infeasible."""
    random = np.random.default_rng(seed)
    return random.integers(-1, 3, 4), random.integers(-2, 3, (8, 4)), random.integers(-1, 5, 8)


def solved_in_two_parts(cost, rows, limits):
    growing = Program(cost.astype(float), np.zeros(4), np.full(4, FAR))
    for part in (slice(4), slice(4, 8)):
        growing.add(rows[part].astype(float), limits[part].astype(float), np.zeros(4))
        point = growing.solve()
    return point


def test_a_growing_program_agrees_with_the_exact_solver():
    optima = []
    for cost, rows, limits in map(drawn, range(60)):
        point = solved_in_two_parts(cost, rows, limits)
        optima.append(-np.inf if point is None else cost @ point)
        assert optima[-1] == pytest.approx(exact_optimum(cost, rows, limits))
    assert 0 < np.isinf(optima).sum() < 50


def test_a_strict_row_moves_with_epsilon():
    one = Program(np.ones(1), np.zeros(1), np.full(1, FAR))
    one.add(np.ones((1, 1)), np.array([7.0]), np.ones(1))
    assert [one.solve(epsilon)[0] for epsilon in (0.25, 0.0)] == [6.75, 7]
    assert one.solve(8) is None


def test_disjunctions_agree_with_trying_every_choice():
    bounds = np.array([0, 1, 3, 6, 8])
    for cost, rows, limits in map(drawn, range(15)):
        table = ClauseTable(rows.astype(float), bounds, 4, has_margin=False)
        problem = np.arange(4)[None], cost[None].astype(float), np.zeros(1), np.full(1, np.inf)
        (optimum,) = table.optima(limits.astype(float), problem, (-np.inf, 0.0, np.inf))
        choices = map(list, product(*map(range, bounds, bounds[1:])))
        assert optimum == pytest.approx(
            max(exact_optimum(cost, rows[some], limits[some]) for some in choices)
        )


@pytest.mark.slow
def test_the_interpreter_and_the_compiler_give_the_same_bits(monkeypatch):
    points = []
    for threshold in (np.inf, 0):
        monkeypatch.setattr(program, "_WORTH_COMPILING", threshold)
        solved = (
            solved_in_two_parts(cost / 7, rows / 3, limits) for cost, rows, limits in map(drawn, range(40))
        )
        points.append([point.tobytes() for point in solved if point is not None])
    assert points[0] == points[1]
