"""Building the three models of the branch and cut, and telling whether a market's numbers fit them.

The models are "unit-demand" (`unit_demand.py`), "packing" (`packing.py`) and "prices" (`bid_prices.py`).
Their premises are in `cp_models/registry.py`.
"""

from itertools import chain
from typing import NamedTuple

from cp_models.branch_and_cut.bid_prices import BidPriceModel
from cp_models.branch_and_cut.model import MAX_VALUE, Model
from cp_models.branch_and_cut.packing import PackingModel
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.branch_and_cut.unit_demand import UnitDemandModel
from cp_models.engine import Task
from cp_models.presolve.structure import ITEMS_WITH_WEIGHTS, wants_one_item
from cp_models.presolve.weights import rounded_weights, whole_weights
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from cp_models.search.unit_demand_goal import UnitDemandGoal
from markets.market import Market
from markets.money import common_denominator, scaled
from markets.problem import Problem, Solution
from runtime.limits import Limits

METHOD = "branch-and-cut"
# The unit-demand model keeps a matrix with an entry for each buyer and item.
_MAX_MATRIX = 20_000_000
# The model with prices adds up all the stakes in 64 bits.
_MAX_TOTAL = 2**58


class _Integers(NamedTuple):
    """The `scale` that makes every value whole, and the `stakes`: each top value times its whole weight."""

    scale: int
    stakes: list[int]


def _as_integers(market: Market, _: Problem) -> _Integers:
    """There are no stakes if some buyer has no list of bids, or if a number is too large."""
    bid_lists = {name: valuation.bid_list() for name, valuation in market.buyers.items()}
    if None in bid_lists.values():
        return _Integers(1, [])
    values = {name: list(bids.values()) for name, bids in bid_lists.items() if bids}
    scale = common_denominator(chain(*values.values()))
    tops = {name: scaled(max(amounts), scale) for name, amounts in values.items()}
    weights = whole_weights(market)[0]
    if max([0, *weights.values(), *tops.values()]) >= MAX_VALUE:
        return _Integers(scale, [])
    return _Integers(scale, [top * weights[name] for name, top in tops.items()])


def fits(task: Task, model: str) -> bool:
    """Whether the market's numbers and size fit the model of this name."""
    if model == "unit-demand" and len(task.market.buyers) * task.market.size > _MAX_MATRIX:
        return False
    stakes = task.kept(_as_integers).stakes
    if (0 < sum(stakes) < _MAX_TOTAL) if model == "prices" else (0 < max(stakes, default=0) < MAX_VALUE):
        return True
    return model != "packing" and task.kept(_fits_when_rounded)


def _fits_when_rounded(market: Market, _: Problem) -> bool:
    return bool(market.weights) and rounded_weights(market) is not None


def _incumbent(task: Task, method: str) -> Incumbent:
    return Incumbent(task.market, task.problem, method, task.best())


def unit_demand_goal(task: Task, method: str) -> UnitDemandGoal:
    """The market in integers, for a search that needs no relaxation and reports as `method`."""
    return UnitDemandGoal(task.items, task.kept(_as_integers).scale, _incumbent(task, method), task.limits)


def bid_goal(task: Task, method: str) -> BidGoal:
    """The bids in integers, for a search that needs no relaxation and reports as `method`."""
    return BidGoal(task.items, task.problem, _incumbent(task, method), task.limits)


def new_tree(task: Task, model: str, incumbent: Incumbent | None = None) -> TreeSearch:
    """A search of the model of this name, with all its cuts. It may share another search's `incumbent`."""
    market, problem, limits = task.items, task.problem, task.limits
    scale, incumbent = task.kept(_as_integers).scale, incumbent or _incumbent(task, METHOD)
    built: Model
    if model == "unit-demand":
        built = UnitDemandModel(market, scale, incumbent, limits)
    elif model == "packing":
        built = PackingModel(market, problem, scale, incumbent, limits)
    else:
        built = BidPriceModel(market, problem, incumbent, limits)
    built.enable_uncertified_cuts()
    return TreeSearch(built, limits)


def model_of_bids(
    market: Market, problem: Problem, limits: Limits, start: Solution | None = None
) -> UnitDemandModel | PackingModel | None:
    """A model without prices, in which each buyer takes one of her bids or nothing, if one fits.

    It has only the cuts that the standalone checker knows, so a proof writer can follow its search.
    """
    ITEMS_WITH_WEIGHTS.require(market, problem)
    task = Task(market, problem, limits)
    if problem.tick or not fits(task, "packing"):
        return None
    scale, incumbent = task.kept(_as_integers).scale, Incumbent(market, problem, METHOD, start)
    if _is_unit_demand_revenue(market, problem) and fits(task, "unit-demand"):
        return UnitDemandModel(market, scale, incumbent, limits)
    return PackingModel(market, problem, scale, incumbent, limits) if market.single_supply else None


def _is_unit_demand_revenue(market: Market, problem: Problem) -> bool:
    """With single items, an unsold item is priced out, so agent and market envy are the same."""
    return (
        problem.objective.counts_payments
        and not problem.stability.must_clear
        and not problem.preselection
        and (market.single_supply or market.supply == "unlimited")
        and all(map(wants_one_item, market.buyers.values()))
    )
