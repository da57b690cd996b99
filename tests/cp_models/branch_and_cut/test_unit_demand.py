"""The model for single items, with its price floors and dropped sales, against other methods."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import preselect
from cp_models.branch_and_cut import node, unit_demand
from cp_models.enumeration.brute import brute_optimum
from cp_models.pricing.unit_demand import stable_prices
from cp_models.search.incumbent import Incumbent
from markets.assignment import NOTHING
from preselect import Market, UnitDemand
from tests import strategies as some
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE, by_tree, unit_demand_markets
from tests.support import solve


@pytest.mark.slow
@given(st.one_of(unit_demand_markets(False), unit_demand_markets("unlimited")))
def test_unit_demand_tree_with_its_price_floors_and_dropped_sales(market):
    solved = by_tree(market, ALL)
    assert solved is None or (solved.status, solved.value) == ("optimal", brute_optimum(market, ALL).value)


@pytest.mark.slow
@pytest.mark.parametrize("supply", [None, "unlimited"])
@pytest.mark.parametrize("seed", range(12))
def test_unit_demand_tree_without_heuristics_matches_cpsat(monkeypatch, supply, seed):
    """With no good incumbent to hide behind, a wrong cut or bound loses the optimum."""
    monkeypatch.setattr(unit_demand.UnitDemandModel, "round", lambda *_: None)
    monkeypatch.setattr(unit_demand.UnitDemandModel, "explore", lambda *_: ())
    drawn = preselect.generate("unit-demand", *((8, 5) if seed % 2 else (5, 7)), seed=seed, max_value=40)
    market = Market(drawn.items, drawn.buyers, supply)
    assert by_tree(market, ALL).value == solve(market, ALL, method="cpsat", workers=1).value


# Withholding c sends y to b, an item that the best assignment leaves unsold, and that lowers a's price.
DETOUR = Market(
    "abcd",
    {
        "x": UnitDemand({"a": 20, "b": 9}),
        "y": UnitDemand({"b": 8, "c": 10}),
        "z": UnitDemand({"c": 90, "d": 100}),
    },
)


@pytest.mark.slow
@given(some.item_markets(3, 4, ["unit-demand"], amounts=st.just(st.integers(1, 30)), least=1))
@example(DETOUR)
def test_no_stable_allocation_is_priced_below_the_floors(market):
    model = unit_demand.UnitDemandModel(market, 1, Incumbent(market, ALL, ""), ONE_CORE)
    for sold in permutations(
        [*range(len(market.items)), *[NOTHING] * len(market.buyers)], len(market.buyers)
    ):
        prices = stable_prices(model.values, np.array(sold))
        assert prices is None or all(prices[j] >= model.floors[j] for j in sold if j != NOTHING)


def test_an_item_unsold_in_the_best_assignment_can_be_in_the_optimum():
    assert by_tree(DETOUR, ALL).value == 127


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_rough_solutions_at_the_root_keep_the_optimum(monkeypatch, seed):
    market = preselect.generate("nearby", 20, 20, seed=seed)
    optimum = by_tree(market, ALL).value
    monkeypatch.setattr(node, "_MANY_EQUATIONS", 0)
    monkeypatch.setattr(unit_demand.UnitDemandModel, "round", lambda *_: None)
    monkeypatch.setattr(unit_demand.UnitDemandModel, "explore", lambda *_: ())
    solved = by_tree(market, ALL)
    assert (solved.status, solved.value) == ("optimal", optimum)
