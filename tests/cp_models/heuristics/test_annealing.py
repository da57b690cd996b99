"""The annealer's running prices are the true highest ones, and it climbs to the optimum."""

import pickle
from itertools import islice
from random import Random

import numpy as np
import pytest

import preselect
from cp_models.heuristics.annealing import Annealer
from cp_models.heuristics.price_search import PriceSearch
from cp_models.tree.unit_demand_prices import choices_at, improve_prices, revenue_of
from markets.assignment import highest_prices
from markets.budget import Budget
from preselect import Market, UnitDemand


def random_values(seed, buyers, items, top):
    random = np.random.default_rng(seed)
    return random.integers(1, top, (buyers, items)) * (random.random((buyers, items)) < 0.6)


@pytest.mark.parametrize("top", [4, 1000])
@pytest.mark.parametrize("seed", range(6))
def test_each_step_keeps_the_highest_prices(seed, top):
    values = random_values(seed, 9, 6, top)
    state = Annealer([{j: v for j, v in enumerate(row) if v} for row in values.tolist()], 6, [-1] * 9)
    random = Random(seed)
    for step in range(200):
        state.sweep([step % 9], top / 4, random)
        prices = highest_prices(values, np.array(state.item_of))
        assert state.price == prices.tolist()
        assert state.revenue == revenue_of(np.array(state.item_of), prices)


@pytest.mark.parametrize("seed", range(20))
def test_moving_one_price_at_a_time_never_loses_revenue(seed):
    values = random_values(seed, 30, 8, 12)
    prices = highest_prices(values, improve_prices(values, values.max(axis=0) // 2, Budget()))
    again = improve_prices(values, prices, Budget())
    assert revenue_of(again, highest_prices(values, again)) >= revenue_of(choices_at(values, prices), prices)


def test_the_search_finds_the_optimum_and_can_be_sent_to_a_worker():
    values = random_values(1, 12, 6, 100)
    buyers = {
        str(i): UnitDemand(dict(zip("abcdef", row, strict=True))) for i, row in enumerate(values.tolist())
    }
    search = PriceSearch(values)
    search._steps = search._cycles()
    search.hear_of(int(values.max()), values.max(axis=0))
    for prices in islice(search._steps, 600):
        if prices is not None:
            search.hear_of(revenue_of(choices_at(values, prices), prices), prices)
    assert search.revenue == preselect.solve(Market("abcdef", buyers, "unlimited"), workers=1).value
    assert pickle.loads(pickle.dumps(search)).revenue == search.revenue
