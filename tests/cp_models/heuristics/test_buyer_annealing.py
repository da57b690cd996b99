"""The annealer's quick updates against prices that are computed afresh."""

import numpy as np
import pytest

from cp_models.heuristics.buyer_annealing import BuyerAnnealer
from cp_models.heuristics.buyer_moves import PRICE, move
from cp_models.pricing.unit_demand import revenue_of, stable_prices
from markets.assignment import highest_prices
from tests.cp_models.unit_demand.support import by_cuts, market_of, random_values

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(10))
def test_each_move_leaves_the_highest_prices(seed):
    random, values = np.random.default_rng(seed), random_values(seed, 9 + seed, 9, (6, 2**39)[seed % 2])
    annealer = BuyerAnnealer(values, values.max(axis=0))
    state, seen, heats = annealer.best, set(), np.array([values.max() / 2])
    for _ in range(100):
        buyers = random.integers(len(values), size=3)
        move(state, annealer.by_buyer, annealer.by_item, buyers, heats, random.gumbel(size=17))
        sold = state.takers > 0
        assert (highest_prices(values, state.item_of)[sold] == state.supports[sold, PRICE]).all()
        seen.add(state.item_of.tobytes())
    assert len(seen) > 30


@pytest.mark.parametrize(("buyers", "items"), [(1, 1), (14, 8), (8, 30)])
def test_it_finds_the_optimum_of_a_small_market(buyers, items):
    values = random_values(0, buyers, items, 100, wishes=items)
    annealer = BuyerAnnealer(values, values.max(axis=0))
    for _ in range(100):
        annealer.anneal_a_region()
    item_of = annealer.allocation(0, None)
    assert revenue_of(item_of, stable_prices(values, item_of)) == by_cuts(market_of(values))
