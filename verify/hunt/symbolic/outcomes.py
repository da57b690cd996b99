"""Outcomes of a space's markets as terms: an allocation, with prices, values and budgets unknown.

Stability comes from running the notion's definition. In its formulas a price, or a payment, is a column
number, and any other variable is a term for Z3.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from cp_models.allocations import allocations
from cp_models.lp.disjunctive import System, supremum
from markets.notions.amounts import Unknown
from markets.notions.conditions import Constant, Formula, Inequality, at_most, inequalities_in, mapped
from markets.notions.notion import Notion
from markets.notions.sale import Charges, Sale
from markets.problem import Problem
from runtime.errors import InputError, InternalError
from runtime.limits import Limits
from verify.hunt.conjectures.expression import MAX_WELFARE, Measure
from verify.hunt.conjectures.measures import problem_of
from verify.hunt.spaces.space import Allocation, Option, Space, Vectors
from verify.hunt.symbolic.projection import met_inequalities, project, project_exactly
from verify.smt import terms as smt
from verify.smt.encodings.definitions import as_amount, as_term, formula_term, inequality_term, linear_term
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

# A good without a price is not for sale. For a notion with payments, the keys are the buyers.
PriceTerms = Mapping[str, Real]
HIGHEST, LOWEST = 1, -1
# Any problem with a built-in notion, all of which price the goods.
_BY_ITEM_PRICES = Problem()


@dataclass(frozen=True)
class _Sold:
    """One allocation under one notion: the conditions on its prices, and its revenue."""

    stable: Formula
    revenue: Unknown


class Outcomes:
    """Makes terms about the outcomes of a space's markets, whose values and budgets are the `unknowns`."""

    def __init__(self, space: Space, script: Script, unknowns: Sequence[Sequence[Real]]) -> None:
        self.space = space
        self.script = script
        # What is known of the values alone, such as their class. It must all be in the script too.
        self.domain = script.copy()
        self.values = [space.values(vector) for vector in unknowns]
        self.budgets = space.budgets_in(unknowns)
        self._charges: dict[Notion, Charges] = {}
        self._sales: dict[tuple[Notion, bool, tuple[Option, ...]], _Sold] = {}

    def _charged(self, problem: Problem) -> list[str]:
        """What each column is the price or the payment of."""
        return self.space.names if problem.stability.definition.payments else list(self.space.copies)

    def unknown_prices(self, problem: Problem = _BY_ITEM_PRICES) -> dict[str, str]:
        """Declare a new unknown for each price, or for each payment if the problem's notion has those."""
        return {name: self.script.amount("price") for name in self._charged(problem)}

    def allocations(self, problem: Problem = _BY_ITEM_PRICES) -> list[Allocation]:
        """List enough allocations to reach every value that the problem's stable outcomes have.

        Under a built-in notion, a buyer pays nothing for a bundle that is worth 0 to her. Taking it away from
        her keeps the outcome stable, and changes neither revenue nor welfare. So no such bundle is given.
        """
        if isinstance(problem.stability, Notion):
            return list(self.space.allocations())
        return self._allocations_of_valued_bundles

    @cached_property
    def _allocations_of_valued_bundles(self) -> list[Allocation]:
        options = [[option for option, term in row.items() if not option or term != 0] for row in self.values]
        if all(len(valued) == len(self.space.options) for valued in options):
            return list(self.space.allocations())
        return list(allocations(self.space.blank_market, options))

    def conditions(self, problem: Problem, allocation: Allocation) -> Formula:
        """Return the notion's conditions on this allocation, in which a price is a column number."""
        return self._sold(problem, allocation).stable

    def _sold(self, problem: Problem, allocation: Allocation) -> _Sold:
        notion = problem.stability.definition
        key = (notion, problem.preselection, tuple(allocation))
        if key not in self._sales:
            charges = self._charges_under(problem)
            won = {name: option for name, option in zip(self.space.names, allocation, strict=True) if option}
            sale = Sale(charges, won, won if problem.preselection else self.space.names)
            stable = notion.formula(charges.view, sale)
            if isinstance(problem.stability, Notion) and stable != notion.formula(charges.view, sale):
                raise InputError(f"{notion} yields other conditions when it is run again on the same sale")
            self._sales[key] = _Sold(stable, Unknown.summing(map(sale.payment, won)))
        return self._sales[key]

    def _charges_under(self, problem: Problem) -> Charges:
        notion, space = problem.stability.definition, self.space
        if notion not in self._charges:
            values = {
                name: {option: as_amount(term) for option, term in worth.items()}.__getitem__
                for name, worth in zip(space.names, self.values, strict=True)
            }
            budgets = {name: as_amount(term) for name, term in self.budgets.items()}
            view = notion.view_of(space.blank_market, values=values, budgets=budgets)
            column = self._charged(problem).index
            self._charges[notion] = Charges.unknown(
                view, notion.payments, lambda name: Unknown.named(column(name))
            )
        return self._charges[notion]

    def welfare(self, allocation: Allocation) -> Real:
        """Return the allocation's welfare."""
        return smt.add(values[option] for values, option in zip(self.values, allocation, strict=True))

    def _worth(self, measure: Measure, allocation: Allocation) -> Unknown:
        """What the outcome counts for. To the question whether there is one at all, it counts for 1."""
        if not isinstance(measure, Problem):
            return Unknown({}, 1)
        if measure.objective.counts_payments:
            return self._sold(measure, allocation).revenue
        return Unknown.summing([as_amount(self.welfare(allocation))])

    def worth(self, measure: Measure, allocation: Allocation, prices: PriceTerms) -> Real:
        """Return what the allocation at these prices counts for in the measure."""
        worth = self._worth(measure, allocation)
        return smt.add([self._at(problem_of(measure), prices, worth.terms), worth.constant])

    def _at(self, problem: Problem, prices: PriceTerms, terms: Mapping[object, Constant]) -> Real:
        charged = self._charged(problem)
        return smt.add(
            smt.times(factor, prices[charged[variable]])
            if isinstance(variable, int)
            else linear_term({variable: factor})
            for variable, factor in terms.items()
        )

    def _met_at(self, problem: Problem, prices: PriceTerms, inequality: Inequality) -> Bool:
        """A missing price is infinite."""
        terms, limit, strict = inequality
        if missing := sum(
            terms.get(at, 0) for at, name in enumerate(self._charged(problem)) if name not in prices
        ):
            return missing < 0
        return (smt.below if strict else smt.at_most)(self._at(problem, prices, terms), limit)

    def stable(self, problem: Problem, allocation: Allocation, prices: PriceTerms) -> Bool:
        """Return the condition that the allocation is stable at these prices."""
        conditions = formula_term(
            self._sold(problem, allocation).stable, partial(self._met_at, problem, prices)
        )
        return smt.all_of([*(smt.at_least(price, 0) for price in prices.values()), conditions])

    def reaches(self, measure: Measure, level: Real) -> Bool:
        """Return the condition that the measure is at least `level`: the level is 0, or some outcome reaches
        it.
        """
        if measure == MAX_WELFARE:
            return smt.any_of(
                smt.at_most(level, self.welfare(allocation)) for allocation in self.allocations()
            )
        return smt.any_of([smt.at_most(level, 0), *self.approaches(measure, level, HIGHEST)])

    def approaches(self, measure: Measure, level: Real, sense: int) -> list[Bool]:
        """For each allocation: it has stable prices, which pass the level or come as near to it as you like.

        That is said with two sets of prices. One is stable. The other is at the level, and meets the same
        conditions but for their strictness. So all the prices between the two are stable.
        """
        problem = problem_of(measure)
        listed = self.allocations(problem)
        formulas = [self.conditions(problem, allocation) for allocation in listed]
        inner = limit = self.unknown_prices(problem)
        is_open = any(inequality.strict for formula in formulas for inequality in inequalities_in(formula))
        if is_open and isinstance(measure, Problem) and measure.objective.counts_payments:
            limit = self.unknown_prices(problem)

        def met(inequality: Inequality) -> Bool:
            closed = limit is inner or self._met_at(problem, limit, inequality._replace(strict=False))
            return smt.both(self._met_at(problem, inner, inequality), closed)

        passes = smt.at_least if sense == HIGHEST else smt.at_most
        return [
            smt.both(formula_term(formula, met), passes(self.worth(measure, allocation, limit), level))
            for allocation, formula in zip(listed, formulas, strict=True)
        ]

    def generalised(
        self, measure: Measure, allocation: Allocation, at: Vectors, sense: int
    ) -> tuple[Bool, Real]:
        """A condition that the market `at` meets, and a term for this allocation's best worth there.

        Wherever the condition holds, the allocation has stable prices, and they approach the term.
        """
        problem, known = problem_of(measure), self._terms_at(at)
        stable, goal = self._sold(problem, allocation).stable, self._worth(measure, allocation) * sense
        columns = range(len(self._charged(problem)))

        def on_prices(inequality: Inequality) -> Inequality:
            prices = {
                variable: factor for variable, factor in inequality.terms.items() if isinstance(variable, int)
            }
            rest = sum(
                factor * known[variable]
                for variable, factor in inequality.terms.items()
                if variable not in prices
            )
            return Inequality(prices, inequality.limit - rest, inequality.strict)

        here = mapped(stable, lambda inequality: at_most(*on_prices(inequality)))
        best = supremum([int(goal.terms.get(column, 0)) for column in columns], System(here))
        if best is None:
            raise InternalError(
                f"{problem.stability} means one thing on unknown values, and another on numbers"
            )

        def slack(inequality: Inequality) -> tuple[Constant, Constant]:
            return (row := on_prices(inequality)).slack(best.limit), row.slack(best.inner)

        met = list(met_inequalities(stable, slack))
        # The built-in notions have other shortcuts to the same end, in `bounds.py`.
        if isinstance(problem.stability, Notion) and goal.terms.keys().isdisjoint(columns):
            exact = project_exactly(met, columns)
            if exact is not None:
                return smt.all_of(self._irredundant(list(map(inequality_term, exact)))), as_term(goal * sense)
        conditions, reached = project(met, columns, goal, slack)
        return smt.all_of(map(inequality_term, conditions)), as_term(reached * sense)

    def _irredundant(self, conditions: list[Bool]) -> list[Bool]:
        """Drop each condition that follows from the domain and the others, since Z3 would branch on it."""
        if self.domain.nonlinear:
            return conditions
        prover = Prover(script := self.domain.copy())
        waiting = [script.named_condition("row", condition) for condition in conditions]
        kept = []
        for condition in conditions:
            name = waiting.pop(0)
            if prover.check(Limits(), smt.negation(name), *waiting) != "unsat":
                kept.append(condition)
                script.require(name)
        return kept

    def _terms_at(self, vectors: Vectors) -> dict[Real, Fraction]:
        """The number that each unknown value and budget stands for in this market."""
        known = dict(zip(self.budgets.values(), self.space.budgets_in(vectors).values(), strict=True))
        for terms, vector in zip(self.values, vectors, strict=True):
            known |= {terms[option]: Fraction(value) for option, value in self.space.values(vector).items()}
        return known
