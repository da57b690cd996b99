"""The best outcome and the best bound heard from any method, and the gate that an outcome must pass."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial

from cp_models.presolve.budgets import top_values
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO, total
from markets.outcome import admitted_buyers, no_sale
from markets.problem import Problem, Solution, Stability
from markets.stability import admit_envy_free_buyers, is_stable
from runtime.errors import InputError, InternalError

TRIVIAL_BOUND = "top-values"


def trivial_bound(market: AnyMarket, problem: Problem) -> Fraction | None:
    """The sum of the buyers' top values, which no welfare exceeds. For revenue from items, budgets cap them.

    It is None where that would need queries to a user's function, or a winner may pay more than her value.
    """
    if problem.objective.counts_payments and not problem.stability.caps_payments_at_values:
        return None
    budgets = market.budgets if problem.objective.counts_payments else {}
    return for_kind(market, partial(_item_bound, budgets=budgets), _unit_bound)


def _item_bound(market: Market, budgets: Mapping[str, Fraction]) -> Fraction | None:
    if market.has_functions:
        return None
    tops = top_values(market).items()
    return total(min(top, budgets.get(name, top)) * market.weights.get(name, 1) for name, top in tops)


def _unit_bound(market: MultiUnitMarket) -> Fraction | None:
    records = [buyer.records(market.units) for buyer in market.buyers.values()]
    best_rate = max((value / quantity for steps in records for quantity, value in steps), default=ZERO)
    return min(total(steps[-1][1] for steps in records if steps), best_rate * market.units)


class Tracker:
    """Keeps the `best` outcome and the lowest bound among the solutions to one problem, and trusts none."""

    def __init__(self, market: AnyMarket, problem: Problem) -> None:
        self.market, self.problem = market, problem
        self.best = Solution(no_sale(market), ZERO) if problem.stability.allows_no_sale else Solution()

    def update(self, solution: Solution) -> None:
        """Take in a solution. Its outcome is valued afresh, whatever value it claims.

        The bound keeps the name of the method that first proved it, and the value of that which found it.
        """
        best = self.best
        outcome, value, found_by = best.outcome, best.value, best.found_by
        if solution.outcome is not None and solution.outcome is not outcome:
            offered = self.problem.objective.of(self.market, solution.outcome)
            if value is None or offered > value or not found_by:
                found_by = solution.found_by or solution.method
            if value is None or offered >= value:
                outcome, value = solution.outcome, offered
        tighter = solution.bound is not None and (best.bound is None or solution.bound < best.bound)
        bound = solution.bound if tighter else best.bound
        source = solution if tighter or solution.infeasible or solution.unattained else best
        self.best = replace(
            solution,
            outcome=outcome,
            value=value,
            bound=bound,
            bound_by=source.source_of_bound,
            found_by=found_by,
        )

    def until_settled(self, solutions: Iterable[Solution]) -> Iterator[Solution]:
        """Take in each solution and yield the best so far, until the problem is settled."""
        for solution in solutions:
            self.update(solution)
            yield self.best
            if self.best.settled:
                return

    def checked(self, admit_more: bool = True) -> Solution:
        """The best solution, once the plain checker has passed it.

        With `admit_more`, every buyer who is content with the outcome is admitted.
        """
        best, stability = self.best, self.problem.stability
        if best.bound is None and not best.infeasible:
            best = replace(best, bound=trivial_bound(self.market, self.problem), bound_by=TRIVIAL_BOUND)
        if best.outcome is None:
            return best
        if best.infeasible or (best.bound is not None and best.value is not None and best.value > best.bound):
            raise InternalError(f"{best.method} gave a bound that a stable outcome exceeds")
        if best.unattained and best.value == best.bound:
            raise InternalError(f"{best.method} called a supremum unattained that a stable outcome reaches")
        outcome = admit_envy_free_buyers(self.market, best.outcome, stability) if admit_more else best.outcome
        if outcome is None or not (admit_more or is_stable(self.market, outcome, stability)):
            if not isinstance(stability, Stability):
                raise InputError(
                    f"{stability} rejects an outcome at the very prices that it allowed while they were "
                    "unknown. A notion must depend on the market and the sale alone, not on chance or types"
                )
            raise InternalError(f"{best.method} gave an outcome that the checker refuses")
        if not self.problem.preselection and len(admitted_buyers(self.market, outcome)) < len(
            self.market.buyers
        ):
            raise InternalError(f"{best.method} left a buyer envious")
        if not outcome.is_on_grid(self.problem.tick):
            raise InternalError(f"{best.method} gave a price off the grid")
        return replace(best, outcome=outcome)
