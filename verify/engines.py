"""The registry of engines, from which `solve`, `certify`, `hunt` and the proof writers all choose.

It is here because this is the lowest package that may import `cp_models`, `polytime` and Z3's encodings.
The functions only start an engine, and import it on use.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cp_models import registry
from cp_models.engine import Engine, Registry, Size, Task
from cp_models.presolve.structure import ADDITIVE, UNIT_DEMAND
from markets.guarantee import EXACT
from markets.market import Market
from markets.outcome import no_sale
from markets.premises import (
    BUDGETS,
    BY_DEFINITION,
    ITEMS,
    ITEMS_WITH_FEATURES,
    ONE_BUYER,
    SINGLE,
    THE_PAPERS_MODEL,
    TWELVE,
    UNITS,
    UNLIMITED,
    WEIGHTS,
    Buyers,
    Premises,
    every_buyer,
)
from markets.problem import Solution
from markets.valuations import Cover, Quantity

if TYPE_CHECKING:
    from polytime.price_sweep import PriceSweep

# The Hungarian method keeps a dense matrix, of at most this many entries.
_MAX_MATCHING = 4_000_000
# So many small linear programs take about as long as handing one allocation's conditions to Z3.
_LPS_BEFORE_Z3 = 20


def _z3(task: Task) -> Iterator[Solution]:
    if THE_PAPERS_MODEL.hold(task.market, task.problem):
        return _z3_in_the_papers_model(task)
    if ITEMS_WITH_FEATURES.hold(task.market, task.problem):
        from verify.smt.methods.budgets import BudgetSearch

        return task.kept(BudgetSearch).run(task.limits, task.best())
    return (replace(solution, method="z3") for solution in _each_allocation(task, lps_before_z3=0))


def _each_allocation(task: Task, lps_before_z3: int) -> Iterator[Solution]:
    """Brute force, in which Z3 takes over the disjunctions of an allocation after so many linear programs."""
    from cp_models.enumeration.brute import solve_brute
    from verify.smt.methods.cells import CellSearch, Undecided

    search = CellSearch(task.limits, lps_before_z3)
    with suppress(Undecided):
        yield from solve_brute(task.market, task.problem, None, task.options.may_sample, search.supremum)


def _z3_in_the_papers_model(task: Task) -> Iterator[Solution]:
    from verify.smt.methods.improving import reach_bound, solve_with_z3

    market, limits, start = task.market.tabulated(), task.limits, task.best()
    yield from reach_bound(market, task.problem, limits.at_most(limits.remaining / 2), start)
    yield from solve_with_z3(market, task.problem, limits, start)


def _best_covers(task: Task) -> Iterator[Solution]:
    from verify.smt.methods.best_covers import price_best_covers

    return price_best_covers(task.items, task.problem, task.limits)


def _give_away(task: Task) -> Iterator[Solution]:
    from polytime.separable import give_all_away

    yield give_all_away(task.items, task.problem)


def _item_by_item(task: Task) -> Iterator[Solution]:
    from polytime.separable import item_by_item

    yield item_by_item(task.items, task.problem)


def _matching(task: Task) -> Iterator[Solution]:
    """The equilibrium has the best welfare of any allocation, and no price rises if a buyer is left out."""
    from polytime.welfare_lift import equilibrium_over

    market = task.items
    solved = equilibrium_over(market, [frozenset([item]) for item in market.items])
    value = task.problem.objective.of(market, solved.outcome or no_sale(market))
    yield replace(solved, value=value, bound=value, method="matching", guarantee=EXACT)


def matching_fits(market: Market, goods: int) -> bool:
    """Whether there is room for the matrix that matches the market's buyers with so many goods."""
    return (len(market.buyers) + goods) * goods <= _MAX_MATCHING


def _best_single_buyer(task: Task) -> Iterator[Solution]:
    from polytime.single_buyer import best_single_buyer

    yield best_single_buyer(task.items, task.problem.objective)


def _best_price(task: Task) -> Iterator[Solution]:
    from polytime.best_price import best_single_price

    yield best_single_price(task.items)


def _best_rate(task: Task) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import best_rate

    yield best_rate(task.units)


def _price_sweep(task: Task) -> "PriceSweep":
    from polytime.price_sweep import PriceSweep

    return task.kept(PriceSweep)


def _fptas(task: Task) -> Iterator[Solution]:
    from polytime.fptas import fptas

    yield fptas(task.units, task.problem.objective, task.options.epsilon)


def _half_welfare(task: Task) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import half_welfare

    yield half_welfare(task.units)


_ONE_OR_MORE = Buyers(
    "preselection, or a market with one buyer",
    lambda market, problem: problem.preselection or len(market.buyers) <= 1,
)
_ONE_BUYER = ONE_BUYER._replace(name="a market with one buyer; thm10 takes more")
_QUANTITY_BUYERS = every_buyer("quantity buyers", lambda valuation: isinstance(valuation, Quantity))
_COVER_BUYERS = every_buyer("cover buyers", lambda valuation: isinstance(valuation, Cover))
# Serving one buyer leaves items unsold at a price, which only the free items of Claim 8 avoid under `we`.
_BY_ONE_BUYER = Premises(["mef|aef/*/*", "we/welfare/*"], ITEMS, _ONE_OR_MORE)
_ONE_PRICE = Premises(["mef|aef/revenue/*"], ITEMS, _ONE_BUYER)
_SOLVED_BY_AN_EQUILIBRIUM = ("*/welfare/*", "we/revenue/*")

ENGINES = Registry(
    *registry.ENGINES,
    Engine("z3", _z3, [BY_DEFINITION], exact=True),
    Engine("brute/z3", lambda task: _each_allocation(task, _LPS_BEFORE_Z3), [BY_DEFINITION], exact=True),
    Engine("z3/best-covers", _best_covers, [Premises(TWELVE, [SINGLE], _COVER_BUYERS, grid=True)]),
    Engine(
        "give-away",
        _give_away,
        [Premises(_SOLVED_BY_AN_EQUILIBRIUM, [UNLIMITED], features=[BUDGETS, WEIGHTS], grid=True)],
        exact=True,
    ),
    Engine("item-by-item", _item_by_item, [Premises(TWELVE, ITEMS, ADDITIVE)], exact=True, may_give_up=True),
    Engine(
        "matching",
        _matching,
        [Premises(_SOLVED_BY_AN_EQUILIBRIUM, [SINGLE], UNIT_DEMAND)],
        Size(
            "a matrix of at most 4,000,000 entries", lambda task: matching_fits(task.items, task.items.size)
        ),
        exact=True,
        theorems=["Shapley and Shubik's lattice of prices"],
    ),
    Engine(
        "claim8",
        _best_single_buyer,
        [Premises(["*/welfare/*"], ITEMS, _ONE_BUYER)],
        exact=True,
        theorems=["Claim 8"],
    ),
    Engine("uniform-price", _best_single_buyer, [_ONE_PRICE], theorems=["Balcan, Blum and Mansour"]),
    Engine("best-price", _best_price, [_ONE_PRICE], theorems=["Theorem E"]),
    Engine("thm10", _best_single_buyer, [_BY_ONE_BUYER], theorems=["Theorem 10"]),
    Engine("claim19", _best_rate, [Premises(["mef|aef/*/*"], [UNITS])], theorems=["Claim 19"]),
    Engine(
        "thm21",
        lambda task: _price_sweep(task).solutions(),
        [Premises(["mef|we/*/*"], [UNITS])],
        Size(
            "a smaller supply, since its table has a column for each unit; try thm22",
            lambda task: _price_sweep(task).fits_memory,
        ),
        exact=True,
        theorems=["Theorem 21"],
    ),
    Engine(
        "thm22", _fptas, [Premises(["mef/*/preselect"], [UNITS], _QUANTITY_BUYERS)], theorems=["Theorem 22"]
    ),
    Engine(
        "half-welfare", _half_welfare, [Premises(["aef/welfare/*"], [UNITS])], theorems=["the welfare bound"]
    ),
)
