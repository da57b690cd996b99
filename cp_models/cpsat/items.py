"""The optimum of a market of items, by logic-based Benders decomposition.

The master problem is a CP-SAT model of the allocation with integer prices. The subproblem is the exact
pricing LP of the allocation that CP-SAT proposes.

The upper bound is CP-SAT's bound on the master. Where integer prices lose nothing, the master is exact, and
one solve settles the problem. Otherwise it is a relaxation, since every stable outcome, rounded down, is one
of its solutions (see `Scale`). Each allocation tried is then excluded by a no-good and by the Benders cut of
its LP. Neither excludes anything better than the incumbent, which is therefore optimal once the master is
infeasible.
"""

from collections.abc import Iterator
from typing import Any

from cp_models.cpsat.allocation import AllocationModel
from cp_models.cpsat.disjoint_parts import bound_by_disjoint_parts
from cp_models.cpsat.runner import maximise, new_model
from cp_models.cpsat.scale import choose_scale
from cp_models.cpsat.stability import StabilityModel
from cp_models.presolve.structure import ITEMS_WITH_WEIGHTS
from cp_models.pricing.allocation import Allocation, BendersCut, price_allocation
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.problem import Problem, Solution
from markets.valuations import EMPTY
from runtime.errors import InternalError
from runtime.limits import Limits


def solve_items(
    market: Market, problem: Problem, limits: Limits, start: Solution | None = None
) -> Iterator[Solution]:
    """Yield ever better solutions, each of which beats the `start`, until one is optimal or time runs out."""
    ITEMS_WITH_WEIGHTS.require(market, problem)
    return _Search(market, problem, start).run(limits)


class _Search:
    def __init__(self, market: Market, problem: Problem, start: Solution | None) -> None:
        self.market, self.problem = market, problem
        self.model, self.scale = new_model(), choose_scale(market, problem)
        self.allocation = AllocationModel(self.model, market, problem.stability, self.scale)
        self.stability = None if problem.ignores_stability else StabilityModel(self.allocation, problem)
        self.incumbent = Incumbent(market, problem, "cpsat", start)
        self.for_revenue = self.incumbent.objective.counts_payments
        self.objective = self._objective()

    def _objective(self) -> Any:
        """Return an expression that can reach the true objective of every stable outcome."""
        welfare = self.allocation.welfare
        if self.stability is None or not self.for_revenue:
            return welfare
        if not self.scale.loose:
            return self.stability.revenue
        # Rounding down took less than a unit from each copy sold.
        weights = self.allocation.weights
        copies = sum(len(holding.holds) * weights[name] for name, holding in self.allocation.holdings.items())
        rounding = min(copies, len(self.market.items)) if self.market.single_supply else copies
        revenue_bound = self.model.new_int_var(
            0, sum(top * weights[name] for name, top in self.stability.top.items()), ""
        )
        self.model.add(revenue_bound <= self.stability.revenue + rounding)
        self.model.add(revenue_bound <= welfare)
        bound_by_disjoint_parts(self.stability, revenue_bound)
        return revenue_bound

    def run(self, limits: Limits) -> Iterator[Solution]:
        while True:
            if self.incumbent.value is not None:
                self.model.add(self.objective > self.incumbent.value // self.scale.objective_unit)
            tried: list[tuple[Allocation, BendersCut | None]] = []
            last = None
            # A loose optimum of revenue must be cut off anyway, so proving it first would be work done twice.
            impatient = self.scale.loose and self.for_revenue
            for last in maximise(self.model, self.objective, self.allocation.read, limits, impatient):
                if last.solution is None or last.bound is None:
                    yield self.incumbent.proved()
                    return
                tried.append((last.solution, self._solve_subproblem(last.solution)))
                state = self.incumbent.under(last.bound * self.scale.objective_unit)
                yield state
                if state.settled:
                    return
            if last is None or limits.expired or not (last.complete or impatient):
                return
            if not self.scale.loose:
                raise InternalError("CP-SAT's optimum does not survive exact pricing")
            for allocation, cut in tried:
                self._cut_off(allocation, cut)

    def _solve_subproblem(self, allocation: Allocation) -> BendersCut | None:
        """Price the allocation exactly, offer it to the incumbent, and return its Benders cut."""
        priced = price_allocation(self.market, self.problem, allocation)
        self.incumbent.offer(priced.outcome)
        return priced.cut

    def _cut_off(self, allocation: Allocation, cut: BendersCut | None) -> None:
        """Add a no-good for this allocation, and the Benders cut for all that share its relevant choices."""
        holdings = self.allocation.holdings
        same = {name: holding.is_exactly(allocation.get(name, EMPTY)) for name, holding in holdings.items()}
        self.model.add_bool_or([~literal for literals in same.values() for literal in literals])
        if cut is None or self.stability is None:
            return
        shared = [literal for name in sorted(cut.same_bundle) for literal in same[name]]
        shared += [literal for name in sorted(cut.admitted) for literal in self.stability.admitted(name)]
        shared += [~self.allocation.sold_out[item] for item in sorted(cut.left_over)]
        if cut.loss is None:
            self.model.add_bool_or([~literal for literal in shared])
        elif self.for_revenue and self.incumbent.value is not None:
            needed = (self.incumbent.value + cut.loss) // self.scale.objective_unit
            self.model.add(self.allocation.welfare > needed).only_enforce_if(shared)
