"""A tree that is shared among processes."""

import pytest

import preselect
from cp_models.tree import search
from cp_models.tree.solve import solve_by_tree
from markets.budget import Budget
from tests.cp_models.tree.support import ALL, by_tree


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("seed", "start_method"), [(0, "fork"), (1, "fork"), (2, "fork"), (3, "spawn")])
def test_a_tree_split_between_processes_gives_the_same_optimum(monkeypatch, seed, start_method):
    monkeypatch.setenv("PRESELECT_START_METHOD", start_method)
    market = preselect.generate("bundles", 30, 30, seed=seed)
    alone = by_tree(market, ALL)
    monkeypatch.setattr(search.TreeSearch, "seconds_alone", 0)
    monkeypatch.setattr(search.TreeSearch, "nodes_per_worker", 1)
    solutions = list(solve_by_tree(market, ALL, Budget(workers=2)))
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", alone.value)
    assert all(solution.bound >= alone.value for solution in solutions)
