"""The polynomial algorithms for multi-unit markets, each held to its guarantee by the exact solver."""

from fractions import Fraction
from random import Random

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import preselect
from cp_models.brute import UnitPricer, max_welfare, quantity_splits
from markets.outcome import revenue
from markets.problem import Objective, Problem
from polytime.multi_unit_bounds import half_welfare
from polytime.multi_unit_lift import lift_as_printed, lift_multi_unit_revenue
from preselect import MultiUnitMarket, MultiUnitOutcome, Quantity, Schedule
from tests import strategies as some
from tests.support import EXAMPLES, assert_stable, best, solve

objectives = st.sampled_from(list(Objective))
SEARCH = settings(max_examples=3000, phases=["generate"])


@given(some.unit_markets(least=1), objectives)
def test_claim19(market, objective):
    result = preselect.solve(market, objective=objective, preselection=False, method="claim19")
    assert best(market, objective=objective) <= min(result.bound, market.units * result.value)
    assert_stable(market, result, "mef", everyone=True)


@settings(max_examples=max(300, settings().max_examples))
@given(some.unit_markets(4, 6), some.problems.filter(lambda problem: problem.stability != "aef"))
def test_theorem21_is_exact_despite_the_prices_it_skips(market, problem):
    result, expected = solve(market, problem, method="thm21"), solve(market, problem, method="brute")
    assert (result.status, result.value) == (expected.status, expected.value)
    if result.outcome:
        assert_stable(market, result, problem.stability, everyone=not problem.preselection)


def test_the_default_method_is_polynomial_where_one_applies():
    assert preselect.solve(EXAMPLES / "example1.json").method == "thm21"
    assert preselect.solve(EXAMPLES / "fractional.json", objective="welfare").method == "claim8"
    assert preselect.solve(preselect.generate("unit-demand"), objective="welfare").method == "matching"


@settings(max_examples=max(150, settings().max_examples))
@given(some.unit_markets(9, 60, single_minded=True), objectives, st.sampled_from(["3", "1", "1/3", "1/20"]))
def test_theorem22(market, objective, epsilon):
    result = preselect.solve(market, objective=objective, method="thm22", epsilon=epsilon)
    optimum = preselect.solve(market, objective=objective).value
    assert result.value <= optimum <= min(result.bound, result.value * (1 + Fraction(epsilon)))
    assert_stable(market, result, "mef")


@pytest.mark.parametrize("objective", Objective)
def test_theorem22_really_approximates_and_ignores_the_supply(objective):
    ratios = []
    for seed in range(6):
        random = Random(seed)
        sizes = [random.randint(10**29, 5 * 10**29) for _ in range(8)]
        market = MultiUnitMarket(
            10**30, {f"b{i}": Quantity(k, k + random.randint(0, 10**28)) for i, k in enumerate(sizes)}
        )
        value = preselect.solve(market, objective=objective, method="thm22", epsilon=1).value
        ratios.append(preselect.solve(market, objective=objective, workers=1).value / value)
    assert 1 < max(ratios) <= 2


@st.composite
def any_outcome(draw):
    market = draw(some.unit_markets(4, 6, least=2))
    pricer = UnitPricer(market)
    splits = quantity_splits(len(market.buyers), market.units)
    stable = [outcome for split in splits if (outcome := pricer.best_outcome(split, Problem("aef")))]
    outcome = draw(st.sampled_from(sorted(stable, key=lambda one: -one.sold)))
    return market, outcome.admitting(outcome.allocation)


@st.composite
def spread_outcome(draw):
    """Winners of distinct quantities at price 1, as the second case needs, with temptations left unsold."""
    least = draw(st.integers(1, 4))
    quantities = draw(st.lists(st.integers(least, least + 5), min_size=3, max_size=6, unique=True))
    units = sum(quantities) + draw(st.integers(0, 2))
    buyers = {}
    for index, own in enumerate([*quantities, *draw(st.lists(st.sampled_from(quantities), max_size=2))]):
        values = {own: own + draw(st.integers(0, 1))}
        for tempting in draw(st.sets(st.just(1) | st.integers(1, units), max_size=2)) - set(quantities):
            values[tempting] = tempting + draw(st.integers(0, 3))
        buyers[f"b{index}"] = Schedule(values.get(k, 0) for k in range(1, units + 1))
    allocation = dict(zip(buyers, quantities, strict=False))
    return MultiUnitMarket(units, buyers), MultiUnitOutcome(allocation, 1, admitted=allocation)


given_outcomes = any_outcome() | spread_outcome()


@settings(max_examples=max(200, settings().max_examples))
@given(given_outcomes)
def test_theorem24_keeps_half_of_the_revenue(drawn):
    market, outcome = drawn
    assert 2 * lift_multi_unit_revenue(market, outcome).value >= revenue(outcome)
    result = preselect.lift(market, outcome)
    assert 2 * result.value >= revenue(outcome)
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.parametrize(
    "branch",
    [
        "there is no revenue",
        "first case, all fit",
        "first case, one buyer",
        "first case, rationed",
        "second case, all fit",
        "second case, cut short",
    ],
)
def test_the_strategy_reaches_each_branch_of_theorem24(branch):
    drawn = find(
        given_outcomes,
        lambda pair: lift_multi_unit_revenue(*pair).trace[0].startswith(branch),
        settings=SEARCH,
    )
    assert 2 * lift_multi_unit_revenue(*drawn).value >= revenue(drawn[1])


def test_the_strategy_breaks_the_printed_procedure():
    drawn = find(
        spread_outcome(), lambda pair: 2 * lift_as_printed(*pair).value < revenue(pair[1]), settings=SEARCH
    )
    assert 2 * lift_multi_unit_revenue(*drawn).value >= revenue(drawn[1])


@given(any_outcome())
def test_half_of_the_welfare(drawn):
    market, outcome = drawn
    result = preselect.lift(market, outcome, "welfare")
    assert max_welfare(market) <= min(result.bound, 2 * half_welfare(market).value, 2 * result.value)
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.parametrize(
    ("wants", "allocation"),
    [
        ([(1, 3), (1, 3), (2, 4)], {"b0": 1, "b1": 1}),
        ([(1, 2), (3, 5)], {"b1": 3}),
        ([(1, 2), (2, 1)], {"b0": 1, "b1": 2}),
    ],
    ids=["the clearing price wins", "one bundle wins", "everyone fits"],
)
def test_each_branch_of_half_welfare(wants, allocation):
    market = MultiUnitMarket(3, {f"b{index}": Quantity(*want) for index, want in enumerate(wants)})
    assert half_welfare(market).outcome.allocation == allocation


def test_the_tight_families():
    assert preselect.compare(preselect.generate("claim20", items=5, epsilon="1/4")).gains["mef/revenue"] == 4
    assert preselect.compare(preselect.generate("claim25", buyers=6, epsilon="1/5")).gains[
        "aef/revenue"
    ] == Fraction(3, 2)
