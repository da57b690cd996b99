"""Theorem 21: the exact market envy-free optimum of a multi-unit market, by a knapsack at each price.

The best price is a breakpoint of some buyer's demand. The same sweep solves the problem without
preselection, where each buyer must take a demanded quantity, and finds Walrasian equilibria.
"""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction

from markets.guarantee import EXACT
from markets.market import MultiUnitMarket
from markets.money import ZERO
from markets.outcome import MultiUnitOutcome
from markets.problem import Problem, Solution
from polytime.demand_curve import DemandCurve, Point, demand_curve
from polytime.knapsack import best_choices

# One knapsack keeps a bit for each option and each unit, and three integers for each unit.
_MAX_TABLE_BITS = 2 * 10**9
_MAX_UNITS = 10**7


class PriceSweep:
    """Solves a multi-unit market exactly, by trying each price at which some buyer's demand changes.

    A price's *rank* is its position in `prices`, from the highest. For each buyer, `edges` has the steps of
    her demand, and `ranks` the ranks of their prices.
    """

    def __init__(self, market: MultiUnitMarket, problem: Problem) -> None:
        self.market, self.problem = market, problem
        self.curve: DemandCurve = demand_curve(market)
        self.prices = [*self.curve.steps, ZERO]
        self.edges: dict[str, list[list[Point]]] = {}
        self.ranks: dict[str, list[int]] = {}
        for rank, step in enumerate(self.curve.steps.values()):
            for name, edge in step.items():
                self.edges.setdefault(name, []).append(edge)
                self.ranks.setdefault(name, []).append(rank)

    @property
    def fits_memory(self) -> bool:
        """Whether the knapsack's table fits. It grows with the supply, which a short file can make huge."""
        options = sum(max(map(len, edges)) - 1 for edges in self.edges.values())
        units = self.market.units
        all_fit = sum(edges[-1][-1][0] for edges in self.edges.values()) <= units
        return all_fit or (units <= _MAX_UNITS and options * units <= _MAX_TABLE_BITS)

    def solutions(self) -> Iterator[Solution]:
        """Yield ever better solutions, and last the optimum.

        Prices are tried in falling order of an upper bound, which skips most knapsacks.
        """
        best, best_value = None, None
        for bound, rank in sorted(self._bounds(), reverse=True):
            if best_value is not None and bound <= best_value:
                break
            if (outcome := self._best_at(rank)) is not None:
                value = self.problem.objective.of(self.market, outcome)
                if best_value is None or value > best_value:
                    best, best_value = outcome, value
                    yield Solution(best, value, bound)
        yield Solution(best, best_value, best_value, infeasible=best is None, guarantee=EXACT)

    def revenue_at_each_price(self) -> Iterator[tuple[Fraction, Fraction]]:
        """Yield each candidate price that has a stable outcome, with the revenue of its best one."""
        for _, rank in self._bounds():
            if (outcome := self._best_at(rank)) is not None:
                yield self.prices[rank], self.prices[rank] * outcome.sold

    def _bounds(self) -> Iterator[tuple[Fraction, int]]:
        """Yield an upper bound on the objective, and the rank, of each price that may hold an optimum.

        For welfare this is a Lagrangian bound. Charge every unit at the price that clears the market: no
        allocation is worth more than that charge on the whole supply, plus each buyer's surplus over it.
        """
        units, problem, scale = self.market.units, self.problem, self.curve.scale
        demand, worth = 0, 0
        clearing: Fraction | None = None
        charged = ZERO
        for rank, price in enumerate(self.prices):
            if demand > units and not problem.preselection:
                return
            edges = list(self.curve.steps.get(price, {}).values())
            demand_above, worth_above = demand, worth
            demand += sum(edge[-1][0] - edge[0][0] for edge in edges)
            worth += sum(edge[-1][1] - edge[0][1] for edge in edges)
            if clearing is None and demand > units:
                clearing, charged = price, Fraction(worth_above, scale) + price * (units - demand_above)
            # Where buyers only join, the next price allows every allocation that this one does.
            only_joins = bool(edges) and all(len(edge) == 2 and edge[0][0] == 0 for edge in edges)
            if problem.objective.counts_payments:
                yield price * min(units, demand), rank
            elif not (only_joins and problem.preselection):
                yield Fraction(worth, scale) if clearing is None else charged, rank
            if clearing is not None:
                for edge in edges:
                    before, after = (Fraction(v, scale) - clearing * k for k, v in (edge[0], edge[-1]))
                    charged += max(ZERO, after) - max(ZERO, before)

    def _demanded(self, name: str, rank: int) -> list[Point]:
        """Return the quantities that the buyer demands at the price of this rank, with their values."""
        ranks, edges = self.ranks[name], self.edges[name]
        index = bisect_left(ranks, rank)
        if index < len(ranks) and ranks[index] == rank:
            return edges[index]
        return [edges[index - 1][-1]] if index else [(0, 0)]

    def _best_at(self, rank: int) -> MultiUnitOutcome | None:
        """Return the best stable outcome at the price of this rank, or None if there is none."""
        price, for_revenue = self.prices[rank], self.problem.objective.counts_payments
        least, classes = [], []
        for name in self.edges:
            points = self._demanded(name, rank)
            base, base_value = (0, 0) if self.problem.preselection else points[0]
            least.append(base)
            classes.append(
                [(k - base, k - base if for_revenue else v - base_value) for k, v in points if k > base]
            )
        must_clear = self.problem.stability.must_clear and price > 0
        extra = best_choices(classes, self.market.units - sum(least), fill=must_clear)
        if extra is None:
            return None
        return MultiUnitOutcome(
            {name: a + b for name, a, b in zip(self.edges, least, extra, strict=True)}, price
        )
