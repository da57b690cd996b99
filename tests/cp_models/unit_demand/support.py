"""Markets in unlimited supply, and searches of them."""

from types import SimpleNamespace

import numpy as np

from cp_models.branch_and_cut.models import model_of_bids
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.search.incumbent import Incumbent
from cp_models.search.unit_demand_goal import UnitDemandGoal
from cp_models.unit_demand.search import CellSearch
from markets.problem import final
from preselect import Market, UnitDemand
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE


def random_values(seed, buyers, items, top, wishes=4):
    """Each item has a quality, so that buyers' wishes conflict."""
    random = np.random.default_rng(seed)
    values = np.ceil(random.uniform(0.3, 1, items) * random.uniform(0.3, 1, (buyers, items)) * top)
    return np.where(random.random((buyers, items)).argsort(axis=1) < wishes, values, 0).astype(np.int64)


def market_of(values, supply="unlimited"):
    buyers = {
        f"b{i}": UnitDemand({f"g{j}": value for j, value in enumerate(own) if value})
        for i, own in enumerate(values.tolist())
    }
    return Market([f"g{j}" for j in range(values.shape[1])], buyers, supply)


def by_cuts(market):
    return final(TreeSearch(model_of_bids(market, ALL, ONE_CORE), ONE_CORE).run()).value


def cell_search(market, limits=ONE_CORE, cutoff=None, **efforts):
    goal = UnitDemandGoal(market, 1, Incumbent(market, ALL, ""), limits)
    if cutoff is not None:
        goal.shared_cutoff = SimpleNamespace(value=int(cutoff))
    return CellSearch(goal, limits, **efforts)
