"""Every problem gets a proof that the checker accepts, with the right value."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings

import preselect
from cp_models.enumeration.brute import brute_optimum
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.valuations import Quantities
from preselect import Market, MultiUnitMarket, Quantity, Table, UnitDemand, Xor
from tests import strategies as some
from tests.support import ROOT, published, quietly, solve
from tests.verify.optimality.support import (
    KINDS,
    Impatient,
    drawn,
    is_true,
    right_verdict,
    unchecked_proof,
    verdict,
)
from verify.optimality import by_prices, steps, writing
from verify.optimality.reading import NoProof

CASES = [json.loads(line) for path in sorted(ROOT.glob("tests/cases/*.jsonl")) for line in path.open()]


def certified(market, problem, tmp_path):
    """The result, and what the checker says of the file."""
    result = quietly(solve, market, problem, certificate=tmp_path / "proof.txt", workers=1)
    with open(result.certificate) as lines:
        return result, verdict(market, lines)


def test_the_reference_has_1464_problems():
    assert sum(len(case["optima"]) for case in CASES) == 1464


@pytest.mark.parametrize(
    "number", [pytest.param(n, marks=() if n % 15 == 0 else pytest.mark.slow) for n in range(len(CASES))]
)
@pytest.mark.long
def test_reference_optima(number, tmp_path):
    for problem in TWELVE_PROBLEMS:
        optimum = CASES[number]["optima"][problem.key]
        _, said = certified(CASES[number]["market"], problem, tmp_path)
        assert said == f"{problem.key} " + ("infeasible" if optimum is None else f"optimal {optimum}")


@pytest.mark.slow
@settings(max_examples=max(400, settings().max_examples))
@given(some.markets, some.problems)
def test_the_search_alone_finds_and_proves_the_optimum(market, problem):
    assert verdict(market, unchecked_proof(market, problem)) == right_verdict(market, problem)


@pytest.mark.parametrize(
    "market",
    [
        Market([], {}),
        Market([], {"x": Xor({})}),
        Market("ab", {}),
        MultiUnitMarket(0, {"x": Quantity(1, 1)}),
        MultiUnitMarket(3, {}),
        Market("ab", {"x": Table({"a": "1e400", ("a", "b"): "2e400"}), "y": Xor({"b": "1e-400"})}),
        Market(
            "ab", {"x": UnitDemand({"a": "1e400", "b": 1}), "y": UnitDemand({"a": "1e399"})}, {"a": 10**40}
        ),
        MultiUnitMarket(10**400, {"x": Quantity(10**400, 5), "y": Quantity(1, "1/3")}),
    ],
)
def test_empty_and_extreme_markets(market):
    for problem in TWELVE_PROBLEMS:
        assert verdict(market, unchecked_proof(market, problem)) == right_verdict(market, problem)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_the_general_search_without_the_tree(monkeypatch, kind, seed):
    monkeypatch.setitem(writing.PROOF_WRITERS, "tree", lambda *_: None)
    market = drawn(kind, seed)
    for problem in TWELVE_PROBLEMS:
        assert verdict(market, unchecked_proof(market, problem)) == right_verdict(market, problem)


@pytest.mark.parametrize(
    "limit", ["cp_models.branch_and_cut.packing._MAX_PRICED", "verify.optimality.from_tree._MAX_SETTLED"]
)
def test_the_general_search_finishes_what_the_tree_gives_up(monkeypatch, limit):
    monkeypatch.setattr(limit, 0)
    for seed in range(5):
        market = drawn("xor", seed)
        assert verdict(market, unchecked_proof(market, Problem())) == right_verdict(market, Problem())


def test_units_without_the_knapsack_rule(monkeypatch):
    monkeypatch.setattr(by_prices, "_QUICK_KNAPSACK", -1)
    monkeypatch.setattr(by_prices, "_LAST_KNAPSACK", -1)
    for market, problem in (
        (drawn("units", seed), problem) for seed in range(3) for problem in TWELVE_PROBLEMS
    ):
        lines = unchecked_proof(market, problem)
        assert "knapsack" not in lines
        assert verdict(market, lines) == right_verdict(market, problem)


def test_rows_that_were_overwritten_are_derived_again(monkeypatch):
    market, problem = preselect.generate("bundles", 14, 14, seed=0), Problem(preselection=False)
    roomy = unchecked_proof(market, problem)
    monkeypatch.setattr(steps, "_SLOTS", 1)
    tight = unchecked_proof(market, problem)
    assert len(tight) > len(roomy)
    assert verdict(market, tight) == verdict(market, roomy) is not None


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_search_cut_short_proves_an_interval(kind):
    intervals = 0
    for problem in (
        Problem(*key, False) for key in (("mef", "revenue"), ("aef", "revenue"), ("we", "welfare"))
    ):
        for market in (drawn(kind, seed, 4, top=30) for seed in range(3)):
            optimum = brute_optimum(market, problem).value
            for patience in (0, 2, 4, 7, 12, 20, 40):
                try:
                    said = verdict(
                        market, unchecked_proof(market, problem, limits=Impatient(patience=patience))
                    )
                except NoProof:
                    assert problem.stability.must_clear
                else:
                    assert is_true(said, optimum)
                    intervals += "between" in said
    assert intervals


def test_many_additive_items_are_not_listed_as_bundles(tmp_path):
    market = preselect.generate("additive", 6, 30, seed=1)
    for problem in (Problem(), Problem("aef"), Problem("we", "welfare", False)):
        result, said = certified(market, problem, tmp_path)
        assert said == f"{problem.key} optimal {result.value}"


def test_a_huge_supply_is_not_listed_as_units(tmp_path):
    lot = 10**14
    buyers = {
        "x": Quantities({lot: 9, 3 * lot: 20}),
        "y": Quantities({2 * lot + 1: 15}),
        "z": Quantity(lot, 5),
    }
    market = MultiUnitMarket(4 * lot, buyers)
    for problem in TWELVE_PROBLEMS:
        assert verdict(market, unchecked_proof(market, problem)) == right_verdict(market, problem)


@pytest.mark.slow
@pytest.mark.parametrize("preselection", [True, False])
@pytest.mark.parametrize(
    ("family", "size", "seed"),
    [("nearby", 60, 2), ("bundles", 80, 3), ("bundles", 100, 5), ("schedule", 100, 1)],
)
def test_generated_markets(family, size, seed, preselection, tmp_path):
    problem = Problem(preselection=preselection)
    result, said = certified(preselect.generate(family, size, size, seed=seed), problem, tmp_path)
    assert said == f"{problem.key} optimal {result.value}"


@pytest.mark.slow
@pytest.mark.parametrize(("path", "entry"), published("unit-demand/c-n=50", "unit-demand/n-n=100"))
def test_public_unit_demand_files(path, entry, tmp_path):
    _, said = certified(quietly(preselect.load, path), Problem(), tmp_path)
    assert said.startswith("mef/revenue/preselect optimal ")
    assert abs(Fraction(said.split()[-1]) / Fraction(entry["answer"]) - 1) <= Fraction(
        entry["relative_tolerance"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("supply", [None, {"g1": 2, "g2": 3, "g3": 2}])
def test_unit_demand_buyers_with_near_ties_or_copies(supply, tmp_path):
    drawn_market = preselect.generate("unit-demand", 11, 7, seed=1, max_value=9)
    buyers = drawn_market.buyers.items()
    high = 0 if supply else 10**11
    market = Market(
        drawn_market.items,
        {n: UnitDemand({j: high + v for j, v in own.values.items()}) for n, own in buyers},
        supply,
    )
    result, said = certified(market, Problem(), tmp_path)
    assert said == f"mef/revenue/preselect optimal {result.value}"
