"""The routes that the structure of a market of items allows. routes.py has their premises."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from cp_models.presolve.copies import SeparateCopies
from cp_models.presolve.structure import FEW_ITEMS, all_stick_to_bids, has_wide_range, wants_one_item
from markets.guarantee import EXACT
from markets.market import Market
from markets.money import ZERO
from markets.outcome import AnyOutcome, Outcome, no_sale
from markets.premises import Buyers, every_buyer
from markets.problem import Problem, Solution
from markets.valuations import Additive, Valuation
from polytime.separable import give_all_away, item_by_item
from preselect.solver.searching import search
from runtime.limits import Limits

# The Hungarian method keeps a dense matrix.
_MAX_MATCHING = 4_000_000
_FEW_BUYERS = 24


def _is_single_minded(valuation: Valuation) -> bool:
    bids = valuation.bid_list()
    return bids is not None and len(bids) <= 1


def _matching_fits(market: Market, goods: int) -> bool:
    return (len(market.buyers) + goods) * goods <= _MAX_MATCHING


def _is_matchable(market: Market, problem: Problem) -> bool:
    return UNIT_DEMAND.test(market, problem) and _matching_fits(market, market.size)


def needs_search(problem: Problem) -> bool:
    """With unit-demand buyers, a matching settles every other problem."""
    return problem.objective.counts_payments and not problem.stability.must_clear


def _copies_separate(market: Market, problem: Problem) -> bool:
    """Under `aef`, spare items can raise the revenue. They cannot raise the best welfare.

    Copies set apart are all tied, which only floats mind. So a small market of wide values keeps them whole.
    """
    is_small = len(market.buyers) <= _FEW_BUYERS and FEW_ITEMS.hold(market, problem)
    return (
        UNIT_DEMAND.test(market, problem)
        and not (needs_search(problem) and is_small and has_wide_range(market))
        and (problem.objective.counts_values or all_stick_to_bids(market, problem))
        and _matching_fits(market, sum(SeparateCopies(market).counts.values()))
    )


ADDITIVE = every_buyer("additive", lambda own: isinstance(own, Additive))
UNIT_DEMAND = every_buyer("unit-demand", wants_one_item)
SINGLE_MINDED = every_buyer("single-minded", _is_single_minded)
MATCHABLE = Buyers("unit-demand, if the matrix fits", _is_matchable)
SEPARABLE_COPIES = Buyers("unit-demand, if the matrix fits and spare items gain nothing", _copies_separate)
# In single supply and at exact prices, the branch and cut is quicker.
COPIES_OR_GRID = Buyers(
    "any, but in single supply only on a grid",
    lambda market, problem: bool(problem.tick) or not market.single_supply,
)


def one_buyer(market: Market, problem: Problem, _: Limits) -> Iterator[Solution]:
    from polytime.single_buyer import best_single_buyer

    yield replace(best_single_buyer(market, problem.objective), method="claim8", guarantee=EXACT)


def give_away(market: Market, problem: Problem, _: Limits) -> Iterator[Solution]:
    yield give_all_away(market, problem)


def each_item_alone(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    yield (start := item_by_item(market, problem))
    if not start.settled:
        yield from search(market, problem, limits, start)


def by_matching(market: Market, problem: Problem, _: Limits) -> Iterator[Solution]:
    """It has the best welfare of any allocation, and no price rises when a buyer is left out."""
    from polytime.welfare_lift import equilibrium_over

    solved = equilibrium_over(market, [frozenset([item]) for item in market.items])
    value = problem.objective.of(market, solved.outcome or no_sale(market))
    yield replace(solved, value=value, bound=value, method="matching", guarantee=EXACT)


def lift_best_allocation(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    from polytime.welfare_lift import lift_welfare

    return _price_best_allocations(market, problem, limits, lambda won: lift_welfare(market, won).outcome)


def charge_best_allocation(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    def at_full_value(won: Outcome) -> Outcome:
        prices: dict[str, Fraction] = dict.fromkeys(market.items, ZERO)
        for name, bundle in won.allocation.items():
            prices.update(dict.fromkeys(bundle, market.buyers[name].value(bundle) / len(bundle)))
        return Outcome(won.allocation, prices)

    return _price_best_allocations(market, problem, limits, at_full_value)


def _price_best_allocations(
    market: Market, problem: Problem, limits: Limits, priced: Callable[[Outcome], AnyOutcome | None]
) -> Iterator[Solution]:
    """For problems whose optimum is the best welfare of any allocation."""
    latest, outcome = None, None
    for found in search(market, None, limits):
        if found.value != latest and isinstance(found.outcome, Outcome):
            latest, outcome = found.value, priced(found.outcome)
        yield replace(found, outcome=outcome, value=problem.objective.of(market, outcome or no_sale(market)))


def price_the_best_allocation(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Walrasian prices support every allocation of the best welfare and no other, so any one decides."""
    from cp_models.pricing.allocation import price_allocation

    for found in search(market, None, limits):
        source = found.source_of_bound
        if found.settled and isinstance(found.outcome, Outcome):
            outcome = price_allocation(market, problem, found.outcome.allocation).outcome
            value = problem.objective.of(market, outcome) if outcome else None
            yield Solution(outcome, value, value, infeasible=outcome is None, method=source)
            return
        yield Solution(bound=found.bound, method=source)
