"""Each shortcut of the default method gives the optimum that listing every allocation does."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings

import preselect
from cp_models.engine import Task
from cp_models.enumeration.brute import brute_optimum
from cp_models.enumeration.offers import list_offers
from markets.outcome import revenue
from markets.problem import Problem, Solution, final
from preselect import Additive, Market, Xor
from preselect.solver.plan import EASIER_PROBLEMS
from preselect.solver.tracker import trivial_bound
from runtime.limits import Limits
from tests import strategies as some
from tests.support import EXAMPLES, ROOT, assert_stable, quietly, solve
from verify.smt.methods.improving import reach_bound

STALLS = ROOT / "tests" / "faults" / "stalls"


@pytest.mark.parametrize("examples", [15, pytest.param(80, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("kinds", "supply"),
    [(["additive"], True), (["additive"], False), (["unit-demand"], True), ([], "unlimited")],
)
def test_markets_with_structure(kinds, supply, examples):
    @settings(max_examples=examples)
    @given(some.item_markets(items=2, kinds=kinds, supply=supply), some.problems)
    def check(market, problem):
        result, listed = solve(market, problem, workers=1), brute_optimum(market, problem)
        assert (result.status, result.value) == (listed.status, listed.value)

    check()


@settings(max_examples=30)
@given(some.item_markets(kinds=["unit-demand"]))
def test_listing_the_items_on_offer(market):
    found = final(list_offers(market, Problem(preselection=False), Limits(), None))
    assert found.value == found.bound == brute_optimum(market, Problem()).value


@settings(max_examples=20)
@given(some.item_markets(items=2, supply=True), some.problems | some.grid_problems)
def test_one_best_allocation_decides_whether_there_is_an_equilibrium(market, problem):
    problem = replace(problem, stability="we", preselection=False)
    result, listed = solve(market, problem, workers=1), brute_optimum(market, problem)
    assert (result.status, result.value) == (listed.status, listed.value)


def test_listing_without_time_proves_nothing():
    market = preselect.generate("unit-demand", 3, 3)
    assert not final(list_offers(market, Problem(preselection=False), Limits.of(0), None)).settled


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [
        ("wide-range-additive", Problem(), 2000041),
        ("wide-range-zero-welfare", Problem("mef", "welfare", False), 2000050),
        ("float-third-ties", Problem(), 6),
        ("near-ties-unit-demand", Problem(), 1299999999994),
        ("aef-revenue-zero", Problem("aef"), 6488),
    ],
)
def test_values_of_a_wide_range(name, problem, value):
    result = solve(preselect.load(STALLS / f"{name}.json"), problem, workers=1)
    assert (result.status, result.value) == ("optimal", value)


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [
        ("ties-4", Problem("aef"), 4),
        ("ties-5", Problem("aef", preselection=False), 11),
        ("ties-copies", Problem("aef", preselection=False), 9),
        ("additive-copies", Problem("aef", preselection=False), 50),
        ("huge-values", Problem("aef", preselection=False), 2937130191763324),
        ("equilibrium-copies", Problem("we"), 21),
        ("groups", Problem(preselection=False), 5515),
        pytest.param("sharp-demand", Problem(preselection=False), 710, marks=pytest.mark.slow),
    ],
)
def test_small_markets_with_many_ties(name, problem, value):
    result = solve(preselect.load(STALLS / f"{name}.json"), problem, workers=1)
    assert (result.status, result.value) == ("optimal", value)


@pytest.mark.slow
def test_a_wide_range_among_buyers_of_several_kinds():
    given = preselect.load(STALLS / "wide-range-additive.json")
    market = Market(given.items, {**given.buyers, "b4": Xor({"house": 2_000_000})})
    result = preselect.solve(market, workers=1)
    assert (result.status, result.value) == ("optimal", 2000041)


@pytest.mark.parametrize("supply", [None, "unlimited"])
def test_there_is_an_outcome_and_a_bound_before_cpsat_starts(supply):
    given = preselect.generate("additive", 9, 8, seed=1)
    market = Market(given.items, {**given.buyers, "x": Xor({"g1": Fraction(1, 2)})}, supply)
    starts = list(EASIER_PROBLEMS(Task(market, Problem("aef", preselection=False), Limits(workers=1))))
    best = max(starts, key=lambda start: start.value or 0)
    assert_stable(market, best, "aef", everyone=True)
    assert best.value >= preselect.solve(given, preselection=False).value
    assert supply or min(start.bound for start in starts if start.bound) == best.value


def test_bundling_can_beat_item_prices_when_there_are_copies():
    market = Market("ab", {"x": Additive({"a": 3, "b": 1}), "y": Additive({"a": 1, "b": 3})}, "unlimited")
    assert [preselect.solve(market, stability).value for stability in ("mef", "aef")] == [6, 8]


def test_z3_reaches_the_bound_of_a_reduced_market_only_if_the_formula_has_a_model():
    def reached(formula):
        market = quietly(preselect.reduce, "thm9", EXAMPLES / formula)
        found = reach_bound(market, Problem(), Limits(), Solution(bound=trivial_bound(market, Problem())))
        return [revenue(solution.outcome) for solution in found]

    assert (reached("four-clauses.cnf"), reached("eight-clauses.cnf")) == ([4], [])


@pytest.mark.parametrize(("formula", "value"), [("four-clauses.cnf", 3), ("eight-clauses.cnf", 1)])
def test_a_market_of_covers_starts_from_its_best_allocation(formula, value):
    result = preselect.solve(quietly(preselect.reduce, "k-buyers", EXAMPLES / formula, buyers=3), workers=1)
    assert (result.status, result.value, result.method) == ("optimal", value, "z3")
