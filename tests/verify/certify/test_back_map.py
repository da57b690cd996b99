"""A back map is refuted by any outcome on which it errs, and a partial check says that it is one."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import preselect
from cp_models.pricing.allocation import price_allocation
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.stability import is_stable
from markets.valuations.base import all_bundles
from preselect import (
    Additive,
    Graph,
    Market,
    MultiUnitMarket,
    MultiUnitOutcome,
    Outcome,
    Quantity,
    Reduction,
    Solved,
    SourceProblem,
    SubsetSum,
    Table,
    UnitDemand,
)
from reductions.ranges import Range
from tests.strategies import item_markets
from tests.support import EXAMPLES
from tests.verify.certify.test_one_input import THM6, THM23
from verify.certify import back_map
from verify.user_code import defined_in

FAULTS = Path(__file__).parent / "faults"
TRIVIAL = SourceProblem("trivial", lambda _: Solved("right"), lambda _, answer: answer == "right")


def certified(market, outcome, errs, target, problem="mef/welfare/preselect", **claims):
    """A reduction that is right, except that its back map fails wherever `errs` is true."""
    reduction = Reduction(
        TRIVIAL,
        lambda _: market,
        lambda *_: outcome,
        lambda _, seen: "wrong" if errs(seen) else "right",
        [problem],
        lambda _: target,
        **claims,
    )
    return preselect.certify(reduction, 0, size=0, samples=0, workers=1)


def test_a_map_that_ignores_the_outcome_is_refuted_for_a_least_solution():
    result = preselect.certify(FAULTS / "cover_wrong_back_map.py", size=2)
    assert (result.status, result.counterexample) == ("refuted", Graph(1, []))


def test_a_map_that_takes_every_buyer_with_an_item_for_a_winner_is_refuted():
    path = EXAMPLES / "neighbourhoods_fixed.py"
    naive = replace(
        defined_in(path.read_text(), str(path), "reduction"),
        to_solution=lambda graph, outcome: {v for v in graph.vertices if f"b{v}" in outcome.allocation},
    )
    result = preselect.certify(naive, size=2)
    assert (result.status, result.counterexample) == ("refuted", Graph(2, [(1, 2)]))


SPARE = Market("abc", {"Ann": Table({"a": 1}), "Bo": Table({}), "Cy": Table({})})
SOLD = Outcome({"Ann": "a"}, {"a": 0})
WITH_SPARES = [
    {name: bundle for name, bundle in zip(SPARE.buyers, (frozenset("a"), *bundles), strict=True) if bundle}
    for bundles in product(all_bundles("bc"), repeat=2)
    if not bundles[0] & bundles[1]
]


@pytest.mark.parametrize("any_outcome", [False, True])
@pytest.mark.parametrize("allocation", WITH_SPARES)
def test_a_map_that_errs_on_one_allocation_is_refuted(allocation, any_outcome):
    def errs(seen):
        return all(seen.allocation.get(name) == allocation.get(name) for name in SPARE.buyers)

    assert certified(SPARE, SOLD, errs, 1, any_outcome=any_outcome).status == "refuted"


def test_a_map_that_reads_everything_is_given_every_allocation_and_no_other():
    seen = []
    result = certified(SPARE, SOLD, lambda outcome: seen.append(outcome.allocation), 1)
    assert (result.status, "sampled" in result.findings.covers) == ("certified", False)
    assert {frozenset(own.items()) for own in seen} == {frozenset(own.items()) for own in WITH_SPARES}


def test_past_the_cap_the_check_is_sampled_and_covers_says_so(monkeypatch):
    monkeypatch.setattr(back_map, "CAP", 3)
    monkeypatch.setattr(back_map, "LEAST_CAP", 3)
    result = certified(SPARE, SOLD, lambda outcome: repr(outcome.allocation) == "", 1)
    assert (result.status, result.checks[-1].verdict) == ("certified", "sampled")
    assert "back map only sampled" in result.findings.covers
    assert "the cap of 3" in result.findings.covers


def test_a_search_that_runs_out_of_effort_is_sampled(monkeypatch):
    monkeypatch.setattr(back_map, "_EFFORT", 1)
    result = preselect.certify("thm6", Graph(2, [(1, 2)]), workers=1)
    assert [check.verdict for check in result.checks if "maps back" in check.statement] == ["sampled"]
    assert "effort" in result.findings.covers


def test_the_map_must_work_beyond_the_gap_and_not_only_at_the_target():
    market = Market("ab", {"Ann": Additive({"a": 1, "b": 2})})
    both = Outcome({"Ann": ["a", "b"]}, {"a": 0, "b": 0})
    arguments = market, both, lambda seen: "a" not in seen.allocation["Ann"], 3
    assert certified(*arguments).status == "certified"
    assert certified(*arguments, gap=lambda _: 1).status == "refuted"


def test_a_worthless_quantity_can_be_sold_at_the_price_zero():
    market = MultiUnitMarket(9, {"Ann": Quantity(2, 1), "Bo": Quantity(10, 1)})
    arguments = market, MultiUnitOutcome({"Ann": 2}, "1/2"), lambda seen: seen.allocation.get("Bo") == 6, 1
    assert certified(*arguments).status == "refuted"
    assert certified(*arguments, problem="mef/revenue/preselect").status == "certified"


PRICED = Market("abc", {"Ann": UnitDemand({"a": 4}), "Bo": UnitDemand({"b": 4, "c": 1})})
AT_PRICES = Outcome({"Ann": "a", "Bo": "b"}, {"a": 2, "b": 2, "c": 1})


@pytest.mark.parametrize(
    "errs",
    [
        lambda prices: prices["a"] == 4,
        lambda prices: prices["b"] == 0 and prices["a"] < 9,
        lambda prices: prices["a"] == prices["b"] == 4,
        lambda prices: Fraction(1, 4) < prices["a"] < Fraction(7, 4),
        lambda prices: prices["c"] < 0,
    ],
    ids=["highest", "lowest", "all highest", "interior", "not for sale"],
)
def test_a_map_that_errs_at_some_prices_is_refuted(errs):
    result = certified(PRICED, AT_PRICES, lambda seen: errs(seen.prices), 8)
    assert result.status == "refuted"


@pytest.mark.parametrize("any_outcome", [False, True])
def test_a_map_that_reads_prices_gets_only_stable_ones_and_is_sampled(any_outcome):
    market = Market("a", {"Ann": UnitDemand({"a": 4}), "Bo": UnitDemand({"a": 3})})
    problem = Problem("mef", "welfare", preselection=False)

    def errs(seen):
        return not is_stable(market, seen, problem.stability)

    result = certified(market, Outcome({"Ann": "a"}, {"a": 3}), errs, 4, problem.key, any_outcome=any_outcome)
    assert result.status == "certified"
    assert "prices" in result.findings.covers


def test_a_map_that_takes_the_admitted_for_the_winners_is_refuted():
    naive = replace(THM23, to_solution=lambda _, seen: {int(name[1:]) - 1 for name in seen.admitted})
    assert preselect.certify(naive, SubsetSum([1, 1], 1), size=0, samples=0).status == "refuted"


def test_a_solution_that_is_better_than_the_optimum_is_no_success():
    timid = replace(THM6.source_problem, solve=lambda _: Solved({1}))
    reduction = replace(THM6, source=timid, target=lambda *_: Range(1, 2))
    assert preselect.certify(reduction, Graph(2, []), size=0, samples=0).status == "refuted"


@pytest.mark.slow
def test_a_map_that_cannot_use_a_stand_in_is_taken_to_read_everything():
    assert certified(SPARE, SOLD, lambda seen: not replace(seen).allocation, 1).status == "certified"
    rare = WITH_SPARES[5]
    assert certified(SPARE, SOLD, lambda seen: replace(seen).allocation == rare, 1).status == "refuted"


def no_witness(*_, **__):
    yield from ()
    return []


@pytest.mark.parametrize(
    ("errs", "target"),
    [(lambda seen: "Bo" in seen.allocation, 2), (lambda seen: "Ann" not in seen.allocation, 1)],
    ids=["a loser with a spare item", "a winner dropped"],
)
def test_where_nothing_is_listed_the_neighbours_are_still_tried(monkeypatch, errs, target):
    monkeypatch.setattr(back_map, "_MAX_BUYERS", 0)
    monkeypatch.setattr("verify.certify.one_input.decide_market", no_witness)
    market = Market("abc", {"Ann": Table({"a": 1}), "Bo": Table({}), "Cy": Table({"c": 1})})
    outcome = Outcome({"Ann": "a", "Cy": "c"}, {"a": 0, "c": 0})
    assert certified(market, outcome, errs, target).status == "refuted"
    assert "too large" in certified(market, outcome, lambda _: False, target).findings.covers


def test_a_map_that_needs_real_bundles_is_still_checked_on_every_allocation():
    def sold(seen):
        return frozenset.union(*seen.allocation.values())

    assert "sampled" not in certified(SPARE, SOLD, lambda seen: not sold(seen), 1).findings.covers
    assert certified(SPARE, SOLD, lambda seen: sold(seen) == {"a", "c"}, 1).status == "refuted"


def stable_outcomes(market, problem):
    """One for each allocation that has stable prices, from the exact LP, which shares no code with Z3."""
    for bundles in product(all_bundles(market.items), repeat=len(market.buyers)):
        sold = Counter(item for bundle in bundles for item in bundle)
        if all(count <= (market.copies(item) or count) for item, count in sold.items()):
            allocation = {name: bundle for name, bundle in zip(market.buyers, bundles, strict=True) if bundle}
            if outcome := price_allocation(market, problem, allocation).outcome:
                yield outcome.admitting(allocation if problem.preselection else None)


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(item_markets(buyers=2, items=3, supply=True), st.sampled_from(TWELVE_PROBLEMS), st.randoms())
def test_the_allocations_listed_are_those_that_reach_the_target(market, problem, random):
    outcomes = list(stable_outcomes(market, problem))
    assume(outcomes)
    start, seen = random.choice(outcomes), []
    target = problem.objective.of(market, start)
    result = certified(market, start, lambda outcome: seen.append(outcome.allocation), target, problem.key)
    assert (result.status, "sampled" in result.findings.covers) == ("certified", False)
    expected = (own.allocation for own in outcomes if problem.objective.of(market, own) >= target)
    assert {frozenset(own.items()) for own in seen} == {frozenset(own.items()) for own in expected}
