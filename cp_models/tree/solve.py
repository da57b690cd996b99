"""Which markets the tree search takes, and with which model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cp_models.cells import scope
from cp_models.incumbent import Incumbent
from cp_models.structure import sticks_to_bids, wants_one_item
from cp_models.tree.model import MAX_VALUE
from cp_models.tree.packing import PackingModel
from cp_models.tree.race import Racer, race
from cp_models.tree.search import TreeSearch
from cp_models.tree.unit_demand import UnitDemandModel
from markets.budget import Budget
from markets.market import Market
from markets.money import common_denominator
from markets.problem import Problem, Solution, Stability

_MAX_MATRIX = 20_000_000
# A market that is settled in this time pays for no other process and no compiler.
_SECONDS_ALONE = 0.1
_ITEMS_TO_ANNEAL = 150


def solve_by_tree(
    market: Market, problem: Problem | None, budget: Budget, start: Solution | None = None
) -> Iterator[Solution]:
    """Yields nothing for a market that no model fits, and may stop short of the optimum.

    Without a problem, this is winner determination.
    """
    stability = problem.stability if problem else Stability.MEF
    if all(sticks_to_bids(market, own, stability) for own in market.buyers.values()) and (
        model := model_of_bids(market, problem, budget, start)
    ):
        model.go_beyond_proofs()
        search = TreeSearch(model, budget)
        yield from _with_a_partner(search, model) if isinstance(model, UnitDemandModel) else search.run()


def _with_a_partner(search: TreeSearch, model: UnitDemandModel) -> Iterator[Solution]:
    """Cuts do best where buyers' wishes overlap, and price cells elsewhere. Single supply has no cells."""
    budget = search.budget
    yield from map(model.state, search.first_turn(_SECONDS_ALONE))
    if search.open_bound() < model.target or search.stopped:
        return
    racers: dict[str, Racer] = {model.incumbent.method: search.bounds}
    if scope.fits(model):
        search.budget = replace(budget, workers=max(1, budget.workers // 2))
        racers["price-cells"] = partial(_price_cells, model, replace(budget, workers=-(-budget.workers // 2)))
    elif model.market.single_supply and len(model.floors) >= _ITEMS_TO_ANNEAL:
        racers["annealing"] = partial(_annealing, model)
    yield from race(model, racers) if len(racers) > 1 else search.run()


def _price_cells(model: UnitDemandModel, budget: Budget) -> Iterator[int]:
    from cp_models.cells.search import CellSearch

    yield from CellSearch(model, budget).bounds()


def _annealing(model: UnitDemandModel) -> Iterator[int]:
    from cp_models.heuristics.offer_annealing import better_allocations

    for item_of in better_allocations(model.values, model.budget):
        if item_of is not None:
            model.offer(item_of)
        yield model.first_bound


def model_of_bids(
    market: Market, problem: Problem | None, budget: Budget, start: Solution | None = None
) -> UnitDemandModel | PackingModel | None:
    """A model in which each buyer takes one of her bids or nothing, if one fits."""
    bid_lists = [own.bid_list() for own in market.buyers.values()]
    if None in bid_lists or (problem and problem.tick):
        return None
    values = [value for bids in bid_lists for value in (bids or {}).values()]
    scale = common_denominator(values)
    if not 0 < max(values, default=0) * scale < MAX_VALUE:
        return None
    incumbent = Incumbent(market, problem or Problem(objective="welfare"), "branch-and-cut", start)
    if problem and _fits_unit_demand(market, problem):
        return UnitDemandModel(market, scale, incumbent, budget)
    return PackingModel(market, problem, scale, incumbent, budget) if market.single_supply else None


def _fits_unit_demand(market: Market, problem: Problem) -> bool:
    """With single items, an unsold item is priced out, so agent and market envy are the same."""
    return (
        problem.objective.counts_payments
        and not problem.stability.must_clear
        and not problem.preselection
        and (market.single_supply or market.supply == "unlimited")
        and len(market.buyers) * len(market.items) <= _MAX_MATRIX
        and all(map(wants_one_item, market.buyers.values()))
    )
