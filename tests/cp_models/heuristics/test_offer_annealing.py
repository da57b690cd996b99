"""The annealer's quick updates against an equilibrium that is computed afresh."""

import numpy as np
import pytest

import preselect
from cp_models.heuristics.offer_annealing import OfferAnnealer
from cp_models.heuristics.offer_flips import flip
from cp_models.pricing.unit_demand import revenue_of, stable_prices
from markets.assignment import NOTHING
from tests.cp_models.unit_demand.support import market_of, random_values

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(10))
def test_each_flip_leaves_the_highest_stable_prices(seed):
    random, values = np.random.default_rng(seed), random_values(seed, 9 + seed, 14, (6, 500)[seed % 2])
    annealer = OfferAnnealer(values)
    state, seen = annealer.best, set()
    for _ in range(100):
        least_gains = random.normal(scale=values.max(), size=(2, 3))
        flip(state, annealer.by_buyer, annealer.by_item, random.integers(14, size=3), least_gains)
        prices = stable_prices(values, state.item_of)
        assert (np.where(state.owner == NOTHING, 0, prices) == state.price).all()
        seen.add(state.owner.tobytes())
    assert len(seen) > 30


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_a_small_market(seed):
    values = random_values(seed, 14, 14, 100)
    annealer = OfferAnnealer(values)
    for _ in range(200):
        annealer.anneal_a_region()
    item_of = annealer.best.item_of
    optimum = preselect.solve(market_of(values, None), workers=1).value
    assert revenue_of(item_of, stable_prices(values, item_of)) == optimum
