"""A wrong answer from a method is stopped before a user sees it, and a time limit claims nothing."""

import threading
from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from cp_models.engine import Task
from markets.problem import Problem, Solution
from preselect import InternalError, MultiUnitOutcome
from preselect.solver import methods
from preselect.solver.running import Run
from preselect.solver.tracker import Tracker
from runtime.limits import Limits
from tests.support import EXAMPLES
from verify.evidence import Obligation
from verify.smt import terms as smt

MARKET = preselect.load(EXAMPLES / "example1.json")
BEST, SECOND = MultiUnitOutcome({"1": 2}, "3/2"), MultiUnitOutcome({"2": 1}, 2)


def answering(monkeypatch, solution):
    monkeypatch.setitem(methods.METHODS, "auto", replace(methods.METHODS["auto"], run=lambda _: [solution]))


@pytest.mark.parametrize(
    ("solution", "options", "cause"),
    [
        (Solution(MultiUnitOutcome({"1": 2}, 2), bound=Fraction(4)), {}, "checker refuses"),
        (Solution(BEST, bound=Fraction(3)), {"preselection": False}, "envious"),
        (Solution(BEST, bound=Fraction(2)), {}, "bound"),
        (Solution(BEST, bound=Fraction(3)), {"prices": "integer"}, "off the grid"),
        (Solution(SECOND, bound=Fraction(2)), {"prove": True}, "Z3 refutes"),
        (Solution(infeasible=True), {"stability": "we", "prove": True}, "Z3 refutes"),
    ],
)
def test_a_wrong_answer_is_stopped(monkeypatch, solution, options, cause):
    answering(monkeypatch, solution)
    with pytest.raises(InternalError, match=cause):
        preselect.solve(MARKET, **options)


def test_a_claimed_value_is_not_believed(monkeypatch):
    answering(monkeypatch, Solution(SECOND, Fraction(3), Fraction(3)))
    result = preselect.solve(MARKET)
    assert (result.status, result.value, result.proved_by, result.exit_status) == ("feasible", 2, [], 3)


@pytest.mark.parametrize("method", ["auto", "cpsat", "z3"])
def test_a_time_limit_gives_a_stable_outcome_and_a_valid_bound(method):
    market = preselect.generate("bundles", 40, 40, seed=1)
    result = preselect.solve(market, preselection=False, method=method, time_limit=0)
    assert (result.status, result.exit_status) == ("feasible", 3)
    assert preselect.check(market, result.outcome, preselection=False, z3=False).stable
    assert result.bound > result.value >= 0


def test_an_engine_that_overruns_its_deadline_leaves_its_best_outcome():
    def hangs(_):
        yield Solution(SECOND)
        threading.Event().wait()

    run = Run(replace(methods.METHODS["auto"], run=hangs), Task(MARKET, Problem(), Limits.of(600)))
    run.search(progress=lambda _: object.__setattr__(run.task.limits, "deadline", 0))
    solution = run.solution()
    assert (solution.status, solution.value, run.is_complete(solution)) == ("feasible", 2, False)


@pytest.mark.parametrize("family", ["additive", "multi-unit"])
def test_time_is_kept_back_for_the_final_check(family):
    def kept_back(buyers):
        task = Task(preselect.generate(family, buyers, 20, max_value=10**6), Problem(), Limits.of(900))
        return task.limits.deadline - Run(methods.METHODS["auto"], task).task.limits.deadline

    assert kept_back(200) == pytest.approx(10 * kept_back(20), rel=0.01)
    assert 0 < kept_back(200) < 1


def test_a_false_lemma_is_not_used():
    script = smt.Script()
    x = script.amount("x")
    checks = list(
        Obligation("x is 0", script, smt.above(x, 0), [smt.Lemma(smt.at_most(x, 0))]).discharge(Limits())
    )
    assert [check.verdict for check in checks] == ["refuted"]


def test_no_time_is_no_proof():
    (check,) = Obligation("false is false", smt.Script(), False).discharge(Limits.of(0))
    assert check.verdict == "unknown"


def test_a_users_notion_that_rejects_an_engines_outcome_is_the_users_error():
    nothing_is_stable = preselect.notion(lambda market, sale: [False], name="never")
    tracker = Tracker(MARKET, Problem(nothing_is_stable))
    tracker.update(Solution(SECOND))
    with pytest.raises(preselect.InputError, match="rejects an outcome at the very prices"):
        tracker.checked()
