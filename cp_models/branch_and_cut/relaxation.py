"""A linear relaxation with integer data, solved in floats and bounded exactly.

Every column lies in [0, 1]. For any row multipliers y, with y ≥ 0 on inequalities, the Lagrangian bound is

    objective · x  ≤  y · right-hand sides + Σ max(0, reduced cost of a column that is not fixed to 0).

So HiGHS's duals, rounded to integers, give a proved bound however inaccurate they are. `Relaxation.bound`
rounds them, and `_bound_from` computes the sum.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from cp_models.lp import highs
from cp_models.lp.elimination import solve_equations
from cp_models.lp.highs import Floats, Mask
from markets.assignment import Integers, integer_type
from markets.money import common_denominator, scaled
from runtime.limits import Limits

# Coefficients by column, and a right-hand side.
Row = tuple[Mapping[int, int], int]
_DROP_BATCH = 20
# In a low-accuracy solution, a cut is slack if its dual is under this many hundredths of the top coefficient.
_FAINT = 0.1
# Below this tolerance the duals are polished. Less accurate solutions are only a source of cuts.
_WORTH_POLISHING = 5e-4


@dataclass(frozen=True)
class Cut:
    """An inequality, with the separator's own account of why it holds, from which a proof derives it."""

    row: Row
    origin: object = None


@dataclass(frozen=True)
class Bound:
    """A Lagrangian bound: the objective is at most (total + Σ reduced[c] · x[c]) / scale.

    `reduced` holds the negative parts of the reduced costs. Each row has a multiplier and an origin, which is
    an equation's number or the `origin` of a cut.
    """

    total: int
    reduced: Integers
    scale: int
    multipliers: Integers
    origins: Sequence[object]

    @property
    def value(self) -> int:
        """The bound rounded down, which is valid for a whole objective."""
        return self.total // self.scale


@dataclass(frozen=True)
class Solved:
    """What HiGHS says of an LP: its `point`, its value as an `estimate`, and its `duals`, all in floats.

    A `refutation` is an exact Farkas certificate that there is no point: a bound below 0 on the objective 0.
    """

    point: Floats | None
    estimate: float
    duals: Floats | None
    refutation: Bound | None = None


class Relaxation:
    """An LP of fixed equations followed by a pool of cuts, kept both in HiGHS and in integers.

    HiGHS is told that a column is at most 1 only if it is `capped`, since the rows imply it for the others.
    Multipliers are counted in units of 1/`scale`, which by default is fine enough for a whole objective. A
    cut that was slack in `idle_solves` solves in a row is dropped; the separator can find it again.
    """

    def __init__(
        self,
        objective: Sequence[int],
        equations: Sequence[Row],
        capped: Sequence[int] = (),
        scale: int = 0,
        idle_solves: int = 3,
    ) -> None:
        self.objective = np.array(objective, dtype=np.int64)
        largest = max([1, *objective])
        self.objective_unit = largest / 100
        self.scale = scale or 1 << (largest.bit_length() + 20)
        self.capped, self.idle_solves = np.array(capped, dtype=np.int32), idle_solves
        self.lp = self._empty_lp(self.objective)
        self.closed = np.zeros(len(objective), dtype=bool)
        self.equations, self.tolerance = len(equations), 0.0
        # The matrix, one nonzero entry at a time.
        self.right_hand_sides = self.entries = self.entry_rows = self.entry_columns = np.zeros(
            0, dtype=np.int64
        )
        self.norms, self.idle, self.lasting = np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=bool)
        # Replaced and never changed, since bounds share it.
        self.origins: list[object] = list(range(len(equations)))
        self._add(equations, exactly=True)

    def __getstate__(self) -> dict[str, Any]:
        """HiGHS cannot be pickled, so a spawned process builds its own LP from the matrix."""
        return {**vars(self), "lp": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, closed=np.zeros_like(state["closed"]), tolerance=0.0)
        self.lp = self._new_lp(self.objective, len(self.norms))

    def _empty_lp(self, objective: Integers | Floats) -> Any:
        lp, count = highs.new_lp(objective / self.objective_unit), len(self.capped)
        lp.changeColsBounds(count, self.capped, np.zeros(count), np.ones(count))
        return lp

    def _new_lp(self, objective: Integers | Floats, rows: int) -> Any:
        """Build a new LP in HiGHS from the first so many rows, with no column fixed."""
        lp = self._empty_lp(objective)
        ends = np.searchsorted(self.entry_rows, np.arange(1, rows + 1))
        upper = (self.right_hand_sides / self.norms)[:rows]
        lower = np.where(np.arange(rows) < self.equations, upper, -highs.INFINITY)
        entries = self.entries / self.norms[self.entry_rows]
        highs.add_rows(
            lp, np.split(self.entry_columns, ends)[:-1], np.split(entries, ends)[:-1], lower, upper
        )
        return lp

    def loads(self, shares: Integers) -> Integers:
        """Compute each row's left-hand side, for integers small enough not to overflow."""
        loads = np.zeros(len(self.norms), dtype=np.int64)
        np.add.at(loads, self.entry_rows, self.entries * shares[self.entry_columns])
        return loads

    def sum_of_rows(self, weights: Integers) -> tuple[Integers, int]:
        """Return the coefficients and right-hand side of a sum of rows. The type of `weights` must hold
        them.
        """
        exact, used = weights.dtype, np.flatnonzero((weights != 0)[self.entry_rows])
        summed: Integers = np.zeros(len(self.objective), dtype=exact)
        np.add.at(
            summed,
            self.entry_columns[used],
            self.entries[used].astype(exact) * weights[self.entry_rows[used]],
        )
        return summed, int(weights @ self.right_hand_sides.astype(exact))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Add these inequalities, after dropping the cuts that have long been slack."""
        self._drop_idle_cuts()
        self._add([cut.row for cut in cuts], exactly=False)
        self.origins = self.origins + [cut.origin for cut in cuts]

    def keep_tight_cuts(self) -> None:
        """Protect the cuts that were tight in the last solve from being dropped."""
        self.lasting = self.idle == 0

    def _add(self, added: Sequence[Row], exactly: bool) -> None:
        rows = [row for row, _ in added]
        right_hand_sides = np.array([side for _, side in added], dtype=np.int64)
        columns = [np.fromiter(row.keys(), np.intp, len(row)) for row in rows]
        coefficients = [np.fromiter(row.values(), np.int64, len(row)) for row in rows]
        norms = np.array([max(1, max(row.values()), -min(row.values())) for row in rows], dtype=float)
        upper = right_hand_sides / norms
        lower = upper if exactly else np.full(len(rows), -highs.INFINITY)
        highs.add_rows(
            self.lp, columns, [c / n for c, n in zip(coefficients, norms, strict=True)], lower, upper
        )
        numbers = np.arange(len(rows)) + len(self.norms)
        self.entry_rows = np.concatenate([self.entry_rows, np.repeat(numbers, list(map(len, rows)))])
        self.entry_columns = np.concatenate([self.entry_columns, *columns])
        self.entries = np.concatenate([self.entries, *coefficients])
        self.right_hand_sides = np.concatenate([self.right_hand_sides, right_hand_sides])
        self.norms = np.concatenate([self.norms, norms])
        self.idle = np.concatenate([self.idle, np.zeros(len(rows), dtype=int)])
        self.lasting = np.pad(self.lasting, (0, len(rows)))

    def _drop_idle_cuts(self) -> None:
        keep = (self.idle < self.idle_solves) | self.lasting
        if len(dropped := np.flatnonzero(~keep)) >= _DROP_BATCH:
            self.lp.deleteRows(len(dropped), dropped.astype(np.int32))
            kept = keep[self.entry_rows]
            self.entries, self.entry_columns = self.entries[kept], self.entry_columns[kept]
            self.entry_rows = (np.cumsum(keep) - 1)[self.entry_rows[kept]]
            self.right_hand_sides, self.norms, self.idle = (
                self.right_hand_sides[keep],
                self.norms[keep],
                self.idle[keep],
            )
            self.lasting, self.origins = self.lasting[keep], list(compress(self.origins, keep))

    def solve(self, closed: Mask, limits: Limits, tolerance: float = 0) -> Solved:
        """Solve with the `closed` columns fixed to 0. A `tolerance` selects a low-accuracy first-order
        method.
        """
        if tolerance != self.tolerance:
            highs.set_tolerance(self.lp, tolerance)
            self.tolerance = tolerance
        changed = np.flatnonzero(closed != self.closed).astype(np.int32)
        upper = np.where(closed[changed], 0, highs.INFINITY)
        self.lp.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper)
        self.closed = closed
        status = highs.run(self.lp, limits.remaining)
        if status == "infeasible":
            return Solved(None, -np.inf, None, self._refutation())
        if status != "optimal":
            self.lp.clearSolver()
            return Solved(None, np.inf, None)
        solution = self.lp.getSolution()
        if len(self.idle) > self.equations:
            slack = np.array(solution.row_value) < self.right_hand_sides / self.norms - 1e-6
            if tolerance:
                slack = (np.abs(solution.row_dual) < _FAINT) & (np.arange(len(slack)) >= self.equations)
            self.idle = np.where(slack, self.idle + 1, 0)
        duals = np.array(solution.row_dual) * -self.objective_unit
        estimate = -self.lp.getObjectiveValue() * self.objective_unit
        if 0 < tolerance < _WORTH_POLISHING:
            estimate = self._polish_duals(duals, limits) or estimate
        return Solved(np.array(solution.col_value), estimate, duals)

    def _polish_duals(self, duals: Floats, limits: Limits) -> float | None:
        """Give the equations the best duals that go with those of the cuts, and return their bound."""
        of_cuts = np.where(np.arange(len(duals)) < self.equations, 0, duals.clip(0) / self.norms)
        charged = np.bincount(
            self.entry_columns, self.entries * of_cuts[self.entry_rows], len(self.objective)
        )
        lp = self._new_lp(self.objective - charged, self.equations)
        shut = np.flatnonzero(self.closed).astype(np.int32)
        lp.changeColsBounds(len(shut), shut, np.zeros(len(shut)), np.zeros(len(shut)))
        if highs.run(lp, limits.remaining) != "optimal":
            return None
        duals[: self.equations] = np.array(lp.getSolution().row_dual) * -self.objective_unit
        return float(of_cuts @ self.right_hand_sides - lp.getObjectiveValue() * self.objective_unit)

    def _refutation(self) -> Bound | None:
        _, exists, ray = self.lp.getDualRay()
        if not exists or not ray.any():
            return None
        bound = self.bound(
            ray * (-100 * self.objective_unit / np.abs(ray).max()), np.zeros_like(self.objective)
        )
        return bound if bound.total < 0 else None

    def bound(self, duals: Floats, objective: Integers | None = None) -> Bound:
        """Compute the exact bound that these duals prove, with the columns fixed as in the last solve."""
        objective = self.objective if objective is None else objective
        multipliers = np.rint(np.where(np.isfinite(duals), duals, 0) / self.norms * self.scale)
        cuts = multipliers[self.equations :]
        cuts[cuts < 0] = 0
        largest = (
            int(2 * np.abs(multipliers) @ (self.norms + np.abs(self.right_hand_sides)))
            + int(np.abs(objective).max(initial=0)) * self.scale
        )
        weights: Integers = np.array(list(map(int, multipliers.tolist())), dtype=integer_type(largest))
        return self._bound_from(weights, self.scale, objective)

    def bound_of_basis(self) -> Bound:
        """Compute the bound from the last basis's duals in rationals. This is slow, but it can prove a
        tie.
        """
        basic, tight = highs.basis_of(self.lp)
        equations: dict[int, dict[int, int]] = {column: {} for column in basic}
        inside = np.isin(self.entry_columns, basic) & np.isin(self.entry_rows, tight)
        matrix = (part[inside].tolist() for part in (self.entry_rows, self.entry_columns, self.entries))
        for row, column, entry in zip(*matrix, strict=True):
            equations[column][row] = entry
        duals = solve_equations(list(equations.values()), list(map(Fraction, self.objective[basic].tolist())))
        scale, weights = common_denominator(duals.values()), np.zeros(len(self.norms), dtype=object)
        for row, dual in duals.items():
            weights[row] = scaled(dual, scale) if dual > 0 or row < self.equations else 0
        return self._bound_from(weights, scale, self.objective)

    def _bound_from(self, weights: Integers, scale: int, objective: Integers) -> Bound:
        summed, paid = self.sum_of_rows(weights)
        reduced: Integers = objective.astype(weights.dtype) * scale - summed
        gained = sum(reduced[(reduced > 0) & ~self.closed].tolist())
        return Bound(paid + gained, np.minimum(reduced, 0), scale, weights, self.origins)
