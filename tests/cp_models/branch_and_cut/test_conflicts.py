"""Clique cuts and the tabu search, against every allocation."""

from itertools import combinations

import numpy as np

from cp_models.branch_and_cut.models import model_of_bids
from cp_models.enumeration.brute import max_welfare
from markets.problem import WINNER_DETERMINATION
from tests.cp_models.branch_and_cut.support import ONE_CORE, crowded


def conflict(model, first, second):
    (one, bundle), (other, rival) = model.bids[first], model.bids[second]
    return one == other or bool(bundle & rival)


def test_a_clique_cut_is_broken_by_the_point_and_by_no_allocation():
    found = 0
    for market in map(crowded, range(40)):
        model = model_of_bids(market, WINNER_DETERMINATION, ONE_CORE)
        point = model.relaxation.solve(np.zeros(model.choices, dtype=bool), ONE_CORE).point
        for cut in model._conflicts.clique_cuts(point):
            bids, limit = cut.row
            assert point[list(bids)].sum() > limit == 1 == max(bids.values())
            assert all(conflict(model, *pair) for pair in combinations(bids, 2))
            found += 1
    assert found > 5


def test_the_tabu_search_finds_the_best_allocation_of_a_small_market():
    for market in (crowded(seed, 3, 5) for seed in range(6)):
        model = model_of_bids(market, WINNER_DETERMINATION, ONE_CORE)
        best = np.flatnonzero(model._conflicts.improve(np.zeros(len(model.bids), dtype=bool), 200, ONE_CORE))
        assert not any(conflict(model, *pair) for pair in combinations(best, 2))
        assert sum(model.values[bid] for bid in best) == max_welfare(market)
