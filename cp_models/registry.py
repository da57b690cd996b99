"""The engines of this package. `verify/engines.py` adds those of other packages, to make the registry.

The functions here only start an engine. They import it on use, so that asking what it accepts stays quick.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from cp_models.engine import Engine, Size, Task
from cp_models.heuristics.greedy import GREEDY_PREMISES, greedy_outcomes
from cp_models.heuristics.one_price import ONE_PRICE_PREMISES, at_the_best_of_few_prices
from cp_models.presolve.structure import (
    BIDS_SUFFICE,
    BIDS_WITH_COPIES,
    FEW_ITEMS,
    ITEMS_WITH_WEIGHTS,
    SETS_TO_SELL,
    TAKE_ONE_ITEM,
    UNIT_DEMAND_WITH_BUDGETS,
    UNITS_WITH_BUDGETS,
    best_choices,
    is_single_minded,
)
from markets.market import for_kind
from markets.premises import (
    ANY_BUYERS,
    BUDGETS,
    BY_DEFINITION,
    ITEMS,
    NO_STABILITY,
    SINGLE,
    THE_PAPERS_MODEL,
    TWELVE,
    UNLIMITED,
    WEIGHTS,
    Premises,
    every_buyer,
)
from markets.problem import Solution

if TYPE_CHECKING:
    from cp_models.enumeration.few_items.search import FewItemsSearch
    from cp_models.enumeration.sold_sets import SoldSetSearch

# The most entries of 64 bits that the table of the sold sets may have.
_MAX_TABLE = 2**24


def _cpsat(task: Task) -> Iterator[Solution]:
    return for_kind(task.market, lambda _: _cpsat_for_items(task), lambda _: _cpsat_for_units(task))


def _cpsat_for_items(task: Task) -> Iterator[Solution]:
    from cp_models.cpsat.budgeted_unit_demand import solve_budgeted_unit_demand
    from cp_models.cpsat.items import solve_items

    if task.market.budgets:
        return solve_budgeted_unit_demand(task.items, task.problem, task.limits)
    return solve_items(task.items.tabulated(), task.problem, task.limits, task.best())


def _cpsat_for_units(task: Task) -> Iterator[Solution]:
    from cp_models.cpsat.units import solve_units

    return solve_units(task.units, task.problem, task.limits, task.best())


def _brute(task: Task) -> Iterator[Solution]:
    from cp_models.enumeration.brute import solve_brute

    return solve_brute(task.market, task.problem, sample=task.options.may_sample)


def _brute_on_bids(task: Task) -> Iterator[Solution]:
    from cp_models.enumeration.brute import solve_brute

    bids = best_choices(task.market, task.problem) or {}
    return solve_brute(task.market, task.problem, list(bids.values()), task.options.may_sample)


def few_items_search(task: Task) -> "FewItemsSearch":
    """The task's search for few items, which remembers where it stopped."""
    from cp_models.enumeration.few_items.search import FewItemsSearch

    return task.kept(FewItemsSearch)


def sold_set_search(task: Task) -> "SoldSetSearch":
    """The task's search over the sets sold, which remembers where it stopped."""
    from cp_models.enumeration.sold_sets import SoldSetSearch

    return task.kept(SoldSetSearch)


def _listing(task: Task) -> Iterator[Solution]:
    from cp_models.enumeration.offers import list_offers

    return list_offers(task.items, task.problem, task.limits, task.best())


def _stock_dives(task: Task) -> Iterator[Solution]:
    from cp_models.heuristics.lp_dives import dive_on_supplies

    return dive_on_supplies(task.items, task.problem, task.limits)


def _branch_and_cut(model: str) -> Callable[[Task], Iterator[Solution]]:
    def run(task: Task) -> Iterator[Solution]:
        from cp_models.branch_and_cut.models import new_tree

        return new_tree(task, model).run()

    return run


def _fits_model(model: str) -> Size:
    def test(task: Task) -> bool:
        from cp_models.branch_and_cut.models import fits

        return fits(task, model)

    return Size("some positive value, and values and weights of at most 40 bits as integers", test)


def _price_cells(task: Task) -> Iterator[Solution]:
    from cp_models.branch_and_cut.models import unit_demand_goal
    from cp_models.unit_demand.search import CellSearch

    return CellSearch(unit_demand_goal(task, "price-cells"), task.limits).run()


def _fits_price_cells(task: Task) -> bool:
    from cp_models.branch_and_cut.models import fits, unit_demand_goal
    from cp_models.unit_demand import scope

    return fits(task, "unit-demand") and scope.fits(unit_demand_goal(task, "price-cells"))


def _branch_and_bound(task: Task) -> Iterator[Solution]:
    from cp_models.branch_and_cut.models import bid_goal
    from cp_models.single_minded.search import WinnerSearch

    return WinnerSearch(bid_goal(task, "branch-and-bound"), task.limits).run()


def _fits_branch_and_bound(task: Task) -> bool:
    from cp_models.branch_and_cut.models import bid_goal, fits
    from cp_models.single_minded import fits_dives

    return fits(task, "prices") and fits_dives(bid_goal(task, "branch-and-bound"))


def _anneal_unit_demand(task: Task) -> Iterator[Solution]:
    from cp_models.branch_and_cut.models import unit_demand_goal
    from cp_models.heuristics.annealing import anneal_unit_demand

    goal = unit_demand_goal(task, "annealing")
    return map(goal.state, anneal_unit_demand(goal))


def _anneal_bids(task: Task) -> Iterator[Solution]:
    from cp_models.branch_and_cut.models import bid_goal
    from cp_models.heuristics.annealing import anneal_bids

    goal = bid_goal(task, "annealing")
    return map(goal.state, anneal_bids(goal))


def _sub_mips(task: Task) -> Iterator[Solution]:
    from cp_models.branch_and_cut.models import bid_goal
    from cp_models.heuristics.sub_mips import solve_sub_mips

    goal = bid_goal(task, "sub-mips")
    return map(goal.state, solve_sub_mips(goal))


_BIDS_REVENUE = Premises(["mef/revenue/*"], ITEMS, BIDS_SUFFICE, [WEIGHTS])
_UNIT_DEMAND_REVENUE = Premises(["mef|aef/revenue/all"], [SINGLE, UNLIMITED], TAKE_ONE_ITEM, [WEIGHTS])
_SINGLE_MINDED = every_buyer("single-minded", is_single_minded)

ENGINES = (
    Engine(
        "cpsat",
        _cpsat,
        [THE_PAPERS_MODEL, ITEMS_WITH_WEIGHTS, UNITS_WITH_BUDGETS, UNIT_DEMAND_WITH_BUDGETS],
        exact=True,
    ),
    Engine(
        "brute/bids",
        _brute_on_bids,
        [Premises(TWELVE, ITEMS, BIDS_SUFFICE, [BUDGETS, WEIGHTS], grid=True)],
        exact=True,
    ),
    Engine("brute", _brute, [BY_DEFINITION], exact=True),
    Engine(
        "few-items",
        lambda task: few_items_search(task).run(task.limits, task.best()),
        [replace(FEW_ITEMS, buyers=ANY_BUYERS)],
        Size(FEW_ITEMS.buyers.name, lambda task: FEW_ITEMS.buyers.test(task.market, task.problem)),
        exact=True,
    ),
    Engine(
        "sold-sets",
        lambda task: sold_set_search(task).run(task.limits, task.best()),
        [replace(SETS_TO_SELL, buyers=ANY_BUYERS)],
        Size(
            f"{SETS_TO_SELL.buyers.name}, with a table of at most 2²⁴ entries",
            lambda task: (
                SETS_TO_SELL.buyers.test(task.market, task.problem)
                and sold_set_search(task).size <= _MAX_TABLE
            ),
        ),
        exact=True,
    ),
    Engine("listing", _listing, [Premises(["mef|aef/revenue/all"], [SINGLE], TAKE_ONE_ITEM)], exact=True),
    Engine(
        "branch-and-cut/unit-demand",
        _branch_and_cut("unit-demand"),
        [_UNIT_DEMAND_REVENUE],
        _fits_model("unit-demand"),
        exact=True,
        proof_writer="tree",
    ),
    Engine(
        "branch-and-cut/packing",
        _branch_and_cut("packing"),
        [Premises([*TWELVE, NO_STABILITY], [SINGLE], BIDS_SUFFICE)],
        _fits_model("packing"),
        exact=True,
        may_give_up=True,
        proof_writer="tree",
    ),
    Engine(
        "branch-and-cut/prices",
        _branch_and_cut("prices"),
        [Premises(["mef/*/*"], ITEMS, BIDS_SUFFICE, [WEIGHTS])],
        _fits_model("prices"),
        exact=True,
        proof_writer="tree",
    ),
    Engine(
        "price-cells",
        _price_cells,
        [replace(_UNIT_DEMAND_REVENUE, supplies=[UNLIMITED])],
        Size("sums of at most 58 bits, and 2,000,000 pairs of items that one buyer wants", _fits_price_cells),
        exact=True,
        proof_writer="cells",
    ),
    Engine(
        "branch-and-bound",
        _branch_and_bound,
        [Premises(["mef/revenue/*"], [UNLIMITED], _SINGLE_MINDED, [WEIGHTS])],
        Size("sums of at most 56 bits, with room for precise duals", _fits_branch_and_bound),
        exact=True,
        proof_writer="winners",
    ),
    Engine("greedy", lambda task: task.kept(greedy_outcomes), [GREEDY_PREMISES]),
    Engine(
        "greedy/units", lambda task: at_the_best_of_few_prices(task.units, task.problem), [ONE_PRICE_PREMISES]
    ),
    Engine("stock-dives", _stock_dives, [BIDS_WITH_COPIES]),
    Engine("annealing/unit-demand", _anneal_unit_demand, [_UNIT_DEMAND_REVENUE], _fits_model("unit-demand")),
    Engine("annealing/bids", _anneal_bids, [_BIDS_REVENUE], _fits_model("prices")),
    Engine("sub-mips", _sub_mips, [_BIDS_REVENUE], _fits_model("prices")),
)
