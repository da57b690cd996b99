"""Conjectures about optima, with the values unknown.

Each optimum is an unknown o, at first unconstrained. When Z3 proposes a market, the exact solver finds
the true optima. If o was too high, "some stable outcome reaches o" is stated, once. If o was too low,
the true optimum's prices are written as terms in the values: that outcome, wherever it is stable,
is a lower bound on o in every market. There are finitely many such outcomes, so the loop ends, with a
true counterexample or with no market left.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from cp_models.linear.elimination import solve_equations
from markets.budget import Budget
from markets.errors import InternalError
from markets.money import ONE, ZERO, total
from markets.outcome import AnyOutcome, MultiUnitOutcome
from markets.problem import Problem
from markets.valuations import EMPTY, Prices
from verify import smt
from verify.hunt.expression import HAS_EQUILIBRIUM, MAX_WELFARE, Expression, Measure, Measures
from verify.hunt.measures import EQUILIBRIUM, describe, measure_all, optimum
from verify.hunt.question import Question
from verify.hunt.space import Option, Space, Vectors, Witness, as_items
from verify.smt import Bool, Real

UNIT = "unit"
Allocation = Sequence[Option]


def _cost(option: Option, prices: Mapping[str, Real]) -> Real:
    if isinstance(option, int):
        return smt.times(option, prices[UNIT])
    return smt.add(prices[item] for item in sorted(option))


def _problem_of(measure: Measure) -> Problem:
    return measure if isinstance(measure, Problem) else EQUILIBRIUM


class OptimaQuestion(Question):
    def __init__(self, space: Space, expression: Expression, budget: Budget) -> None:
        super().__init__(space, budget, expression.nonlinear)
        self.expression = expression
        self.order_buyers()
        self.seeded: set[Measure] = set()
        self.reached: set[Measure] = {MAX_WELFARE}
        self.terms = {measure: self._term(measure) for measure in expression.measures}

    def _term(self, measure: Measure) -> Real:
        if measure in ("n", "m"):
            return self.space.buyers if measure == "n" else self.space.size
        best = self.script.amount("optimum")
        if measure == MAX_WELFARE:
            welfares = list(map(self._welfare, self.space.allocations()))
            self.script.require(smt.all_of(smt.at_least(best, welfare) for welfare in welfares))
            self.script.require(smt.any_of(smt.at_most(best, welfare) for welfare in welfares))
        elif measure == HAS_EQUILIBRIUM:
            self.script.require(smt.any_of([smt.equal(best, 0), smt.equal(best, 1)]))
        return best

    def _require_reached(self, measure: Measure) -> None:
        if measure in self.reached:
            raise InternalError("Z3 reaches more than the exact solver's optimum")
        self.reached.add(measure)
        best, goods = self.terms[measure], [UNIT] if self.space.multi_unit else self.space.items
        prices = {good: self.script.amount("price") for good in goods}
        outcomes = (
            smt.both(self._stable(measure, own, prices), smt.at_most(best, self._worth(measure, own, prices)))
            for own in self.space.allocations()
        )
        self.script.require(smt.any_of([smt.at_most(best, 0), *outcomes]))

    def _welfare(self, allocation: Allocation) -> Real:
        return smt.add(values[own] for values, own in zip(self.values, allocation, strict=True))

    def _worth(self, measure: Measure, allocation: Allocation, prices: Mapping[str, Real]) -> Real:
        if not isinstance(measure, Problem):
            return 1
        if measure.objective.counts_values:
            return self._welfare(allocation)
        return smt.add(_cost(own, prices) for own in allocation)

    def _comparisons(self, problem: Problem, allocation: Allocation) -> Iterator[tuple[int, Option, Option]]:
        """Each admitted buyer, her own option, and an option that she must not prefer."""
        options = self.space.options
        rivals = (
            [o for o in options if not o or o in allocation]
            if problem.stability.only_sold_are_rivals
            else options
        )
        for buyer, own in enumerate(allocation):
            if own or not problem.preselection:
                yield from ((buyer, own, rival) for rival in rivals if rival != own)

    def _stable(self, measure: Measure, allocation: Allocation, prices: Mapping[str, Real]) -> Bool:
        """A good without a price is not for sale."""
        problem = _problem_of(measure)
        conditions = [smt.at_least(price, 0) for price in prices.values()]
        for buyer, own, rival in self._comparisons(problem, allocation):
            if as_items(rival) <= prices.keys():
                mine, other = (smt.minus(self.values[buyer][o], _cost(o, prices)) for o in (own, rival))
                conditions.append(smt.at_least(mine, other))
        if problem.stability.must_clear:
            conditions += [smt.at_most(prices[good], 0) for good in self._left_over(allocation)]
        return smt.all_of(conditions)

    def _left_over(self, allocation: Allocation) -> list[str]:
        if self.space.multi_unit:
            return [UNIT] * (sum(own for own in allocation if isinstance(own, int)) < self.space.size)
        return [item for item in self.space.items if not any(item in as_items(own) for own in allocation)]

    def market_where(
        self, condition: Callable[[Measures], Bool], *assumptions: Bool, effort: int = 0
    ) -> tuple[Vectors, dict[Measure, Fraction]] | None:
        """A market whose true optima meet the condition, with those optima."""
        while (vectors := self.candidate(condition(self.terms), *assumptions, effort=effort)) is not None:
            market = self.space.market(vectors)
            true = measure_all(market, self.terms)
            if condition(true):
                return vectors, true
            supposed = {measure: self.prover.value(term) for measure, term in self.terms.items()}
            wrong = [measure for measure in self.terms if supposed[measure] != true[measure]]
            # Correcting only what the condition leans on keeps the question small.
            for measure in [m for m in wrong if not condition({**supposed, m: true[m]})] or wrong:
                if supposed[measure] > true[measure]:
                    self._require_reached(measure)
                else:
                    outcome = optimum(market, _problem_of(measure)).outcome
                    assert outcome is not None
                    self._learn(measure, outcome, vectors)
        return None

    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        found = self.market_where(
            lambda values: smt.negation(self.expression.holds(values)), *assumptions, effort=effort
        )
        return found and Witness(self.space, found[0], describe(found[1]))

    def _learn(self, measure: Measure, outcome: AnyOutcome, vectors: Vectors) -> None:
        problem = _problem_of(measure)
        allocation: list[Option] = [
            outcome.allocation.get(name, self.space.options[0]) for name in self.space.names
        ]
        if isinstance(outcome, MultiUnitOutcome):
            pricings = [{UNIT: self._highest_unit_price(problem, allocation)}]
        else:
            pricings = [self._vertex_prices(problem, allocation, outcome.prices, vectors)]
            if problem.objective.counts_values:
                # Giving the items away is often stable too, and covers far more markets than one vertex.
                pricings.append(dict.fromkeys(pricings[0], 0))
        for prices in pricings:
            self._require_no_better(measure, allocation, prices)
        if self.space.multi_unit and measure not in self.seeded:
            self._learn_single_sales(measure)

    def _require_no_better(
        self, measure: Measure, allocation: Allocation, prices: Mapping[str, Real]
    ) -> None:
        bound = smt.at_least(self.terms[measure], self._worth(measure, allocation, prices))
        self.script.require(smt.implies(self._stable(measure, allocation, prices), bound))

    def _learn_single_sales(self, measure: Measure) -> None:
        """One buyer paying her full value: few outcomes, which settle most markets without a long search."""
        self.seeded.add(measure)
        for buyer, values in enumerate(self.values):
            for quantity in range(1, self.space.size + 1):
                allocation = [quantity * (other == buyer) for other in range(self.space.buyers)]
                self._require_no_better(
                    measure, allocation, {UNIT: smt.times(Fraction(1, quantity), values[quantity])}
                )

    def _highest_unit_price(self, problem: Problem, allocation: Allocation) -> Real:
        if problem.stability.must_clear and self._left_over(allocation):
            return 0
        price: Real | None = None
        for buyer, own, rival in self._comparisons(problem, allocation):
            if isinstance(own, int) and isinstance(rival, int) and rival < own:
                limit = smt.times(
                    Fraction(1, own - rival), smt.minus(self.values[buyer][own], self.values[buyer][rival])
                )
                price = (
                    limit
                    if price is None
                    else self.script.named("price", smt.choose(smt.below(limit, price), limit, price))
                )
        return 0 if price is None else price

    def _vertex_prices(
        self, problem: Problem, allocation: Allocation, prices: Prices, vectors: Vectors
    ) -> dict[str, Real]:
        """The optimal prices are a vertex. Solve the constraints that are tight there, for any values."""
        sold = EMPTY.union(*map(as_items, allocation))
        column = {item: index for index, item in enumerate(self.space.items) if item in sold}
        known = [self.space.values(vector) for vector in vectors]
        equations, sides = [], list[Real]()
        for buyer, own, rival in self._comparisons(problem, allocation):
            mine, other = as_items(own), as_items(rival)
            if other <= prices.keys():
                difference = total(prices[j] for j in mine) - total(prices[j] for j in other)
                if difference == smt.minus(known[buyer][own], known[buyer][rival]):
                    equations.append(
                        {column[j]: 1 if j in mine else -1 for j in sorted(mine ^ other) if j in column}
                    )
                    sides.append(smt.minus(self.values[buyer][own], self.values[buyer][rival]))
        equations += [{index: 1} for item, index in column.items() if not prices[item]]
        # Elimination is linear in the right sides, so solving for each unit vector gives the terms.
        weights = [
            solve_equations(equations, [ONE if r == row else ZERO for r in range(len(equations))])
            for row in range(len(sides))
        ]
        terms: dict[str, Real] = {item: 0 for item in self.space.items if item in prices}
        for item, index in column.items():
            terms[item] = smt.add(
                smt.times(w.get(index, ZERO), side) for w, side in zip(weights, sides, strict=True)
            )
        return terms
