"""A tree that is shared among the workers of this machine."""

import copyreg
import itertools
import os
from multiprocessing import Event

import pytest

import preselect
from cp_models.branch_and_cut.models import model_of_bids
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.search import distribution
from runtime.limits import Limits
from runtime.processes import SharedInteger
from runtime.processes.pools import InlinePool
from tests.cp_models.branch_and_cut.support import ALL, by_tree, solve_by_tree

TWO = Limits(workers=2)
MARKET = preselect.generate("bundles", 50, 50, seed=2)


@pytest.fixture(scope="module")
def optimum():
    return by_tree(MARKET, ALL).value


@pytest.fixture(autouse=True)
def early_deal(monkeypatch):
    monkeypatch.setattr(TreeSearch, "seconds_alone", 0)
    monkeypatch.setattr(TreeSearch, "nodes_per_worker", 1)


def reaches(market, optimum):
    solutions = list(solve_by_tree(market, ALL, TWO))
    assert all(solution.value <= optimum <= solution.bound for solution in solutions)
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", optimum)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_a_tree_split_between_processes_gives_the_same_optimum(seed):
    market = preselect.generate("bundles", 30, 30, seed=seed)
    reaches(market, by_tree(market, ALL).value)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_spawned_workers_need_no_pickled_iterator_which_python_3_14_lacks(monkeypatch, optimum):
    def refuse(iterator):
        raise TypeError(f"cannot pickle {type(iterator)}")

    for kind in vars(itertools).values():
        if isinstance(kind, type):
            monkeypatch.setitem(copyreg.dispatch_table, kind, refuse)
    monkeypatch.setenv("PRESELECT_START_METHOD", "spawn")
    reaches(MARKET, optimum)


def test_the_nodes_of_a_worker_that_dies_are_searched_again(monkeypatch, tmp_path, optimum):
    search_task = distribution._search_task

    def die_once(*arguments):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return search_task(*arguments)

    monkeypatch.setattr(distribution, "_search_task", die_once)
    reaches(MARKET, optimum)
    assert (tmp_path / "died").exists()


def test_workers_that_always_die_are_given_up(monkeypatch, optimum):
    monkeypatch.setattr(distribution, "_search_task", lambda *_: os._exit(1))
    with pytest.warns(preselect.InputWarning, match="keep dying"):
        reaches(MARKET, optimum)


def test_nodes_that_never_come_back_are_not_counted_as_closed(monkeypatch, optimum):
    limits = Limits(workers=2)

    def never(*_):
        Event().wait()

    monkeypatch.setattr(distribution, "_search_task", never)
    monkeypatch.setattr(distribution, "REPORT_SECONDS", 0)
    search = TreeSearch(model_of_bids(MARKET, ALL, limits), limits)
    for last in search.run():
        assert last.status == "feasible" and last.bound >= optimum
        if search.visits and not search.queue:
            object.__setattr__(limits, "deadline", 0)


def test_tasks_that_run_in_this_process_lose_no_node(monkeypatch, optimum):
    monkeypatch.setattr(TreeSearch, "local_pool", InlinePool)
    reaches(MARKET, optimum)


@pytest.mark.slow
def test_in_a_race_the_outcome_that_raised_the_target_is_waited_for(monkeypatch, optimum):
    search_task, best = distribution._search_task, by_tree(MARKET, ALL).outcome
    may_answer = Event()

    def raise_the_target_and_answer_late(tree, task, seconds):
        tree.model.incumbent.offer(best)
        tree.model.shared_cutoff.value = 2**50
        may_answer.wait()
        return search_task(tree, task, seconds)

    monkeypatch.setattr(distribution, "_search_task", raise_the_target_and_answer_late)
    monkeypatch.setattr(distribution, "REPORT_SECONDS", 0.01)
    search = TreeSearch(model_of_bids(MARKET, ALL, TWO), TWO)
    search.model.shared_cutoff, search.model.seeks_outcomes = SharedInteger(0), False
    reports_since = 0
    for _ in search.bounds():
        reports_since += search.model.shared_cutoff.value == 2**50
        # By the second report, the master has seen the raised cutoff and has chosen to go on waiting.
        if reports_since == 2:
            may_answer.set()
    assert search.model.incumbent.value == optimum
