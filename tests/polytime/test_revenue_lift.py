"""Claim 13 and the lifts of Theorems 16 and 17, held to the guarantee by the exact solver."""

import pytest
from hypothesis import find, given, settings

import preselect
from markets.problem import Objective
from preselect import InputError, Outcome
from tests.polytime.strategies import (
    objectives,
    preselected,
)
from tests.support import EXAMPLES, assert_stable, best


@pytest.mark.slow
@given(preselected())
def test_claim13_reaches_the_highest_prices(drawn):
    market, given_outcome, highest = drawn
    result = preselect.maximal_prices(market, given_outcome)
    assert result.outcome.allocation == given_outcome.allocation
    assert result.value == Objective.REVENUE.of(market, highest)
    assert_stable(market, result, "aef")


@pytest.mark.slow
@settings(max_examples=max(150, settings().max_examples))
@given(preselected(), objectives)
def test_theorems_16_and_17_lose_nothing(drawn, objective):
    market, outcome, _ = drawn
    result = preselect.lift(market, outcome, objective)
    assert objective.of(market, outcome) <= result.value <= best(market, "aef", objective, False)
    assert result.queries["demand"] == 0
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "reached",
    [
        lambda trace: not trace,
        lambda trace: trace and trace[0].startswith("prices rise"),
        lambda trace: any(line.count("→") == 1 for line in trace),
        lambda trace: any(line.count("→") > 1 for line in trace),
        lambda trace: sum("→" in line for line in trace) > 1,
    ],
    ids=["nothing to do", "prices rise", "one swap", "a longer path", "several paths"],
)
def test_the_strategy_reaches_each_branch_of_theorem16(reached):
    market, outcome, _ = find(
        preselected(),
        lambda drawn: reached(preselect.lift(*drawn[:2]).trace),
        settings=settings(max_examples=1500, phases=["generate"]),
    )
    assert reached(preselect.lift(market, outcome).trace)


def test_lift_refuses_envy_and_names_it():
    outcome = Outcome({"1": ["1"], "2": ["2"]}, {"1": 2, "2": 0})
    with pytest.raises(InputError, match=r"not agent envy-free.*1 prefers \{2\} by 3"):
        preselect.lift(EXAMPLES / "example3.json", outcome)


def test_lifting_example3_gives_29_by_the_papers_path():
    result = preselect.lift(EXAMPLES / "example3.json", EXAMPLES / "example3-outcome.json")
    assert result.value == 29
    assert result.trace[0].startswith("path 5 → 3 → 2")
