"""For each family of compiled loops, a function that runs them all on a tiny market.

`compiled.while_compiling` takes one of these. It must pass the loops the same types as a real search does.
Each imports its own loops only, so that a search loads no more than it needs.
"""

import numpy as np

from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.problem import Problem
from markets.valuations import Xor
from runtime.limits import Limits

# Two unit-demand buyers' values for two items.
_VALUES = np.array([[9, 1], [3, 4]])


def _one_bid() -> BidGoal:
    market, problem = Market("a", {"Ann": Xor({"a": 1})}, "unlimited"), Problem(preselection=False)
    return BidGoal(market, problem, Incumbent(market, problem, ""), Limits(workers=1))


def annealing_on_offers() -> None:
    """The annealer for unit-demand buyers in single supply."""
    from cp_models.heuristics.offer_annealing import OfferAnnealer

    OfferAnnealer(_VALUES)


def annealing_on_buyers() -> None:
    """The annealer for unit-demand buyers in unlimited supply."""
    from cp_models.heuristics.buyer_annealing import BuyerAnnealer

    BuyerAnnealer(_VALUES, _VALUES.max(axis=0))


def price_cells() -> None:
    """The search over cells of prices, and the annealer that runs beside it."""
    from cp_models.unit_demand.bound import narrow
    from cp_models.unit_demand.grid import first_grid
    from cp_models.unit_demand.messages import improve_messages
    from cp_models.unit_demand.options import options_of
    from cp_models.unit_demand.refining import refined

    annealing_on_buyers()
    grid = first_grid(_VALUES, _VALUES.min(axis=0))
    options = options_of(grid)
    assert options is not None
    improve_messages(grid, options, 1, 1)
    narrowed = narrow(grid, options, 0)
    assert narrowed is not None
    refined(narrowed, 1, 0)


def annealing_on_bids() -> None:
    """The annealer for bids on bundles."""
    from cp_models.heuristics.bid_annealing import BidAnnealer

    next(BidAnnealer(_one_bid()).time_slices())


def branch_and_bound() -> None:
    """The search for single-minded buyers in unlimited supply."""
    from cp_models.single_minded.search import WinnerSearch

    goal = _one_bid()
    next(WinnerSearch(goal, goal.limits).run())


def proofs_for_winners() -> None:
    """The visits of the proof writer for single-minded buyers."""
    from cp_models.single_minded.bound import NO_BOUND
    from cp_models.single_minded.covers import MOST_COVERS, Visitor

    states, covers = np.zeros(1, np.int8), np.full((1, MOST_COVERS), -1, np.int32)
    Visitor(_one_bid().bids, 1).visit(states, np.array([NO_BOUND]), covers, (-1, 0.0, 0.0), 0)
