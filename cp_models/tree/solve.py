"""Which markets the tree search takes, and with which model."""

from collections.abc import Iterator

from cp_models.incumbent import Incumbent
from cp_models.structure import amounts_of, sticks_to_bids, top_value, wants_one_item
from cp_models.tree.model import MAX_VALUE, Model
from cp_models.tree.packing import PackingModel
from cp_models.tree.search import TreeSearch
from cp_models.tree.unit_demand import UnitDemandModel
from markets.budget import Budget
from markets.market import Market
from markets.money import common_denominator, scaled, total
from markets.problem import Problem, Solution, Stability

_MAX_MATRIX = 20_000_000


def solve_by_tree(
    market: Market, problem: Problem | None, budget: Budget, start: Solution | None = None
) -> Iterator[Solution]:
    """Yields nothing for a market that no model fits, and may stop short of the optimum.

    Without a problem, this is winner determination.
    """
    stability = problem.stability if problem else Stability.MEF
    valuations = market.buyers.values()
    if (problem and problem.tick) or not all(sticks_to_bids(market, own, stability) for own in valuations):
        return
    scale = common_denominator(amounts_of(valuations))
    tops = list(map(top_value, valuations))
    if not 0 < max(tops, default=0) * scale < MAX_VALUE:
        return
    incumbent = Incumbent(market, problem or Problem(objective="welfare"), "branch-and-cut", start)
    model: Model
    if problem and _fits_unit_demand(market, problem):
        model = UnitDemandModel(market, scale, incumbent, budget)
    elif market.single_supply:
        model = PackingModel(market, problem, scale, incumbent, budget)
    else:
        return
    yield from TreeSearch(model, budget).run(scaled(total(tops), scale))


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
