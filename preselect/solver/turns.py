"""The exact searches that take turns on a small market. Solvers are imported on use."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from typing import NamedTuple

from cp_models.presolve.structure import (
    FEW_ITEMS,
    SETS_TO_SELL,
    has_integral_prices,
    has_wide_range,
    sticks_to_bids,
    wants_one_item,
)
from markets.market import Market
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem, Solution
from markets.valuations import Cover
from preselect.solver.tracker import Tracker
from runtime.errors import LimitError
from runtime.limits import Limits

# Up to this many buyers and items, a search without floats can keep up with the others.
SMALL = 24
# The search for few items compares every two options. With few kinds of buyers too, it is the quickest.
_MAX_OPTIONS, _FEW_GROUPS = 1600, 14
# The search over what is sold fills a table. It goes first if that is small, and for equilibria.
_MAX_TABLE, _QUICK_TABLE = 2**24, 2**22
# The length of a first turn, and of that of a search which is likely to finish alone.
TURN_SECONDS, _LONG_TURN_SECONDS = 0.6, 2
_GROWTH_OF_TURNS = 3


class Contender(NamedTuple):
    """An exact search that must beat a start, and stops by itself when its time is up."""

    run: Callable[[Limits, Solution], Iterator[Solution]]
    first_seconds: float


def in_turns(contenders: list[Contender], known: Tracker, limits: Limits) -> Iterator[Solution]:
    """Each turn must beat the best so far, and is longer than in the round before."""
    if len(contenders) == 1:
        yield from contenders[0].run(limits, known.best)
        return
    for round_ in count():
        for run, first_seconds in contenders:
            if limits.expired:
                return
            yield from run(limits.at_most(first_seconds * _GROWTH_OF_TURNS**round_), known.best)


def with_others(main: Contender, market: Market, problem: Problem | None) -> list[Contender]:
    """The searches that take turns, in their order."""
    contenders = [main, *_without_floats(market, problem)]
    if FEW_ITEMS.hold(market, problem or Problem()):
        from cp_models.enumeration.few_items.search import FewItemsSearch

        few_items = FewItemsSearch(market, problem)
        if len(few_items.options.members) <= _FEW_GROUPS:
            # For welfare, the bound of an easier problem often ends what it leaves open.
            seconds = _LONG_TURN_SECONDS if few_items.options.counts_payments else TURN_SECONDS
            contenders.insert(0, Contender(few_items.run, seconds))
        elif len(few_items.options.group) <= _MAX_OPTIONS:
            contenders.insert(1, Contender(few_items.run, TURN_SECONDS))
    if SETS_TO_SELL.hold(market, problem or Problem()):
        from cp_models.enumeration.sold_sets import SoldSetSearch

        sold_sets = SoldSetSearch(market, problem)
        if sold_sets.size <= _MAX_TABLE:
            place = 0 if sold_sets.size <= _QUICK_TABLE or sold_sets.must_clear else 1
            seconds = _LONG_TURN_SECONDS if sold_sets.must_clear else TURN_SECONDS
            contenders.insert(place, Contender(sold_sets.run, seconds))
    return contenders


def _without_floats(market: Market, problem: Problem | None) -> list[Contender]:
    """Floats cannot tell near ties apart, and CP-SAT is weak on the logic of `cover` buyers."""
    valuations = market.buyers.values()
    if problem is None or len(valuations) > SMALL or not THE_PAPERS_MODEL.hold(market, problem):
        return []
    z3 = partial(_z3, market, problem)
    if any(isinstance(own, Cover) for own in valuations):
        return [Contender(z3, TURN_SECONDS)]
    if market.size > SMALL or not has_wide_range(market):
        return []
    if (
        market.single_supply
        and problem.objective.counts_payments
        and not (problem.tick or problem.stability.must_clear or problem.preselection)
        and all(wants_one_item(own) and sticks_to_bids(market, own, problem.stability) for own in valuations)
    ):
        from cp_models.enumeration.offers import list_offers

        return [Contender(partial(list_offers, market, problem), TURN_SECONDS)]
    return [Contender(z3, TURN_SECONDS)]


def cpsat_and_its_help(market: Market, problem: Problem | None) -> list[Contender]:
    """Where CP-SAT rounds prices it tries every tied allocation. Z3, whose prices are rational, need not."""
    from cp_models.cpsat.items import solve_items

    contenders = [Contender(partial(solve_items, market, problem), TURN_SECONDS)]
    if (
        problem
        and max(len(market.buyers), market.size) <= SMALL
        and THE_PAPERS_MODEL.hold(market, problem)
        and not (problem.tick or has_integral_prices(market, problem.stability))
        and not _without_floats(market, problem)
    ):
        contenders.append(Contender(partial(_z3, market, problem), TURN_SECONDS / 4))
    return contenders


def _z3(market: Market, problem: Problem, limits: Limits, start: Solution) -> Iterator[Solution]:
    from verify.smt.methods.improving import reach_bound, solve_with_z3

    with suppress(LimitError):
        yield from reach_bound(market, problem, limits.at_most(limits.remaining / 2), start)
        yield from solve_with_z3(market, problem, limits, start)
