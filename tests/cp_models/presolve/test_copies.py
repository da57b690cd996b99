"""Copies as items of their own, searched up to symmetry, keep the optimum."""

import pytest

import preselect
from cp_models.branch_and_cut.unit_demand import UnitDemandModel
from cp_models.engine import Task
from markets.problem import final
from preselect import Market
from preselect.solver.plan import TREE
from preselect.solver.shortcuts import separate_copies
from preselect.solver.steps import presolve
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_tree_without_heuristics_matches_cpsat(monkeypatch, seed):
    monkeypatch.setattr(UnitDemandModel, "round", lambda *_: None)
    monkeypatch.setattr(UnitDemandModel, "explore", lambda *_: ())
    monkeypatch.setattr(UnitDemandModel, "cuts", lambda *_: ())
    drawn = preselect.generate("unit-demand", 6, 3, seed=seed, max_value=30)
    market = Market(drawn.items, drawn.buyers, {"g1": 2, "g2": 3})
    result = final(presolve(separate_copies, TREE)(Task(market, ALL, ONE_CORE)))
    assert (result.status, result.method) == ("optimal", "branch-and-cut")
    assert result.value == preselect.solve(market, method="cpsat", workers=1).value
