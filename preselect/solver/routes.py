"""The table of exact routes. docs/reference/algorithms.md shows it, and a test keeps the two the same."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from cp_models.heuristics.greedy import greedy_outcomes
from cp_models.presolve.copies import SeparateCopies
from cp_models.presolve.structure import (
    ITEMS_WITH_WEIGHTS,
    UNIT_DEMAND_WITH_BUDGETS,
    UNITS_WITH_BUDGETS,
    all_stick_to_bids,
)
from markets.market import AnyMarket, Market
from markets.premises import (
    BUDGETS,
    BY_DEFINITION,
    COPIES,
    ITEMS,
    ONE_BUYER,
    SINGLE,
    TWELVE,
    UNITS,
    UNLIMITED,
    WEIGHTS,
    Buyers,
    Premises,
)
from markets.problem import Problem, Solution, Stability
from preselect.solver import beyond_the_paper, items, units
from preselect.solver.searching import search
from runtime.errors import Unsupported
from runtime.limits import Limits


@dataclass(frozen=True)
class Route:
    """`how` it finds the optimum wherever its premises hold, and the theorem that it `rests_on`."""

    how: str
    premises: Premises
    rests_on: str
    run: Callable[[Any, Problem, Limits], Iterable[Solution]]


def solve_exactly(market: AnyMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    return iter(route_for(market, problem).run(market, problem, limits))


def route_for(market: AnyMarket, problem: Problem) -> Route:
    for route in ROUTES:
        if route.premises.hold(market, problem):
            return route
    # The last route assumes the least.
    raise Unsupported(f"it needs {ROUTES[-1].premises.unmet(market, problem)}")


def _tabulated(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    return solve_exactly(market.tabulated(), problem, limits)


def _without_preselection(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    return solve_exactly(market, replace(problem, preselection=False), limits)


def _as_market_envy_free(market: AnyMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    return solve_exactly(market, replace(problem, stability=Stability.MEF), limits)


def _with_copies_apart(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    # Setting the copies apart multiplies the bids. A matching is still quicker than the greedy outcome.
    if items.needs_search(problem):
        yield from islice(greedy_outcomes(market, problem), 1)
    separate = SeparateCopies(market)
    solve = _as_market_envy_free if problem.stability is Stability.AEF else solve_exactly
    yield from map(separate.merged, solve(separate.market(), problem, limits))


_FEATURES = (BUDGETS, WEIGHTS)
_EQUILIBRIUM_WILL_DO = ("*/welfare/*", "we/revenue/*")

ROUTES = (
    Route(
        "one demand query (`claim8`)",
        Premises(["*/welfare/*"], ITEMS, ONE_BUYER, grid=True),
        "Claim 8",
        items.one_buyer,
    ),
    Route(
        "writes each function out as a table, and starts again",
        Premises(
            TWELVE,
            ITEMS,
            Buyers("some given as functions", lambda market, _: market.has_functions),
            _FEATURES,
            grid=True,
        ),
        "the values are the same",
        _tabulated,
    ),
    Route(
        "everything is free (`give-away`)",
        Premises(_EQUILIBRIUM_WILL_DO, [UNLIMITED], features=_FEATURES, grid=True),
        "everyone gets her best bundle, and no item ever sells out",
        items.give_away,
    ),
    Route(
        "drops preselection",
        Premises(["mef|aef/revenue/preselect"], [UNLIMITED], features=_FEATURES, grid=True),
        "a buyer left out could buy what she envies",
        _without_preselection,
    ),
    Route(
        "each item on its own (`item-by-item`), then the search if `aef` revenue is still open",
        Premises(TWELVE, ITEMS, items.ADDITIVE),
        "an additive buyer decides on each item alone",
        items.each_item_alone,
    ),
    Route(
        "makes each copy an item of its own, under `mef` or `we`",
        Premises(TWELVE, [COPIES], items.SEPARABLE_COPIES),
        "the buyer of a copy would envy a cheaper one",
        _with_copies_apart,
    ),
    Route(
        "a best assignment, at the highest Walrasian prices (`matching`)",
        Premises(_EQUILIBRIUM_WILL_DO, [SINGLE], items.MATCHABLE),
        "Shapley and Shubik's lattice of prices",
        items.by_matching,
    ),
    Route(
        "winner determination, then the lift",
        Premises(["aef/welfare/*"], [SINGLE]),
        "Theorem 17",
        items.lift_best_allocation,
    ),
    Route(
        "winner determination, then prices at full value",
        Premises(["mef|we/*/preselect"], [SINGLE], items.SINGLE_MINDED),
        "a single-minded winner envies nothing",
        items.charge_best_allocation,
    ),
    Route(
        "drops preselection",
        Premises(["aef/revenue/preselect"], [SINGLE]),
        "Theorem 16",
        _without_preselection,
    ),
    Route(
        "drops preselection",
        Premises(["mef/*/preselect"], [SINGLE], items.UNIT_DEMAND),
        "Theorems 16 and 17, since here `mef` is `aef` with unsold items withheld",
        _without_preselection,
    ),
    Route(
        "winner determination, then an LP for the prices",
        Premises(["we/*/all"], ITEMS, items.COPIES_OR_GRID, grid=True),
        "equilibrium prices support every allocation of the best welfare",
        items.price_the_best_allocation,
    ),
    Route(
        "the search, described below",
        ITEMS_WITH_WEIGHTS,
        "its models",
        search,
    ),
    Route(
        "solves `mef` instead",
        Premises(["aef/*/preselect"], [UNITS], units.SINGLE_MINDED),
        "a single-minded winner envies nothing",
        _as_market_envy_free,
    ),
    Route(
        "a sweep over the prices (`thm21`), or `cpsat` if its table is too large",
        Premises(["mef|we/*/*"], [UNITS]),
        "Theorem 21, extended to no preselection and to equilibria",
        units.by_sweep,
    ),
    Route(
        "`cpsat` on the sales that could beat Theorem 21's outcome, the most promising first",
        Premises(["aef/*/*"], [UNITS]),
        "a `mef` outcome is `aef`",
        units.from_market_envy_free,
    ),
    Route(
        "`cpsat` on the price's rank",
        UNITS_WITH_BUDGETS,
        "at the best price some buyer is indifferent, or spends her budget",
        units.by_cpsat,
    ),
    Route(
        "`cpsat` on who buys which item, at whole prices",
        UNIT_DEMAND_WITH_BUDGETS,
        "stability is a system of difference constraints",
        beyond_the_paper.budgeted_unit_demand,
    ),
    Route(
        "every allocation of bids (`brute`)",
        Premises(
            TWELVE, ITEMS, Buyers("bids, if spare items gain nothing", all_stick_to_bids), _FEATURES, True
        ),
        "items beyond a bid cost 0, and can stay unsold",
        beyond_the_paper.list_bids,
    ),
    Route(
        "every allocation (`brute`)",
        BY_DEFINITION,
        "the notion's definition alone",
        beyond_the_paper.list_allocations,
    ),
)
