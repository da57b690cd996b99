"""A linear relaxation with integer data, solved in floats and bounded exactly.

Every column lies in [0, 1]. For any row multipliers y, with y ≥ 0 on inequalities,

    gains · x  ≤  y · limits + Σ max(0, reduced gain of a column that is still allowed).

So HiGHS's duals, rounded to integers, give a proved bound however inaccurate they are.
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

# Coefficients by column, and a limit.
Row = tuple[Mapping[int, int], int]
_DROP_BATCH = 20
# In a rough solution, a cut whose dual is under this many hundredths of the top gain counts as slack.
_FAINT = 0.1
# Rougher solutions are only a source of cuts.
_WORTH_MENDING = 5e-4


@dataclass(frozen=True)
class Cut:
    """An inequality, with the separator's own account of why it holds, from which a proof derives it."""

    row: Row
    origin: object = None


@dataclass(frozen=True)
class Bound:
    """The objective is at most (total + Σ reduced[c] · x[c]) / scale, where `reduced` ≤ 0.

    Each row has a multiplier, and an origin: an equation's number, or that of the cut.
    """

    total: int
    reduced: Integers
    scale: int
    multipliers: Integers
    origins: Sequence[object]

    @property
    def value(self) -> int:
        return self.total // self.scale


@dataclass(frozen=True)
class Solved:
    """`point` is None where the LP gave none. `estimate` is its float objective.

    A `refutation` is a bound below 0 on the zero objective, which shows that there is no point.
    """

    point: Floats | None
    estimate: float
    duals: Floats | None
    refutation: Bound | None = None


class Relaxation:
    """Equations come first and stay; cuts, which are inequalities, come and go.

    The LP is told that a column is at most 1 only if it is `capped`, since the rows imply it for the others.
    Multipliers are counted in units of 1/`scale`, which by default is fine enough for a whole objective.
    A cut that was slack in `idle_solves` solves in a row is dropped; the separator can find it again.
    """

    def __init__(
        self,
        gains: Sequence[int],
        equations: Sequence[Row],
        capped: Sequence[int] = (),
        scale: int = 0,
        idle_solves: int = 3,
    ) -> None:
        self.gains = np.array(gains, dtype=np.int64)
        largest = max([1, *gains])
        self.gain_unit = largest / 100
        self.scale = scale or 1 << (largest.bit_length() + 20)
        self.capped, self.idle_solves = np.array(capped, dtype=np.int32), idle_solves
        self.lp = self._empty_lp(self.gains)
        self.closed = np.zeros(len(gains), dtype=bool)
        self.equations, self.tolerance = len(equations), 0.0
        # The matrix, one nonzero entry at a time.
        self.limits = self.entries = self.entry_rows = self.entry_columns = np.zeros(0, dtype=np.int64)
        self.norms, self.idle, self.lasting = np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=bool)
        # Replaced and never changed, since bounds share it.
        self.origins: list[object] = list(range(len(equations)))
        self._add(equations, exactly=True)

    def __getstate__(self) -> dict[str, Any]:
        """HiGHS cannot be pickled, so a spawned process builds its own LP from the matrix."""
        return {**vars(self), "lp": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, closed=np.zeros_like(state["closed"]), tolerance=0.0)
        self.lp = self._new_lp(self.gains, len(self.norms))

    def _empty_lp(self, gains: Integers | Floats) -> Any:
        lp, count = highs.new_lp(gains / self.gain_unit), len(self.capped)
        lp.changeColsBounds(count, self.capped, np.zeros(count), np.ones(count))
        return lp

    def _new_lp(self, gains: Integers | Floats, rows: int) -> Any:
        """With the first so many rows, and no column closed."""
        lp = self._empty_lp(gains)
        ends = np.searchsorted(self.entry_rows, np.arange(1, rows + 1))
        upper = (self.limits / self.norms)[:rows]
        lower = np.where(np.arange(rows) < self.equations, upper, -highs.INFINITY)
        entries = self.entries / self.norms[self.entry_rows]
        highs.add_rows(
            lp, np.split(self.entry_columns, ends)[:-1], np.split(entries, ends)[:-1], lower, upper
        )
        return lp

    def loads(self, shares: Integers) -> Integers:
        """Each row's left side, for integers small enough not to overflow."""
        loads = np.zeros(len(self.norms), dtype=np.int64)
        np.add.at(loads, self.entry_rows, self.entries * shares[self.entry_columns])
        return loads

    def sum_of_rows(self, weights: Integers) -> tuple[Integers, int]:
        """Its coefficients and its limit. The type of the `weights` must be wide enough for every sum."""
        exact, used = weights.dtype, np.flatnonzero((weights != 0)[self.entry_rows])
        summed: Integers = np.zeros(len(self.gains), dtype=exact)
        np.add.at(
            summed,
            self.entry_columns[used],
            self.entries[used].astype(exact) * weights[self.entry_rows[used]],
        )
        return summed, int(weights @ self.limits.astype(exact))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._drop_idle_cuts()
        self._add([cut.row for cut in cuts], exactly=False)
        self.origins = self.origins + [cut.origin for cut in cuts]

    def keep_tight_cuts(self) -> None:
        """Those of the last solve are never dropped."""
        self.lasting = self.idle == 0

    def _add(self, added: Sequence[Row], exactly: bool) -> None:
        rows, limits = [row for row, _ in added], np.array([limit for _, limit in added], dtype=np.int64)
        columns = [np.fromiter(row.keys(), np.intp, len(row)) for row in rows]
        coefficients = [np.fromiter(row.values(), np.int64, len(row)) for row in rows]
        norms = np.array([max(1, max(row.values()), -min(row.values())) for row in rows], dtype=float)
        upper = limits / norms
        lower = upper if exactly else np.full(len(rows), -highs.INFINITY)
        highs.add_rows(
            self.lp, columns, [c / n for c, n in zip(coefficients, norms, strict=True)], lower, upper
        )
        numbers = np.arange(len(rows)) + len(self.norms)
        self.entry_rows = np.concatenate([self.entry_rows, np.repeat(numbers, list(map(len, rows)))])
        self.entry_columns = np.concatenate([self.entry_columns, *columns])
        self.entries = np.concatenate([self.entries, *coefficients])
        self.limits = np.concatenate([self.limits, limits])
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
            self.limits, self.norms, self.idle = self.limits[keep], self.norms[keep], self.idle[keep]
            self.lasting, self.origins = self.lasting[keep], list(compress(self.origins, keep))

    def solve(self, closed: Mask, limits: Limits, tolerance: float = 0) -> Solved:
        """Solve with the `closed` columns held at 0, and roughly if there is a `tolerance`."""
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
            slack = np.array(solution.row_value) < self.limits / self.norms - 1e-6
            if tolerance:
                slack = (np.abs(solution.row_dual) < _FAINT) & (np.arange(len(slack)) >= self.equations)
            self.idle = np.where(slack, self.idle + 1, 0)
        duals = np.array(solution.row_dual) * -self.gain_unit
        estimate = -self.lp.getObjectiveValue() * self.gain_unit
        if 0 < tolerance < _WORTH_MENDING:
            estimate = self._mend(duals, limits) or estimate
        return Solved(np.array(solution.col_value), estimate, duals)

    def _mend(self, duals: Floats, limits: Limits) -> float | None:
        """Give the equations the best duals that go with those of the cuts, and return their bound."""
        of_cuts = np.where(np.arange(len(duals)) < self.equations, 0, duals.clip(0) / self.norms)
        charged = np.bincount(self.entry_columns, self.entries * of_cuts[self.entry_rows], len(self.gains))
        lp = self._new_lp(self.gains - charged, self.equations)
        shut = np.flatnonzero(self.closed).astype(np.int32)
        lp.changeColsBounds(len(shut), shut, np.zeros(len(shut)), np.zeros(len(shut)))
        if highs.run(lp, limits.remaining) != "optimal":
            return None
        duals[: self.equations] = np.array(lp.getSolution().row_dual) * -self.gain_unit
        return float(of_cuts @ self.limits - lp.getObjectiveValue() * self.gain_unit)

    def _refutation(self) -> Bound | None:
        _, exists, ray = self.lp.getDualRay()
        if not exists or not ray.any():
            return None
        bound = self.bound(ray * (-100 * self.gain_unit / np.abs(ray).max()), np.zeros_like(self.gains))
        return bound if bound.total < 0 else None

    def bound(self, duals: Floats, gains: Integers | None = None) -> Bound:
        """The exact bound that these duals prove for the columns closed in the last solve."""
        gains = self.gains if gains is None else gains
        multipliers = np.rint(np.where(np.isfinite(duals), duals, 0) / self.norms * self.scale)
        cuts = multipliers[self.equations :]
        cuts[cuts < 0] = 0
        largest = (
            int(2 * np.abs(multipliers) @ (self.norms + np.abs(self.limits)))
            + int(np.abs(gains).max(initial=0)) * self.scale
        )
        weights: Integers = np.array(list(map(int, multipliers.tolist())), dtype=integer_type(largest))
        return self._bound_from(weights, self.scale, gains)

    def bound_of_basis(self) -> Bound:
        """With the duals of the last basis in rationals. This is slow, but only it can prove a tie."""
        basic, tight = highs.basis_of(self.lp)
        equations: dict[int, dict[int, int]] = {column: {} for column in basic}
        inside = np.isin(self.entry_columns, basic) & np.isin(self.entry_rows, tight)
        matrix = (part[inside].tolist() for part in (self.entry_rows, self.entry_columns, self.entries))
        for row, column, entry in zip(*matrix, strict=True):
            equations[column][row] = entry
        duals = solve_equations(list(equations.values()), list(map(Fraction, self.gains[basic].tolist())))
        scale, weights = common_denominator(duals.values()), np.zeros(len(self.norms), dtype=object)
        for row, dual in duals.items():
            weights[row] = scaled(dual, scale) if dual > 0 or row < self.equations else 0
        return self._bound_from(weights, scale, self.gains)

    def _bound_from(self, weights: Integers, scale: int, gains: Integers) -> Bound:
        summed, paid = self.sum_of_rows(weights)
        reduced: Integers = gains.astype(weights.dtype) * scale - summed
        gained = sum(reduced[(reduced > 0) & ~self.closed].tolist())
        return Bound(paid + gained, np.minimum(reduced, 0), scale, weights, self.origins)
