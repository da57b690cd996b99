"""Write Python's bytecode, and run each compiled loop once, so that later processes find both on disk."""

import compileall

import numpy as np

from benchmarks.timing import ROOT
from cp_models.heuristics.bid_annealing import BidAnnealer
from cp_models.heuristics.buyer_annealing import BuyerAnnealer
from cp_models.heuristics.offer_annealing import OfferAnnealer
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from cp_models.single_minded.bound import NO_BOUND
from cp_models.single_minded.covers import MOST_COVERS, Visitor
from cp_models.single_minded.search import WinnerSearch
from cp_models.unit_demand.bound import narrow
from cp_models.unit_demand.grid import first_grid
from cp_models.unit_demand.messages import improve_messages
from cp_models.unit_demand.options import options_of
from cp_models.unit_demand.refining import refined
from markets.market import Market
from markets.problem import Problem
from markets.valuations import Xor
from runtime.limits import Limits
from runtime.packages import PACKAGES


def main() -> None:
    # `pip install` does this too, but not for a checkout in which Python is told to write no bytecode.
    for package in PACKAGES:
        compileall.compile_dir(ROOT / package, quiet=1)
    values = np.array([[9, 1], [3, 4]])
    OfferAnnealer(values)
    BuyerAnnealer(values, values.max(axis=0))
    grid = first_grid(values, values.min(axis=0))
    improve_messages(grid, options := options_of(grid), 1, 1)
    refined(narrow(grid, options, 0), 1, 0)
    market, problem = Market("a", {"Ann": Xor({"a": 1})}, "unlimited"), Problem(preselection=False)
    goal = BidGoal(market, problem, Incumbent(market, problem, ""), limits := Limits(workers=1))
    next(BidAnnealer(goal).time_slices())
    next(WinnerSearch(goal, limits).run())
    states, covers = np.zeros(1, np.int8), np.full((1, MOST_COVERS), -1, np.int32)
    Visitor(goal.bids, 1).visit(states, np.array([NO_BOUND]), covers, (-1, 0.0, 0.0), 0)


if __name__ == "__main__":
    main()
