"""Outcomes of a space's markets as terms: an allocation, with prices and values unknown."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from cp_models.linear.elimination import solve_equations
from markets.money import ONE, ZERO, total
from markets.problem import Problem
from markets.valuations import EMPTY, Prices
from verify import smt
from verify.hunt.expression import MAX_WELFARE, Measure
from verify.hunt.measures import problem_of
from verify.hunt.space import Allocation, Option, Space, Vectors, as_items, goods_in
from verify.smt import Bool, Real, Script

# A good without a price is not for sale.
PriceTerms = Mapping[str, Real]


def cost(option: Option, prices: PriceTerms) -> Real:
    return smt.add(smt.times(count, prices[good]) for good, count in goods_in(option).items())


class Outcomes:
    def __init__(self, space: Space, script: Script, values: Sequence[Mapping[Option, Real]]) -> None:
        self.space, self.script, self.values = space, script, values

    def unknown_prices(self) -> dict[str, str]:
        return {good: self.script.amount("price") for good in self.space.copies}

    def welfare(self, allocation: Allocation) -> Real:
        return smt.add(values[own] for values, own in zip(self.values, allocation, strict=True))

    def worth(self, measure: Measure, allocation: Allocation, prices: PriceTerms) -> Real:
        if not isinstance(measure, Problem):
            return 1
        if measure.objective.counts_values:
            return self.welfare(allocation)
        return smt.add(cost(own, prices) for own in allocation)

    def reaches(self, measure: Measure, level: Real) -> Bool:
        """The measure is at least this level, since some outcome is."""
        allocations = self.space.allocations()
        if measure == MAX_WELFARE:
            return smt.any_of(smt.at_most(level, self.welfare(own)) for own in allocations)
        problem, prices = problem_of(measure), self.unknown_prices()
        outcomes = (
            smt.both(self.stable(problem, own, prices), smt.at_most(level, self.worth(measure, own, prices)))
            for own in allocations
        )
        return smt.any_of([smt.at_most(level, 0), *outcomes])

    def _comparisons(self, problem: Problem, allocation: Allocation) -> Iterator[tuple[int, Option, Option]]:
        """Each admitted buyer, her own option, and an option that she must not prefer."""
        rivals = [
            o for o in self.space.options if problem.stability.all_are_rivals or not o or o in allocation
        ]
        for buyer, own in enumerate(allocation):
            if own or not problem.preselection:
                yield from ((buyer, own, rival) for rival in rivals if rival != own)

    def stable(self, problem: Problem, allocation: Allocation, prices: PriceTerms) -> Bool:
        conditions = [smt.at_least(price, 0) for price in prices.values()]
        for buyer, own, rival in self._comparisons(problem, allocation):
            if as_items(rival) <= prices.keys():
                mine, other = (smt.minus(self.values[buyer][o], cost(o, prices)) for o in (own, rival))
                conditions.append(smt.at_least(mine, other))
        if problem.stability.must_clear:
            conditions += [smt.at_most(prices[good], 0) for good in self.space.left_over(allocation)]
        return smt.all_of(conditions)

    def highest_unit_price(self, problem: Problem, allocation: Allocation) -> Real:
        if problem.stability.must_clear and self.space.left_over(allocation):
            return 0
        price: Real | None = None
        for buyer, own, rival in self._comparisons(problem, allocation):
            if isinstance(own, int) and isinstance(rival, int) and rival < own:
                gain = smt.minus(self.values[buyer][own], self.values[buyer][rival])
                limit = smt.times(Fraction(1, own - rival), gain)
                if price is not None:
                    limit = self.script.named("price", smt.choose(smt.below(limit, price), limit, price))
                price = limit
        return 0 if price is None else price

    def vertex_prices(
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
