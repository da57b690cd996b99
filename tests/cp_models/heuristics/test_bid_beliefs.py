"""Belief propagation gives an allocation, and a heavy one."""

import numpy as np
import pytest

import preselect
from cp_models.branch_and_cut.models import model_of_bids
from cp_models.heuristics.bid_beliefs import believed_allocation
from markets.problem import WINNER_DETERMINATION
from tests.cp_models.branch_and_cut.support import ONE_CORE, by_tree


@pytest.mark.slow
@pytest.mark.parametrize(("family", "size"), [("bundles", 1), ("bundles", 80), ("monotone", 30)])
def test_it_comes_close_to_the_best_welfare(family, size):
    market = preselect.generate(family, size, size, seed=3, max_value=100)
    model = model_of_bids(market, WINNER_DETERMINATION, ONE_CORE)
    parts, values = model.decisions_of[: len(model.bids)], model.weights[: len(model.bids)]
    taken = believed_allocation(parts, values, np.random.default_rng(0), ONE_CORE)
    used = [part for bid in np.flatnonzero(taken) for part in parts[bid]]
    assert len(used) == len(set(used))
    assert values @ taken >= 0.97 * by_tree(market, WINNER_DETERMINATION).value
