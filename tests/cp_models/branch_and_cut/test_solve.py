"""Each shortcut fires only on the markets that it is for."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from cp_models.branch_and_cut.models import model_of_bids
from cp_models.enumeration.brute import brute_optimum
from markets.problem import TWELVE_PROBLEMS, WINNER_DETERMINATION
from preselect import Market, UnitDemand
from runtime.errors import Unsupported
from tests import strategies as some
from tests.cp_models.branch_and_cut.support import ALL, MODEST, ONE_CORE, solve_by_tree
from tests.support import solve


@pytest.mark.slow
@pytest.mark.parametrize("kinds", [["unit-demand"], ["single-minded"], ["xor"]])
@pytest.mark.parametrize("supply", [False, True])
@given(data=st.data())
def test_shortcuts_for_each_kind_of_buyer(kinds, supply, data):
    market, problem = data.draw(some.item_markets(3, 3, kinds, supply, MODEST)), data.draw(some.problems)
    assert solve(market, problem, workers=1).value == brute_optimum(market, problem).value


def test_shortcuts_for_single_supply_do_not_fire_on_copies():
    buyers = {name: UnitDemand({"a": 9}) for name in "xyz"} | {"w": UnitDemand({"b": 5})}
    for supply in ({"a": 2}, "unlimited"):
        market = Market("ab", buyers, supply)
        for problem in TWELVE_PROBLEMS:
            assert solve(market, problem).value == brute_optimum(market, problem).value
    with pytest.raises(preselect.InputError, match="single copy"):
        preselect.lift(market, preselect.Outcome({}, {}))


@pytest.mark.parametrize("problem", [ALL, WINNER_DETERMINATION])
def test_the_models_refuse_buyers_that_they_were_not_written_for(problem):
    market = Market("a", {"Ann": UnitDemand({"a": 9})}, budgets={"Ann": 2})
    with pytest.raises(Unsupported, match="without budgets"):
        model_of_bids(market, problem, ONE_CORE)
    assert not list(solve_by_tree(market, problem, ONE_CORE))
