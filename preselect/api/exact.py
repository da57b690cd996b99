"""The default method: the quickest exact route that a market's structure allows.

The routes rest on theorems of the paper, so a check of those theorems names another method.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from cp_models.structure import wants_one_item
from markets.budget import Budget
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO
from markets.outcome import Outcome
from markets.problem import Problem, Solution, Stability
from markets.valuations import Quantity

# The Hungarian method keeps a dense matrix.
_MAX_MATCHING = 4_000_000


def solve_exactly(market: AnyMarket, problem: Problem, budget: Budget) -> Iterator[Solution]:
    if isinstance(market, MultiUnitMarket):
        return _multi_unit(market, problem, budget)
    if len(market.buyers) == 1 and problem.objective.counts_values:
        from polytime.single_buyer import best_single_buyer

        return iter(
            [replace(best_single_buyer(market, problem.objective), method="claim8", guarantee="exact")]
        )
    return _items(market.tabulated(), problem, budget)


def _multi_unit(market: MultiUnitMarket, problem: Problem, budget: Budget) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import half_welfare
    from polytime.price_sweep import PriceSweep

    start = None
    if problem.tick is None:
        # A single-minded winner envies nothing, under either notion.
        same_as_mef = problem.preselection and all(
            isinstance(own, Quantity) and not own.free_disposal for own in market.buyers.values()
        )
        settles = problem.stability.all_are_rivals or same_as_mef
        sweep = PriceSweep(
            market, problem if problem.stability.all_are_rivals else replace(problem, stability=Stability.MEF)
        )
        for start in sweep.solutions() if sweep.fits_memory else ():
            yield replace(start, method="thm21") if settles else replace(start, bound=None, guarantee="")
        if settles and start is not None:
            return
        half = half_welfare(market)
        if problem.stability.only_sold_are_rivals and half.outcome is not None:
            value = problem.objective.of(market, half.outcome)
            yield Solution(half.outcome, value, half.bound, method="half-welfare")
    from cp_models.cpsat.units import solve_units

    yield from solve_units(market, problem, budget, start)


def _items(market: Market, problem: Problem, budget: Budget) -> Iterator[Solution]:
    single = market.single_supply and problem.tick is None
    unit_demand = all(map(wants_one_item, market.buyers.values()))
    if single and unit_demand and problem.objective.counts_values and _matching_fits(market):
        from polytime.welfare_lift import equilibrium_over

        # A Walrasian equilibrium has the best welfare of any allocation.
        solved = equilibrium_over(market, [frozenset([item]) for item in market.items])
        yield replace(solved, bound=solved.value, method="matching", guarantee="exact")
    elif single and problem.stability.only_sold_are_rivals and problem.objective.counts_values:
        from polytime.welfare_lift import lift_welfare

        yield from _price_best_allocations(
            market, problem, budget, lambda won: lift_welfare(market, won).outcome
        )
    elif single and problem.preselection and problem.stability.all_are_rivals and _all_single_minded(market):
        yield from _price_best_allocations(market, problem, budget, lambda won: _charge_values(market, won))
    else:
        # Theorems 16 and 17; and with unlimited supply, a buyer left out could simply buy what she envies.
        gains_nothing = market.supply == "unlimited" or (
            single
            and (
                problem.stability.only_sold_are_rivals or (unit_demand and problem.stability is Stability.MEF)
            )
        )
        yield from _search(market, replace(problem, preselection=False) if gains_nothing else problem, budget)


def _matching_fits(market: Market) -> bool:
    return (len(market.buyers) + len(market.items)) * len(market.items) <= _MAX_MATCHING


def _all_single_minded(market: Market) -> bool:
    bid_lists = (own.bid_list() for own in market.buyers.values())
    return all(bids is not None and len(bids) <= 1 for bids in bid_lists)


def _charge_values(market: Market, won: Outcome) -> Outcome:
    prices: dict[str, Fraction] = dict.fromkeys(market.items, ZERO)
    for name, bundle in won.allocation.items():
        prices.update(dict.fromkeys(bundle, market.buyers[name].value(bundle) / len(bundle)))
    return Outcome(won.allocation, prices)


def _price_best_allocations(
    market: Market, problem: Problem, budget: Budget, priced: Callable[[Outcome], object]
) -> Iterator[Solution]:
    """For problems whose optimum is the best welfare of any allocation."""
    latest, outcome = None, None
    for found in _search(market, None, budget):
        assert isinstance(found.outcome, Outcome)
        if found.value != latest:
            latest, outcome = found.value, priced(found.outcome)
        assert isinstance(outcome, Outcome)
        yield replace(found, outcome=outcome, value=problem.objective.of(market, outcome))


def _search(market: Market, problem: Problem | None, budget: Budget) -> Iterator[Solution]:
    """Branch and cut where a model fits, and CP-SAT for whatever it leaves open."""
    from cp_models.tree.solve import solve_by_tree

    latest = None
    for latest in solve_by_tree(market, problem, budget):
        yield latest
    if (latest is None or not latest.settled) and not budget.expired:
        from cp_models.cpsat.items import solve_items
        from polytime.single_buyer import best_single_buyer

        if (
            latest is None
            and problem
            and problem.preselection
            and not problem.stability.must_clear
            and not problem.tick
        ):
            # Theorem 10 gives something to return if CP-SAT finds nothing in time.
            yield (
                latest := replace(best_single_buyer(market, problem.objective), guarantee="", queries=None)
            )
        yield from solve_items(market, problem, budget, latest)
