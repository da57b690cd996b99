"""The local search keeps stability, and starts from a best assignment."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cp_models.heuristics.unit_demand_prices import equilibrium_on, revenue_of, stable_prices
from cp_models.heuristics.withholding import withhold_items
from markets.assignment import NOTHING, best_assignment
from tests.cp_models.tree.support import ONE_CORE, unit_demand_markets


@given(unit_demand_markets(False))
def test_withholding_keeps_stability_and_revenue(market):
    wanted = [
        {market.items.index(j): int(v * 7) for j, v in own.values.items()} for own in market.buyers.values()
    ]
    values = np.array([[own.get(j, 0) for j in range(len(market.items))] for own in wanted])
    before = equilibrium_on(values, np.ones(len(market.items), dtype=bool))
    after = withhold_items(wanted, before, ONE_CORE)
    assert revenue_of(after, stable_prices(values, after)) >= revenue_of(
        before, stable_prices(values, before)
    )


@given(st.lists(st.lists(st.sampled_from([0, 1, 2, 5, 9, 10**30]), min_size=3, max_size=3), max_size=4))
def test_the_assignment_is_a_best_one(rows):
    values = np.array(rows, dtype=object).reshape(len(rows), 3)
    options = (c for c in product(range(-1, 3), repeat=len(rows)) if all(c.count(j) <= 1 for j in range(3)))
    worth = {
        choice: sum(row[j] for row, j in zip(rows, choice, strict=True) if j != NOTHING) for choice in options
    }
    assert worth[tuple(best_assignment(values))] == max(worth.values())
