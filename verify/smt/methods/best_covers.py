"""A start for markets of cover valuations: the best allocation by Z3, at its best stable prices.

Its welfare bounds both objectives. Where the prices reach that bound, nothing is left to search.
"""

from collections.abc import Iterator
from fractions import Fraction

from cp_models.pricing.allocation import price_allocation
from markets.market import Market
from markets.money import ZERO
from markets.outcome import Outcome, welfare
from markets.problem import Problem, Solution
from runtime.limits import Limits
from verify.smt.encodings.gaps import UpperBound, option_obligation
from verify.smt.encodings.options import covers_of


def price_best_covers(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Yield the best welfare as a bound, and then its allocation at the best stable prices, if any.

    It yields nothing unless there are several buyers, all with covers, and each item is in single supply.
    """
    covers = covers_of(market) or {}
    if len(covers) < 2:
        return
    best, bound = _best_allocation(market, limits)
    if bound is not None:
        yield Solution(bound=bound, method="z3")
    # With a size condition the LP needs very many rows, and it cannot be stopped.
    has_sizes = any(rule.at_least for cover in covers.values() for rule in cover.rules)
    if has_sizes or problem.tick or limits.expired:
        return
    if outcome := price_allocation(market, problem, best.allocation).outcome:
        yield Solution(outcome, problem.objective.of(market, outcome), bound, method="z3")


def _best_allocation(market: Market, limits: Limits) -> tuple[Outcome, Fraction | None]:
    """The best allocation found, and its welfare if Z3 proves that none has more."""
    best, value = Outcome({}, {}), ZERO
    while obligation := option_obligation(market, UpperBound(value)):
        (check,), prover = obligation.attempt(limits)
        if check.passed:
            return best, value
        found = obligation.read(prover) if obligation.read and check.verdict == "refuted" else None
        # The encoding ignores sizes, so what it finds may be no better.
        if not isinstance(found, Outcome) or welfare(market, found) <= value:
            break
        best, value = found, welfare(market, found)
    return best, None
