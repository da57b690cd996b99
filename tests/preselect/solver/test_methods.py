"""CP-SAT, Z3, the default method and brute force give the same optimum."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given, settings

import preselect
from markets.problem import TWELVE_PROBLEMS, Problem
from preselect import Market, MultiUnitMarket, Quantity, Table, UnitDemand, Xor
from tests import strategies as some
from tests.support import EXAMPLES, solve, sweep_size

HUGE = 10**18


def assert_agreement(market, problem):
    expected = solve(market, problem, method="brute")
    for method in ("cpsat", "z3", "auto"):
        result = solve(market, problem, method=method, workers=1)
        assert (result.status, result.value) == (expected.status, expected.value), method


@pytest.mark.slow
@settings(max_examples=sweep_size(120, 1500))
@given(some.markets, some.problems)
@example(Market([], {}), Problem())
@example(Market([], {"x": Xor({})}), Problem("we"))
@example(Market("ab", {}), Problem("we", "welfare", False))
@example(MultiUnitMarket(0, {"x": Quantity(1, 1)}), Problem("we"))
@example(MultiUnitMarket(3, {}), Problem("aef"))
@example(Market("ab", {"x": Xor({("a", "b"): HUGE + 1}), "y": UnitDemand({"a": HUGE, "b": 2})}), Problem())
def test_on_rational_prices(market, problem):
    assert_agreement(market, problem)


@pytest.mark.slow
@given(some.markets, some.grid_problems)
@example(
    Market(
        "abc",
        {"x": Xor({"c": HUGE + 2}), "y": UnitDemand({"a": HUGE, "b": HUGE + 3, "c": 3 * HUGE}, True)},
        "unlimited",
    ),
    Problem("aef", tick=Fraction(3, 4)),
)
def test_on_a_price_grid(market, problem):
    assert_agreement(market, problem)


def test_a_grid_is_a_different_problem_and_says_so():
    market = preselect.load(EXAMPLES / "fractional.json")
    assert preselect.solve(market).value == Fraction(82, 3)
    on_integers = preselect.solve(market, prices="integer")
    assert (on_integers.value, on_integers.to_dict()["tick"]) == (27, "1")
    assert "integer prices only" in str(on_integers)
    assert preselect.solve(market, tick="1/3").value == Fraction(82, 3)


def test_a_spare_item_can_spoil_a_bundle_for_a_rival():
    """Without free disposal, Bo does not envy {a, b}, though she would envy {a}."""
    spoiled = Market("abc", {"Ann": Xor({"a": 6}), "Bo": Table({"a": 20, "c": 15})})
    assert preselect.solve(spoiled, "aef").outcome.allocation["Ann"] == {"a", "b"}
    assert preselect.solve(spoiled, "aef").value == 21


@pytest.mark.parametrize("problem", TWELVE_PROBLEMS, ids=lambda problem: problem.key)
def test_a_huge_supply_scales_a_small_market(problem):
    wants = [(3, 7), (2, 5), (2, 4), (4, 9), (1, 1)]
    small, large = (
        MultiUnitMarket(
            6 * scale, {f"b{i}": Quantity(k * scale, v * scale) for i, (k, v) in enumerate(wants)}
        )
        for scale in (1, 10**12 + 1)
    )
    expected = solve(small, problem, method="brute").value
    assert solve(large, problem).value == (expected and expected * (10**12 + 1))
    assert solve(large, replace(problem, tick=Fraction(1, 12))).complete


def test_a_function_is_a_valuation():
    market = Market("abc", {"Ann": lambda bundle: len(bundle) ** 2, "Bo": UnitDemand({"a": 4})})
    assert preselect.solve(market, prove=True).value == 9
    assert (
        preselect.solve(market, preselection=False).value
        == preselect.solve(market, preselection=False, method="brute").value
    )
    assert preselect.solve(MultiUnitMarket(2, {"Ann": lambda k: 3 * (k == 2)})).value == 3


def test_bundles_are_not_enumerated():
    items = [f"g{j}" for j in range(40)]
    buyers = {"sum": preselect.Additive(dict.fromkeys(items, 2)), "pair": Xor({("g0", "g1"): 7})}
    assert preselect.solve(Market(items, buyers), preselection=False).value == 83
