"""Weights in the CP-SAT model of items and in the pricing LP, against the listing of every allocation."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from benchmarks.small_markets import small_case
from cp_models.cpsat.items import solve_items
from cp_models.enumeration.brute import brute_optimum
from cp_models.pricing.allocation import price_allocation
from markets.problem import Problem, final
from preselect import Market, Table
from runtime.limits import Limits

WEIGHTS = (1, 2, 400, Fraction(1, 3), Fraction(5, 2), 10**12 + 1, Fraction(1, 10**9 + 7))


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 80), marks=pytest.mark.slow)])
def test_cpsat_finds_the_weighted_optimum(seeds):
    for seed in seeds:
        case, random = small_case(seed, most_buyers=3, most_items=2), Random(seed)
        if case.supply == "units":
            continue
        weights = {name: random.choice(WEIGHTS) for name in case.market.buyers}
        market = Market(case.market.items, case.market.buyers, "unlimited", weights=weights)
        tick = Fraction(2) if seed % 4 == 0 else None
        for problem in (case.problem, replace(case.problem, objective="revenue", tick=tick)):
            states, listed = (
                list(solve_items(market, problem, Limits(workers=1))),
                brute_optimum(market, problem),
            )
            assert (final(states).status, final(states).value) == ("optimal", listed.value)
            assert all(state.bound >= listed.value for state in states)


@pytest.mark.parametrize(("heavy", "prices", "loss"), [("x", (4, 1), 3), ("y", (1, 4), 3)])
def test_the_heavier_buyer_pays_her_whole_value(heavy, prices, loss):
    buyers = {"x": Table({"a": 4}), "y": Table({"b": 4}), "z": Table({("a", "b"): 5})}
    market = Market("ab", buyers, "unlimited", weights={heavy: Fraction(3, 2)})
    priced = price_allocation(
        market, Problem(), {"x": frozenset("a"), "y": frozenset("b"), "z": frozenset("ab")}
    )
    assert (priced.outcome.prices["a"], priced.outcome.prices["b"], priced.cut.loss) == (*prices, loss)
