"""The float solver only steers."""

from dataclasses import replace

import numpy as np
import pytest

import preselect
from cp_models.branch_and_cut.relaxation import Relaxation, Solved
from cp_models.enumeration.brute import brute_optimum
from tests.cp_models.branch_and_cut.support import ALL, by_tree, crowded


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["noisy duals", "no answer", "false infeasibility"])
def test_a_wrong_float_solver_cannot_change_the_optimum(monkeypatch, fault):
    honest, random = Relaxation.solve, np.random.default_rng(0)

    def unreliable(self, *given):
        solved = honest(self, *given)
        if solved.duals is None or random.random() < 0.5:
            return solved
        if fault == "noisy duals":
            return replace(
                solved, estimate=-1, duals=solved.duals * random.uniform(-0.5, 1.5, len(solved.duals))
            )
        return Solved(None, -np.inf, None, self._refutation() if fault == "false infeasibility" else None)

    monkeypatch.setattr(Relaxation, "solve", unreliable)
    for seed in range(4):
        for market in (crowded(seed, 3, 4), preselect.generate("unit-demand", 4, 3, seed=seed)):
            assert by_tree(market, ALL).value == brute_optimum(market, ALL).value
