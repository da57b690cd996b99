"""The dives' outcomes are stable, and their bound is on every allocation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

from cp_models.enumeration.brute import max_welfare
from cp_models.heuristics import lp_dives as stock_dives
from cp_models.heuristics.greedy import greedy_outcomes
from cp_models.heuristics.lp_dives import dive_on_supplies
from cp_models.presolve.structure import BIDS_WITH_COPIES
from markets.outcome import welfare
from markets.problem import Problem, final
from markets.stability import is_stable
from preselect import Market, generate
from runtime.errors import Unsupported
from runtime.limits import Limits
from tests import strategies as some

WELFARE = Problem(objective="welfare", preselection=False)


def in_pairs(market):
    return Market(market.items, market.buyers, dict.fromkeys(market.items, 2))


@settings(max_examples=40)
@given(
    some.item_markets(kinds=["table", "xor", "unit-demand"]).map(in_pairs), some.problems | some.grid_problems
)
def test_small_markets(market, problem):
    assume(BIDS_WITH_COPIES.hold(market, problem))
    for found in dive_on_supplies(market, problem, Limits()):
        assert found.bound is None or (found.bound >= max_welfare(market) and found.method == "welfare-lp")
        if found.outcome:
            admitted = found.outcome.allocation if problem.preselection else None
            assert is_stable(market, found.outcome.admitting(admitted), problem.stability)


def test_the_bound_holds_whatever_prices_the_lp_suggests():
    market, random = in_pairs(generate("monotone", 4, 3, seed=1)), np.random.default_rng(0)
    relaxation, best = stock_dives._Relaxation(market, Limits()), max_welfare(market)
    for _ in range(20):
        relaxation.prices = random.random(3) * random.integers(2, size=3)
        assert relaxation.exact_bound() >= best


def test_it_comes_near_the_bound_where_the_greedy_outcome_does_not():
    market = in_pairs(generate("bundles", 30, 30, seed=2))
    first, *found = dive_on_supplies(market, WELFARE, Limits())
    assert is_stable(market, final(found).outcome, "mef")
    assert (
        welfare(market, next(greedy_outcomes(market, WELFARE)).outcome)
        < 0.95 * first.bound
        < final(found).value
    )


def test_it_refuses_equilibria_and_buyers_without_bids():
    for family, problem in (("monotone", replace(WELFARE, stability="we")), ("additive", WELFARE)):
        with pytest.raises(Unsupported):
            next(dive_on_supplies(in_pairs(generate(family, 2, 2)), problem, Limits()))
