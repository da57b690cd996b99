"""A racer may close its tree against an outcome that only another racer has."""

import os
from multiprocessing import Event

import numpy as np
import pytest

from cp_models.branch_and_cut.models import model_of_bids
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.search.shared_goal import race_for_goal
from markets.problem import final
from runtime.limits import Limits
from runtime.portfolio import Stopwatch
from runtime.processes import SharedInteger
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE
from tests.cp_models.unit_demand.support import by_cuts, market_of, random_values


def without_an_outcome(limits):
    goal = model_of_bids(market_of(np.array([[9, 1], [1, 4]])), ALL, limits)
    goal.incumbent.outcome, goal.incumbent.value = None, 0
    return goal


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only forked processes share a cutoff")
def test_a_bound_is_not_called_optimal_before_its_outcome_arrives(monkeypatch):
    monkeypatch.setenv("PRESELECT_START_METHOD", "fork")
    goal, has_found, may_report = without_an_outcome(Limits(workers=2)), Event(), Event()

    def finder():
        goal.offer(np.array([0, 1]))
        assert goal.cutoff == 14
        has_found.set()
        may_report.wait()
        yield 99

    def prover():
        has_found.wait()
        yield goal.cutoff - 1

    states = race_for_goal(goal, {"finder": finder, "prover": prover}, 999, Stopwatch(), 0)
    first = next(states)
    may_report.set()
    last = final(states)
    assert (first.settled, first.bound) == (False, 13)
    assert (last.status, last.value, last.method, last.found_by) == ("optimal", 13, "prover", "finder")


@pytest.mark.slow
def test_a_visit_that_was_cut_short_is_made_again(monkeypatch):
    market = market_of(random_values(2, 20, 10, 100))
    search = TreeSearch(model_of_bids(market, ALL, ONE_CORE), ONE_CORE)
    pauses = iter([False, True, True])
    list(search.search(lambda: next(pauses), whole_visits=False))
    assert [node for *_, node in search.queue] == [search.root]
    assert final(search.run()).value == by_cuts(market)


def test_a_lost_update_does_not_lower_the_bound_on_what_was_pruned():
    search = TreeSearch(model_of_bids(market_of(np.array([[9, 1], [1, 4]])), ALL, ONE_CORE), ONE_CORE)
    search.queue, search.model.shared_cutoff = [], SharedInteger(100)
    assert search.open_bound() == 99
    search.model.shared_cutoff.value = 50
    assert search.open_bound() == 99


@pytest.mark.parametrize("workers", [1, 2])
def test_annealing_is_not_named_as_the_proof_even_if_it_answers_alone(workers):
    goal = without_an_outcome(Limits(workers=workers))

    def annealing():
        goal.offer(np.array([0, 1]))
        yield goal.trivial_bound

    searches = {"branch-and-cut/unit-demand": lambda: iter(()), "annealing/unit-demand": annealing}
    found = final(race_for_goal(goal, searches, goal.trivial_bound, Stopwatch(), 0))
    assert (found.status, found.source_of_bound, found.found_by) == ("optimal", "branch-and-cut", "annealing")
