"""The checker's rows as a linear program in floats, whose duals suggest multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cp_models.lp import highs
from cp_models.lp.highs import Floats
from runtime.limits import Limits
from verify.optimality.goal import Goal
from verify.optimality.steps import Rule, rule
from verify.standalone import Case

# Rows that were slack in this many solves in a row are dropped, once there are enough of them.
_IDLE_SOLVES, _DROP_BATCH = 4, 40
_MAX_LOSS = 1e4


@dataclass(frozen=True)
class Point:
    """Shares of the choices, their utilities and the prices. Money counts in units of the top value."""

    shares: Floats
    utilities: Floats
    prices: Floats
    # By how much it beats the claim.
    gap: float


class Relaxation:
    """An LP whose columns lie in [0, 1].

    They are each choice at its full value, each choice at the lower bound on its price, and each price as a
    share of its upper bound.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal, model = goal, goal.model
        self.first_twin, self.first_price = len(model.choices), 2 * len(model.choices)
        self.spans = [max(0, int(utility.high)) for utility in goal.root.utilities]
        lowest = [goal.root.span(j).low for j in goal.items]
        self.top = max([1, *(self.spans if goal.by_mixing else (choice.value for choice in model.choices))])
        self.most = np.array([span / self.top for span in self.spans])
        self.values = np.array([choice.value / self.top for choice in model.choices])
        self.caps = np.array([cap / self.top for cap in model.cap])
        charged = goal.problem.objective.counts_payments and model.keeps_prices
        self.objective = "revenue" if charged else "welfare"
        # A single copy's floor is charged apart, so that floats can tell near ties above it from each other.
        singles = [j for j in goal.items if goal.by_mixing and model.market.copies[j] == 1]
        self.apart = {j: int(lowest[j]) for j in singles}
        coefficients = np.array(
            [(v - sum(self.apart.get(j, 0) for j in b.items)) / self.top for _, b, v in model.choices]
        )
        coefficients[[model.left[j] for j in singles]] = [-floor / self.top for floor in self.apart.values()]
        coefficients = coefficients.clip(-_MAX_LOSS)
        # The objective counts in units of the top value times the heaviest weight.
        heaviest = max(model.weights, default=1)
        self.unit = self.top * heaviest
        weights = np.array([model.weights[choice.group] / heaviest for choice in model.choices])
        twins = coefficients - self.most * charged
        self.lp = highs.new_lp(np.concatenate([weights * coefficients, weights * twins, 0 * self.caps]))
        prices = self.first_price + np.arange(len(model.cap), dtype=np.int32)
        floors = np.array(
            [low / max(1, cap) for low, cap in zip(lowest, model.cap, strict=True)], dtype=float
        )
        self.lp.changeColsBounds(len(prices), prices, floors, np.ones(len(prices)))
        columns = [[*group, *(self.first_twin + c for c in group)] for group in model.groups]
        ones = np.ones(len(columns))
        highs.add_rows(self.lp, columns, [np.ones(len(group)) for group in columns], ones, ones)
        # Each row after the groups' equations, with the number that it was divided by.
        self.rows: dict[Rule, int] = {}
        self.idle = np.zeros(0, dtype=int)
        self.duals: Floats = np.zeros(0)

    def add(self, rules: Sequence[Rule]) -> bool:
        """Add the rows of these rules, and return whether any was new."""
        new = [name for name in dict.fromkeys(rules) if name not in self.rows]
        if new:
            self._drop_idle_rows()
        columns, coefficients, right_hand_sides = [], [], []
        for name in new:
            row, right_hand_side = self._in_columns(name)
            self.rows[name] = norm = max(1, abs(right_hand_side), *map(abs, row.values()))
            columns.append(list(row))
            coefficients.append([coefficient / norm for coefficient in row.values()])
            right_hand_sides.append(right_hand_side / norm)
        highs.add_rows(self.lp, columns, coefficients, [-highs.INFINITY] * len(new), right_hand_sides)
        self.idle = np.append(self.idle, np.zeros(len(new), dtype=int))
        return bool(new)

    def _in_columns(self, name: Rule) -> tuple[dict[int, int], int]:
        row, cap = self.goal.row(name), self.goal.model.cap
        entries = {self.first_price + j: coefficient * cap[j] for j, coefficient in row.p.items()}
        for c in (*row.x, *row.u):
            entries[c] = row.x.get(c, 0)
            entries[self.first_twin + c] = entries[c] + row.u.get(c, 0) * self.spans[c]
        return {column: entry for column, entry in entries.items() if entry}, row.limit

    def _drop_idle_rows(self) -> None:
        keep = self.idle < _IDLE_SOLVES
        if len(dropped := np.flatnonzero(~keep)) >= _DROP_BATCH:
            self.lp.deleteRows(len(dropped), (dropped + len(self.goal.model.groups)).astype(np.int32))
            self.rows = dict(entry for entry, kept in zip(self.rows.items(), keep, strict=True) if kept)
            self.idle = self.idle[keep]

    def solve(self, case: Case, limits: Limits) -> Point | None:
        """Solve the LP for a case. If it has no point, `duals` holds a Farkas ray that may show so."""
        model, first = self.goal.model, len(self.goal.model.groups)
        upper = np.tile(np.where(np.frombuffer(case.closed, dtype=bool), 0, highs.INFINITY), 2)
        self.lp.changeColsBounds(
            len(upper), np.arange(len(upper), dtype=np.int32), np.zeros(len(upper)), upper
        )
        if (status := highs.run(self.lp, limits.remaining)) != "optimal":
            self.duals = np.zeros(len(self.rows))
            if status != "infeasible":
                self.lp.clearSolver()
            elif (ray := self.lp.getDualRay())[1] and ray[2].any():
                self.duals = -ray[2][first:] / np.abs(ray[2]).max()
            return None
        solution = self.lp.getSolution()
        self.duals, point = -np.array(solution.row_dual)[first:], np.array(solution.col_value)
        self.idle = np.where(self.duals > 0, 0, self.idle + 1)
        full, floored, prices = np.split(point, [self.first_twin, self.first_price])
        gap = (
            -self.lp.getObjectiveValue()
            - (self.goal.claim * model.total_scale - sum(self.apart.values())) / self.unit
        )
        return Point(full + floored, floored * self.most, prices * self.caps, gap)

    def multipliers(self, for_objective: bool) -> dict[Rule, Fraction]:
        """Return the last duals as multipliers of the checker's unscaled rows."""
        duals = zip(self.rows.items(), self.duals.tolist(), strict=True)
        exact = {
            name: Fraction(y) * self.unit / norm for (name, norm), y in duals if 1e-11 < y < highs.INFINITY
        }
        for j, floor in self.apart.items() if for_objective else ():
            exact[rule("supply", j)] = exact.get(rule("supply", j), Fraction(0)) + floor
        return exact
