"""Markets with budgets: the presolve, Z3's two models, and markets that once stalled."""

from fractions import Fraction
from random import Random

import pytest

import preselect
from benchmarks.small_markets import extended_case
from cp_models.enumeration.brute import brute_optimum
from cp_models.presolve import budgets as presolve
from markets.problem import TWELVE_PROBLEMS, Problem, Solution, final
from preselect import Additive, Market, MultiUnitMarket, Quantity, UnitDemand, Xor
from preselect.solver.tracker import Tracker, trivial_bound
from runtime.limits import Limits
from tests.engines import matrix
from tests.support import EXAMPLES, ROOT, solve
from verify.engines import ENGINES
from verify.smt.methods.budgets import BudgetSearch

STALLS = ROOT / "tests" / "faults" / "stalls"


@pytest.mark.parametrize(
    ("name", "reading", "problem", "optimum"),
    [
        ("slack-budget-12x6.csv", {"valuation": "additive", "supply": "unlimited"}, Problem(), 1182),
        ("slack-budget-40x40.csv", {"valuation": "unit-demand"}, Problem(), 1843),
        ("budgets-4x4.json", {}, Problem(), 6000000),
        ("budgets-additive.json", {}, Problem("we", preselection=False), None),
        ("budgets-cover.json", {}, Problem(preselection=False), 2000000000002),
        ("budgets-unlimited.json", {}, Problem("aef"), Fraction(3000002000009, 1000000)),
    ],
)
def test_markets_that_are_hard_to_list(name, reading, problem, optimum):
    result = solve(preselect.load(STALLS / name, **reading), problem, workers=1)
    assert (result.status, result.value) == ("infeasible" if optimum is None else "optimal", optimum)


def test_just_the_budgets_of_at_least_the_top_value_are_dropped():
    buyers = dict.fromkeys("xyz", Additive({"a": 2, "b": 3}))
    market = Market("ab", buyers, "unlimited", {"x": 5, "y": "4.99", "z": 3}, {"x": 7})
    assert presolve.without_slack_budgets(market) == Market(
        "ab", buyers, "unlimited", {"y": "4.99", "z": 3}, {"x": 7}
    )
    units = MultiUnitMarket(2, {"x": Quantity(2, 5), "y": Quantity(1, 5)}, {"x": 5, "y": 4})
    assert presolve.without_slack_budgets(units).budgets == {"y": 4}


def test_a_budget_that_the_optimum_without_it_respects_can_still_raise_the_revenue():
    """Without a budget Bo buys `b` and pays 3, since at any higher price she would rather have Ann's `a`."""
    buyers = {"Ann": UnitDemand({"a": 10}), "Bo": UnitDemand({"a": 12, "b": 5})}
    plain = preselect.solve(Market("ab", buyers), preselection=False, workers=1)
    limited = preselect.solve(Market("ab", buyers, budgets={"Bo": 5}), preselection=False, workers=1)
    assert (plain.value, plain.outcome.payment("Bo"), limited.value) == (13, 3, 15)


def test_budgets_cap_the_trivial_bound_on_revenue_but_not_on_welfare():
    market = Market("a", {"x": Additive({"a": 5}), "y": Additive({"a": 3})}, "unlimited", {"x": 1}, {"x": 2})
    assert trivial_bound(market, Problem()) == 2 * 1 + 3
    assert trivial_bound(market, Problem(objective="welfare")) == 2 * 5 + 3


def by_z3(market, problem):
    tracker = Tracker(market, problem)
    tracker.update(final(BudgetSearch(market, problem).run(Limits(workers=1), Solution())))
    return tracker.checked()


@pytest.fixture(params=["bundles", "items"])
def either_model(request, monkeypatch):
    """The model that chooses item by item is otherwise met only on markets too large for an oracle."""
    if request.param == "items":
        monkeypatch.setattr("verify.smt.methods.budget_models.bundles_to_offer", lambda *_: None)


def test_a_supremum_that_is_not_attained(either_model):
    found = by_z3(preselect.load(EXAMPLES / "budget.json"), Problem(preselection=False))
    assert (found.status, found.bound) == ("supremum", 9)
    assert Fraction(899, 100) < found.value < 9


@pytest.mark.parametrize(("supply", "revenue"), [(None, 5), ("unlimited", 6)])
def test_twins_share_a_bundle_only_where_the_supply_allows(supply, revenue):
    twins = dict.fromkeys("xy", UnitDemand({"a": 4, "b": 3}))
    assert by_z3(Market("ab", twins, supply, dict.fromkeys("xy", 3)), Problem()).value == revenue


def tied_market(seed):
    """Small values and budgets, with zeros and twins, so that suprema are often not attained."""
    random = Random(seed)
    kinds = [Additive, UnitDemand, lambda values: Xor({**values, ("a", "b"): random.randint(0, 6)})]
    few = [random.choice(kinds)({item: random.randint(0, 4) for item in "ab"}) for _ in range(3)]
    buyers = {name: random.choice(few) for name in "xyz"}
    supply = random.choice([None, {"a": 2}, "unlimited"])
    weights = {"x": Fraction(5, 2)} if supply == "unlimited" else None
    return Market("ab", buyers, supply, {name: random.randint(0, 2) for name in "xy"}, weights)


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 120), marks=pytest.mark.slow)])
def test_z3_agrees_with_brute_force_where_much_is_tied(either_model, seeds):
    revenue = [problem for problem in TWELVE_PROBLEMS if problem.objective.counts_payments]
    problems = [*TWELVE_PROBLEMS, *revenue, Problem(preselection=False, tick=Fraction(2, 3))]
    for seed in seeds:
        market, problem = tied_market(seed), problems[seed % len(problems)]
        found, expected = by_z3(market, problem), brute_optimum(market, problem)
        assert (found.status, found.optimum) == (expected.status, expected.optimum), seed


@pytest.mark.slow
def test_the_model_of_items_against_the_oracle(monkeypatch):
    monkeypatch.setattr("verify.smt.methods.budget_models.bundles_to_offer", lambda *_: None)
    for case in matrix.rich_cases(ENGINES["z3"], 60):
        if case.market.features:
            matrix.check_in_depth(ENGINES["z3"], case)


def test_forty_additive_items_get_an_outcome_and_a_bound_from_the_first_step():
    plain = preselect.generate("additive", 5, 40, seed=1, max_value=50)
    market = Market(plain.items, plain.buyers, None, dict.fromkeys(plain.buyers, 100))
    problem = Problem(preselection=False)
    tracker = Tracker(market, problem)
    tracker.update(next(matrix.EVERY_ENGINE["auto"].solve(market, problem, Limits(workers=1))))
    first = tracker.checked()
    assert 0 < first.value <= first.bound == 500


@pytest.mark.parametrize(("preselection", "revenue"), [(True, 8), (False, 5)])
def test_units_get_an_outcome_from_the_first_step(preselection, revenue):
    """At the price 2, only one of `x` and `y` can be served beside `z`, so the other must be left out."""
    buyers = {"x": Quantity(3, 9), "y": Quantity(3, 9), "z": Quantity(1, 10)}
    market = MultiUnitMarket(4, buyers, {"x": 6, "y": 6, "z": 5})
    problem = Problem(preselection=preselection)
    tracker = Tracker(market, problem)
    tracker.update(next(matrix.EVERY_ENGINE["auto"].solve(market, problem, Limits(workers=1))))
    first = tracker.checked()
    assert (first.found_by, first.value) == ("greedy", revenue)


@pytest.mark.parametrize("seed", range(12))
def test_the_sweeps_markets_are_not_refused(seed):
    case = extended_case(seed)
    assert next(matrix.EVERY_ENGINE["auto"].solve(case.market, case.problem, Limits(workers=1)))
