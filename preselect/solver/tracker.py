"""The best outcome and the best bound heard from any method, and the gate that an outcome must pass."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from cp_models.presolve.structure import top_value
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO, total
from markets.outcome import admitted_buyers, no_sale
from markets.problem import Problem, Solution, Stability
from markets.stability import admit_the_content, is_stable
from runtime.errors import InputError, InternalError

PLAIN_BOUND = "top-values"


def plain_bound(market: AnyMarket, problem: Problem) -> Fraction | None:
    """Everyone's top value, added up.

    None where that would need queries to a user's function, or where a winner may pay more than her value.
    """
    if problem.objective.counts_payments and not problem.stability.caps_payments_at_values:
        return None
    return for_kind(market, _item_bound, _unit_bound)


def _item_bound(market: Market) -> Fraction | None:
    if market.has_functions:
        return None
    return total(top_value(own) * market.weights.get(name, 1) for name, own in market.buyers.items())


def _unit_bound(market: MultiUnitMarket) -> Fraction | None:
    records = [own.records(market.units) for own in market.buyers.values()]
    best_rate = max((value / quantity for own in records for quantity, value in own), default=ZERO)
    return min(total(own[-1][1] for own in records if own), best_rate * market.units)


class Tracker:
    def __init__(self, market: AnyMarket, problem: Problem) -> None:
        self.market, self.problem = market, problem
        self.best = Solution(no_sale(market), ZERO) if problem.stability.allows_no_sale else Solution()

    def update(self, solution: Solution) -> None:
        """A method's own figure for its value is not used: the outcome is valued afresh.

        The bound keeps the name of the method that first proved it.
        """
        best = self.best
        outcome, value = best.outcome, best.value
        if solution.outcome is not None:
            offered = self.problem.objective.of(self.market, solution.outcome)
            if value is None or offered >= value:
                outcome, value = solution.outcome, offered
        tighter = solution.bound is not None and (best.bound is None or solution.bound < best.bound)
        bound = solution.bound if tighter else best.bound
        source = solution if tighter or solution.infeasible or solution.unattained else best
        self.best = replace(
            solution, outcome=outcome, value=value, bound=bound, bound_by=source.source_of_bound
        )

    def until_settled(self, solutions: Iterable[Solution]) -> Iterator[Solution]:
        """The best so far after each of these, until nothing is left to find."""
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
            best = replace(best, bound=plain_bound(self.market, self.problem), bound_by=PLAIN_BOUND)
        if best.outcome is None:
            return best
        if best.infeasible or (best.bound is not None and best.value is not None and best.value > best.bound):
            raise InternalError(f"{best.method} gave a bound that a stable outcome exceeds")
        if best.unattained and best.value == best.bound:
            raise InternalError(f"{best.method} called a supremum unattained that a stable outcome reaches")
        outcome = admit_the_content(self.market, best.outcome, stability) if admit_more else best.outcome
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
