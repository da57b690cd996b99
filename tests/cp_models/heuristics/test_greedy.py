"""Greedy outcomes are stable, come first, and claim no bound."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest

import preselect
from benchmarks.small_markets import small_case
from cp_models.heuristics.greedy import greedy_outcomes
from cp_models.presolve.copies import SeparateCopies
from markets.outcome import validate, welfare
from markets.problem import TWELVE_PROBLEMS, WINNER_DETERMINATION, Problem
from markets.stability import is_stable
from preselect.solver.methods import METHODS
from runtime.limits import Limits
from tests.support import ROOT


@pytest.fixture(scope="module")
def dense():
    return preselect.load(ROOT / "tests" / "faults" / "stalls" / "dense-1000.cats")


@pytest.mark.parametrize("problem", TWELVE_PROBLEMS, ids=lambda problem: problem.key)
def test_every_outcome_is_stable(problem):
    for case in map(small_case, range(50)):
        if case.supply == "units":
            continue
        own = replace(problem, tick=Fraction(3, 2) if case.seed % 3 == 0 else None)
        market = case.market
        if case.seed % 2:
            with_bids = (name for name, buyer in market.buyers.items() if buyer.bid_list())
            budgets = {name: max(market.buyers[name].amounts()) / 2 for name in with_bids}
            market = preselect.Market(market.items, market.buyers, market.supply, budgets)
        found = list(islice(greedy_outcomes(market, own), 2))
        assert bool(found) == (own.preselection or own.stability != "we")
        for solution in filter(lambda solution: solution.outcome, found):
            assert solution.bound is None
            assert is_stable(market, solution.outcome, own.stability)
            assert solution.outcome.is_on_grid(own.tick)
            assert own.preselection or solution.outcome.admitted is None


def test_the_local_search_improves_on_the_first_allocation(dense):
    outcomes = [
        found.outcome for found in islice(greedy_outcomes(dense, WINNER_DETERMINATION), 4) if found.outcome
    ]
    for outcome in outcomes:
        validate(dense, outcome)
    assert 40899 <= welfare(dense, outcomes[0]) < welfare(dense, outcomes[-1])


@pytest.mark.parametrize("problem", [Problem(objective="welfare"), Problem(), Problem("aef")])
def test_a_dense_auction_has_an_outcome_before_any_solver_starts(dense, problem):
    first = next(METHODS["auto"].solve(dense, problem, Limits()))
    assert problem.objective.of(dense, first.outcome) >= 40899
    assert (first.method, first.source_of_bound, first.status) == ("greedy", "top-values", "feasible")


@pytest.mark.parametrize("stability", ["mef", "aef"])
def test_unit_demand_buyers_have_an_outcome_before_the_copies_are_set_apart(monkeypatch, stability):
    single = preselect.generate("unit-demand", 30, 10, seed=1)
    market = preselect.Market(single.items, single.buyers, dict.fromkeys(single.items, 2))
    monkeypatch.setattr(SeparateCopies, "market", None)
    first = next(METHODS["auto"].solve(market, Problem(stability), Limits()))
    assert first.method == "greedy" and first.outcome.allocation
    assert is_stable(market, first.outcome, Problem(stability).stability)
