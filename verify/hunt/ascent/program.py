"""Linear programs in floats: one that grows by cuts, and tables of small ones with disjunctions."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from runtime.limits import Limits
from verify.hunt.ascent import simplex
from verify.hunt.ascent.simplex import Cutoffs, Floats, Indices, Problems, SparseRows, Stack

# Stands for infinity in the bounds of prices and terms.
FAR = 1e4
# So many entries of LPs are interpreted in about the time that Numba takes to load.
_WORTH_COMPILING = 60_000
_MOST_DEPTH = 64
_MOST_LEAVES = 64
_NEGLIGIBLE = 1e-11
_NO_CONSTANT, _NO_BOUND = np.zeros(1), np.full(1, np.inf)


class Stuck(Exception):
    """The ascent cannot go on from this market. It tries another."""


class _Loops:
    """Hands out the simplex method: interpreted at first, so that an easy hunt never waits for Numba."""

    def __init__(self) -> None:
        self.entries = 0
        self.is_compiled = False

    def for_work(self, loop: Callable[..., Any], entries: int) -> Callable[..., Any]:
        self.entries += entries
        if self.entries < _WORTH_COMPILING:
            return loop
        if not self.is_compiled:
            from cp_models.compiled import wait_for_compiler

            self.is_compiled = True
            wait_for_compiler(the_ascent)
        return _compiled()[loop]


def the_ascent() -> None:
    """Run both loops compiled, on a tiny input. Compiling is announced under this function's name."""
    _loops.entries += _WORTH_COMPILING
    _loops.is_compiled = True
    Program(np.ones(1), np.zeros(1), np.ones(1)).solve()
    table = ClauseTable(np.ones((1, 1)), np.arange(2), 1, has_margin=False)
    table.explain(np.ones(1), np.arange(1), np.ones(1), 0.0)


def loads_in_time(limits: Limits) -> bool:
    """Wait until the compiled loops are on disk, and say whether that left any of the time."""
    from cp_models.compiled import while_compiling

    return all(limits.remaining > 1 for _ in while_compiling(the_ascent))


@cache
def _compiled() -> dict[Callable[..., Any], Callable[..., Any]]:
    from cp_models.compiled import compiled, inner

    for loop in simplex.INNER_LOOPS:
        inner(loop)
    entry_points: list[Callable[..., Any]] = [simplex.solve, simplex.solve_each]
    return {loop: compiled(loop) for loop in entry_points}


_loops = _Loops()


def _sparse(rows: Floats) -> SparseRows:
    row_of, columns = np.nonzero(abs(rows) > _NEGLIGIBLE)
    starts = np.searchsorted(row_of, np.arange(len(rows) + 1))
    return starts, np.ascontiguousarray(columns), rows[row_of, columns]


@cache
def _box(size: int) -> Floats:
    return np.vstack([np.eye(size), -np.eye(size)])


class Program:
    """Maximise `cost · x` with x between `lows` and `highs`, under rows that may be added between solves.

    A row reads `row · x <= limit - strictness · ε`, and each solve chooses its ε.
    """

    def __init__(self, cost: Floats, lows: Floats, highs: Floats) -> None:
        self.cost, self.size = cost, len(cost)
        self._rows = _sparse(_box(self.size))
        self._limits = np.concatenate([highs, -lows])
        self._strictness = np.zeros(2 * self.size)
        self._state = np.zeros((self.size + 2, self.size))
        self._active = np.zeros(self.size, np.int64)
        self._is_warm = False

    def add(self, rows: Floats, limits: Floats, strictness: Floats) -> None:
        """Add rows, which may leave out the last variables."""
        starts, columns, coefficients = self._rows
        new_starts, new_columns, new_coefficients = _sparse(rows)
        self._rows = (
            np.concatenate([starts, starts[-1] + new_starts[1:]]),
            np.concatenate([columns, new_columns]),
            np.concatenate([coefficients, new_coefficients]),
        )
        self._limits = np.concatenate([self._limits, limits])
        self._strictness = np.concatenate([self._strictness, strictness])

    def bounds(self, variable: int) -> tuple[float, float]:
        """The least and the greatest value that the variable may have."""
        return -self._limits[self.size + variable], self._limits[variable]

    def bound(self, variable: int, low: float, high: float) -> None:
        """Replace the variable's bounds."""
        self._limits[variable], self._limits[self.size + variable] = high, -low

    def solve(self, epsilon: float = 0.0) -> Floats | None:
        """An optimal vertex, or None if none was found."""
        limits = self._limits - epsilon * self._strictness
        solve = _loops.for_work(simplex.solve, len(limits) * self.size)
        every_row = np.arange(len(limits))
        is_solved = solve(self._rows, limits, every_row, self.cost, self._state, self._active, self._is_warm)
        self._is_warm = True
        return self._state[-1].copy() if is_solved else None

    @property
    def multipliers(self) -> Floats:
        """The last solve's dual values, for the rows that were added."""
        multipliers = np.zeros(len(self._limits))
        multipliers[self._active] = self._state[-2]
        return multipliers[2 * self.size :]


class ClauseTable:
    """Clauses, from which each of many small problems takes some. A clause asks for one of its rows.

    Clause c has the rows from `bounds[c]` up to `bounds[c + 1]`. The variables are at least 0, except that
    the last is free if the table `has_margin`. No problem has more than `most_clauses`.
    """

    def __init__(self, rows: Floats, bounds: Indices, most_clauses: int, has_margin: bool) -> None:
        size = rows.shape[1]
        self._size = size
        self._rows = _sparse(np.vstack([_box(size), rows]))
        # The coefficients of the last row other than its zeros, which the caller may overwrite.
        self.last_row = self._rows[2][self._rows[0][-2] :]
        self._bounds = bounds + 2 * size
        self._box_limits = np.zeros(2 * size)
        self._box_limits[:size] = FAR
        self._box_limits[-1] = FAR if has_margin else 0
        self._depth = _MOST_DEPTH if len(rows) >= len(bounds) else 1
        self._stack: Stack = (
            np.zeros((self._depth, size + 2, size)),
            np.zeros((self._depth, size), np.int64),
            np.zeros(2 * size + most_clauses + self._depth, np.int64),
            np.zeros((self._depth, 2), np.int64),
        )

    def optima(self, limits: Floats, problems: Problems, cutoffs: Cutoffs) -> Floats:
        """Each problem's optimum, as `simplex.solve_each` defines it, or -inf if it is of no interest."""
        return self._solve(limits, problems, cutoffs, 0)[0]

    def explain(self, limits: Floats, clauses: Indices, cost: Floats, cutoff: float) -> tuple[Floats, Floats]:
        """For one problem, the rows' multipliers at each leaf of the search, and the best vertex."""
        problem = clauses[None], cost[None], _NO_CONSTANT, _NO_BOUND
        room = _MOST_LEAVES if self._depth > 1 else 1
        _, leaves, vertex = self._solve(limits, problem, (cutoff, np.inf, 1.0), room)
        leaves = leaves[:, 2 * self._size :]
        return leaves[leaves.any(axis=1)] if room > 1 else leaves, vertex

    def _solve(
        self,
        limits: Floats,
        problems: Problems,
        cutoffs: Cutoffs,
        room_for_leaves: int,
    ) -> tuple[Floats, Floats, Floats]:
        clauses, _, _, upper_bounds = problems
        limits = np.concatenate([self._box_limits, limits])
        order = (-upper_bounds).argsort(kind="stable")
        results = np.full(len(order), -np.inf), np.zeros((room_for_leaves, len(limits))), np.zeros(self._size)
        solve_each = _loops.for_work(simplex.solve_each, clauses.size * self._size)
        solve_each(self._rows, limits, self._bounds, problems, order, cutoffs, self._stack, results)
        return results
