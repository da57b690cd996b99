"""A tree that is shared among processes."""

import pytest

import preselect
from cp_models.tree import search
from cp_models.tree.solve import model_of_bids, solve_by_tree
from markets.budget import Budget
from markets.processes import side_by_side
from tests.cp_models.tree.support import ALL, by_tree

TWO = Budget(workers=2)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("seed", "start_method"), [(0, "fork"), (1, "fork"), (2, "fork"), (3, "spawn")])
def test_a_tree_split_between_processes_gives_the_same_optimum(monkeypatch, seed, start_method):
    monkeypatch.setenv("PRESELECT_START_METHOD", start_method)
    market = preselect.generate("bundles", 30, 30, seed=seed)
    alone = by_tree(market, ALL)
    monkeypatch.setattr(search.TreeSearch, "seconds_alone", 0)
    monkeypatch.setattr(search.TreeSearch, "nodes_per_worker", 1)
    monkeypatch.setattr(search, "_SHORTEST_ROUND", 0.01)
    solutions = list(solve_by_tree(market, ALL, TWO))
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", alone.value)
    assert all(solution.bound >= alone.value for solution in solutions)


@pytest.mark.slow
def test_a_share_that_is_lost_stays_open(monkeypatch):
    def without_the_first(works, budget):
        for worker, (bound, outcome, rest) in side_by_side(works, budget):
            yield worker, (bound, outcome, rest if worker else None)

    tree = search.TreeSearch(model_of_bids(preselect.generate("bundles", 50, 50, seed=2), ALL, TWO), TWO)
    list(tree._search(pause=lambda: len(tree.queue) > 8))
    before = sorted(entry for entry in tree.queue if entry[2].bound >= tree.model.target)
    monkeypatch.setattr(search, "side_by_side", without_the_first)
    list(tree._round(0.1))
    assert tree.queue == before
    monkeypatch.undo()
    list(tree._round(0.1))
    assert [order for _, order, _ in sorted(tree.queue)] != [order for _, order, _ in sorted(before)]


@pytest.mark.slow
def test_shares_that_run_in_this_process_lose_no_node(monkeypatch):
    def one_after_the_other(works, budget):
        return ((worker, item) for worker, work in enumerate(works) for item in work())

    tree = search.TreeSearch(model_of_bids(preselect.generate("bundles", 50, 50, seed=2), ALL, TWO), TWO)
    list(tree._search(pause=lambda: len(tree.queue) > 8))
    live = sorted(entry for entry in tree.queue if entry[2].bound >= tree.model.target)
    monkeypatch.setattr(search, "side_by_side", one_after_the_other)
    monkeypatch.setattr(search, "_SHORTEST_ROUND", -1)
    list(tree._round(-1))
    assert len(live) > 2
    assert tree.queue == live
