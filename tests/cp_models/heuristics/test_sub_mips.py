"""The sub-MIPs find good allocations, and nothing that HiGHS says is believed."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import preselect
from cp_models.engine import Task
from cp_models.heuristics import sub_mips
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from markets.problem import Problem
from preselect.solver.plan import PRICES_RACE
from runtime.limits import Limits
from tests.cp_models.branch_and_cut.support import ONE_CORE, bid_market, by_listing


def goal_for(market, problem, limits=ONE_CORE):
    return BidGoal(market, problem, Incumbent(market, problem, ""), limits)


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    monkeypatch.setattr(sub_mips, "_SECONDS_A_STEP", 60)


@pytest.mark.parametrize(
    ("supply", "preselection"), [("unlimited", False), ("copies", False), ("copies", True)]
)
def test_it_finds_most_small_optima_and_claims_no_bound(supply, preselection):
    problem, optima = Problem(preselection=preselection), 0
    for seed in range(5):
        goal = goal_for(market := bid_market(seed, supply), problem)
        assert set(sub_mips.solve_sub_mips(goal)) == {goal.trivial_bound}
        optima += goal.incumbent.value == by_listing(market, problem)
    assert optima >= 4


def test_small_steps_build_on_each_other(monkeypatch):
    monkeypatch.setattr(sub_mips, "_FIRST_SIZE", 4)
    goal = goal_for(preselect.generate("bundles", 10, 10, seed=1), Problem(preselection=False))
    values = [goal.incumbent.value for _ in zip(range(8), sub_mips.solve_sub_mips(goal), strict=False)]
    assert len(set(values)) > 1


def test_an_allocation_that_oversells_is_refused(monkeypatch):
    everyone_wins = SimpleNamespace(value_valid=True, col_value=[1.0, 1.0])
    liar = SimpleNamespace(getSolution=lambda: everyone_wins)
    monkeypatch.setattr(sub_mips._Neighbourhoods, "_sub_mip", lambda *_: liar)
    monkeypatch.setattr(sub_mips.highs, "run", lambda *_: "unknown")
    market = preselect.Market("a", {"Ann": preselect.Xor({"a": 5}), "Bob": preselect.Xor({"a": 3})})
    goal = goal_for(market, Problem())
    assert len(list(sub_mips.solve_sub_mips(goal))) == sub_mips._PATIENCE
    assert goal.incumbent.value == 0


def test_it_takes_no_step_after_the_deadline():
    goal = goal_for(bid_market(0, "copies"), Problem(), Limits(deadline=0))
    assert list(sub_mips.solve_sub_mips(goal)) == []


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_race_with_sub_mips_proves_the_optimum_and_credits_the_tree(workers):
    race = replace(PRICES_RACE, few_bids=0, head_start=0, buyers_for_sub_mips=1)
    problem = Problem(preselection=False)
    for seed in range(4):
        task = Task(market := bid_market(seed, "copies"), problem, Limits(workers=workers))
        *_, last = race(task)
        assert last.value == last.bound == by_listing(market, problem)
        assert last.method == "branch-and-cut"
