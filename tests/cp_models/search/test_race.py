"""A racer may close its tree against an outcome that only another racer has."""

import time

import numpy as np
import pytest

from cp_models.branch_and_cut import partners
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.branch_and_cut.solve import model_of_bids
from cp_models.search.race import race
from markets.problem import final
from runtime.limits import Limits
from runtime.processes import SharedInteger
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE
from tests.cp_models.unit_demand.support import by_cuts, market_of, random_values


@pytest.mark.slow
def test_a_bound_is_not_called_optimal_before_its_outcome_arrives():
    goal = model_of_bids(market_of(np.array([[9, 1], [1, 4]])), ALL, Limits(workers=2))
    goal.incumbent.outcome, goal.incumbent.value = None, 0

    def finder():
        goal.offer(np.array([0, 1]))
        assert goal.target == 14
        time.sleep(0.3)
        yield 99

    def prover():
        while goal.target < 14:
            time.sleep(0.01)
        yield 13

    states = list(race(goal, {"finder": finder, "prover": prover}, 999))
    assert all(state.value == 13 for state in states if state.settled)
    assert (states[-1].status, states[-1].method) == ("optimal", "prover")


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
    search.queue, search.model.shared_target = [], SharedInteger(100)
    assert search.open_bound() == 99
    search.model.shared_target.value = 50
    assert search.open_bound() == 99


@pytest.mark.parametrize("workers", [1, 2])
def test_annealing_is_not_named_as_the_proof_even_if_it_answers_alone(monkeypatch, workers):
    def annealing(goal):
        goal.offer(np.array([0, 1]))
        yield sum(goal.tops)

    limits = Limits(workers=workers)
    goal = model_of_bids(market_of(np.array([[9, 1], [1, 4]])), ALL, limits)
    goal.incumbent.outcome, goal.incumbent.value = None, 0
    monkeypatch.setattr(partners, "_annealing", annealing)
    monkeypatch.setattr(partners.scope, "fits", lambda _: False)
    monkeypatch.setattr(TreeSearch, "search", lambda *_, **__: iter(()))
    found = final(partners.with_partners(TreeSearch(goal, limits), goal))
    assert (found.status, found.value, found.source_of_bound) == ("optimal", 13, "branch-and-cut")
