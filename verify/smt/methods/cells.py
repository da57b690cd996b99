"""Suprema under strict and disjunctive conditions, by Z3 and exact linear programs together.

A cell is the set of prices at which the same part of each disjunction holds. Z3 finds prices that beat the
best so far, and a linear program finds the supremum over their cell. No cell comes twice, so this ends.
Z3's `Optimize` has no part in it, since it cannot be trusted with strict inequalities.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from cp_models.lp.disjunctive import Supremum, System, TooManyCases, supremum
from cp_models.pricing.by_definition import Rank
from markets.notions.conditions import AllOf, Formula, Inequality, all_of, inequalities_in, is_true
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.encodings.definitions import formula_term, inequality_term, linear_term
from verify.smt.encodings.unknown import unknown_price
from verify.smt.terms import Bool, Real, Script

if TYPE_CHECKING:
    from verify.smt.prover import Prover


class Undecided(Exception):
    """Z3 has run out of time, or has given up."""


def beats(objective: Real, rank: Rank) -> Bool:
    """The condition that the objective is above an attained amount, or reaches an unattained one."""
    amount, attained = rank
    return smt.above(objective, amount) if attained else smt.at_least(objective, amount)


def cell_around(point: Sequence[Fraction], system: System) -> System:
    """The conditions with each disjunction replaced by a part that holds at the point, which meets them."""

    def decided(formula: Formula) -> Formula:
        if isinstance(formula, bool | Inequality):
            return formula
        if isinstance(formula, AllOf):
            return all_of(map(decided, formula.parts))
        true_parts = (part for part in formula.parts if is_true(part, lambda row: row.holds(point)))
        return decided(min(true_parts, key=_holds_prices_down))

    return System(all_of(map(decided, _conditions(system))))


def _conditions(system: System) -> list[Formula]:
    return [*system.inequalities.values(), *system.disjunctions]


def _holds_prices_down(formula: Formula) -> bool:
    """Whether raising a price can break it. A cell without such a condition reaches higher."""
    return any(factor > 0 for row in inequalities_in(formula) for factor in row.terms.values())


class CellSearch:
    """Does the work of `disjunctive.supremum` for the allocations of one market, with one solver.

    Branching on the disjunctions is quicker where few of them matter, so that first gets `lps_before_z3`
    linear programs.
    """

    def __init__(self, limits: Limits, lps_before_z3: int) -> None:
        self.limits = limits
        self.lps_before_z3 = lps_before_z3
        self.script = Script()
        self.unknowns: list[Real] = []

    @cached_property
    def prover(self) -> "Prover":
        """Z3, which is loaded only once it is needed."""
        from verify.smt.prover import Prover

        return Prover(self.script)

    def supremum(
        self, objective: Sequence[int], system: System, tick: Fraction | None, to_beat: Rank | None
    ) -> Supremum | None:
        """The supremum, or None if no point beats `to_beat`. Raises Unbounded or Undecided."""
        with suppress(TooManyCases):
            return supremum(
                objective, system, tick, to_beat, self.lps_before_z3 if system.disjunctions else 1
            )
        self.unknowns = self.unknowns or [unknown_price(self.script, tick) for _ in objective]
        total = linear_term(dict(zip(self.unknowns, objective, strict=True)))
        best = None
        with self.prover.scope() as require:
            require(smt.all_of(formula_term(condition, self._term) for condition in _conditions(system)))
            while True:
                if to_beat is not None:
                    require(beats(total, to_beat))
                if (answer := self.prover.check(self.limits)) == "unknown":
                    raise Undecided
                if answer == "unsat":
                    return best
                point = [self.prover.value(unknown) for unknown in self.unknowns]
                best = supremum(objective, cell_around(point, system), tick)
                assert best is not None, "the cell holds Z3's own point"
                to_beat = best.rank

    def _term(self, inequality: Inequality) -> Bool:
        terms = {self.unknowns[column]: factor for column, factor in inequality.terms.items()}
        return inequality_term(inequality._replace(terms=terms))
