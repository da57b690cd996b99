"""Mixing cuts against every stable outcome."""

from itertools import product

import numpy as np
import pytest

import preselect
from cp_models.branch_and_cut import unit_demand
from cp_models.pricing.unit_demand import stable_prices
from cp_models.search.incumbent import Incumbent
from markets.assignment import NOTHING
from preselect import Market
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE


@pytest.mark.parametrize("supply", [None, "unlimited"])
def test_mixing_cuts_keep_every_stable_outcome(supply):
    tested = 0
    for seed in range(15):
        drawn, random = preselect.generate("unit-demand", 4, 3, seed=seed), np.random.default_rng(seed)
        market = Market(drawn.items, drawn.buyers, supply)
        model = unit_demand.UnitDemandModel(market, 1, Incumbent(market, ALL, ""), ONE_CORE)
        sales, index_of = model.sales, {(s.buyer, s.item): e for e, s in enumerate(model.sales)}
        shares = (random.random(len(sales)) / 2).tolist()
        cuts = list(model.separator.violated(shares, (random.random(len(sales)) * shares).tolist(), [0] * 4))
        for choice in product(range(-1, 3), repeat=4):
            made = [index_of.get((i, j)) for i, j in enumerate(choice) if j != NOTHING]
            clash = supply is None and len(made) > len(set(choice) - {NOTHING})
            if None in made or clash or (prices := stable_prices(model.values, np.array(choice))) is None:
                continue
            utility = {e: sales[e].value - prices[sales[e].item] for e in made}
            for cut in cuts:
                right = sum(cut.weights.get(e, 0) + (e in cut.with_utility) * utility[e] for e in made)
                assert sum(utility[e] for e in made if sales[e].buyer == cut.buyer) >= right
                tested += 1
    assert tested > 100
