"""The optimum of a market of items with budgets: Z3 proposes outcomes, and an exact LP raises their prices.

It is the search of `cells.py`, with the allocation unknown too. So it lists no allocations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cp_models.lp.disjunctive import Supremum, System, supremum
from cp_models.presolve.structure import amounts_of
from cp_models.pricing.by_definition import Priced, Pricer, Rank
from markets.market import Market
from markets.money import ZERO, common_denominator, total
from markets.outcome import Outcome, welfare
from markets.problem import Problem, Solution
from markets.valuations import Prices
from runtime.limits import Limits
from verify.smt.methods.budget_models import budget_model
from verify.smt.methods.cells import beats, cell_around
from verify.smt.prover import Prover
from verify.smt.terms import Script


class BudgetSearch:
    """A search that can be stopped, and then goes on with all that Z3 has learnt."""

    def __init__(self, market: Market, problem: Problem) -> None:
        self.market = market.tabulated()
        self.problem = problem
        self.script = Script()
        self.model = budget_model(self.script, self.market, problem)
        self.prover = Prover(self.script)
        self.pricer = Pricer(self.market, problem, self.model.rivals_of, self._supremum_in_cell)
        self.best: Priced | None = None
        # The stable prices whose cell is being searched, and the last supremum found in it.
        self._prices: Prices = {}
        self._supremum: Supremum | None = None

    def run(self, limits: Limits, start: Solution) -> Iterator[Solution]:
        """Yield ever better outcomes, and at last the optimum or the supremum, unless the time runs out."""
        if isinstance(start.outcome, Outcome):
            value = self.problem.objective.of(self.market, start.outcome)
            if self.best is None or value > self.best.amount:
                self._improve_on(start.outcome)
                yield self._solution()
        while (answer := self.prover.check(limits)) == "sat":
            proposed = self.model.read(self.prover)
            if not self.model.add_envied(proposed):
                self._improve_on(proposed)
                yield self._solution()
        if answer == "unsat" and self.best is None:
            yield Solution(infeasible=True, method="z3")
        elif answer == "unsat" and self.best is not None:
            yield replace(self._solution(), bound=self.best.amount, unattained=not self.best.attained)

    def _solution(self) -> Solution:
        assert self.best is not None
        return Solution(self.best.outcome, self.problem.objective.of(self.market, self.best.outcome))

    def _improve_on(self, stable: Outcome) -> None:
        """Make the best of this outcome's cell the best so far, and ask Z3 for better from now on."""
        self.best = self._dearest_in_cell(stable)
        if self.problem.objective.counts_values:
            self.best = Priced(self.best.outcome, welfare(self.market, stable), attained=True)
        self.script.require(beats(self.model.objective, (self.best.amount, self.best.attained)))

    def _dearest_in_cell(self, stable: Outcome) -> Priced:
        """The cell shrinks with each new rival that is envied at its top, but keeps the stable outcome."""
        self._prices = stable.prices
        while True:
            priced = self.pricer.of(stable.allocation).highest_revenue()
            assert priced is not None and isinstance(priced.outcome, Outcome)
            to_check = [priced.outcome] if priced.attained else [priced.outcome, self._beside_limit(priced)]
            if not any(map(self.model.add_envied, to_check)):
                return priced

    def _supremum_in_cell(
        self, objective: Sequence[int], system: System, tick: Fraction | None, to_beat: Rank | None
    ) -> Supremum | None:
        # An item without a price is unsold, and so is in none of the conditions.
        point = [self._prices.get(item, ZERO) for item in self.market.items]
        self._supremum = supremum(objective, cell_around(point, system), tick, to_beat)
        return self._supremum

    def _beside_limit(self, priced: Priced) -> Outcome:
        """Prices so near an unattained supremum that, if they are stable, all nearer ones are too.

        Each condition compares a sum of prices, with signs, to a sum of values or a budget. At the limit the
        two are equal, or differ by at least 1/`scale`. The step changes no sum by so much.
        """
        assert self._supremum is not None and isinstance(priced.outcome, Outcome)
        limit, inner = self._supremum.limit, self._supremum.inner
        amounts = [*limit, *amounts_of(self.market.buyers.values()), *self.market.budgets.values()]
        scale = common_denominator(amounts)
        distance = total(abs(y - x) for x, y in zip(limit, inner, strict=True))
        step = 1 / (scale * (distance + 1))
        near = {item: x + step * (y - x) for item, x, y in zip(self.market.items, limit, inner, strict=True)}
        return Outcome(priced.outcome.allocation, {item: near[item] for item in priced.outcome.prices})
