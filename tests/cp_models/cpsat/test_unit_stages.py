"""A multi-unit search in many small stages reaches the optimum, and each bound on the way is true."""

from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from cp_models.cpsat import unit_stages
from cp_models.cpsat.units import solve_units
from cp_models.enumeration.brute import brute_optimum
from markets.problem import TWELVE_PROBLEMS
from runtime.limits import Limits


def faults(market, tick=None):
    """The problems on which the staged search and exhaustive search disagree."""
    for problem in (replace(listed, tick=tick) for listed in TWELVE_PROBLEMS):
        *_, last = states = list(solve_units(market, problem, Limits(workers=1), first_stage=1))
        best = brute_optimum(market, problem)
        too_low = any(state.bound is not None and state.bound < (best.value or 0) for state in states)
        if too_low or (last.status, last.value) != (best.status, best.value):
            yield problem.key


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
@pytest.mark.parametrize("family", ["multi-unit", "multi-unit-single-minded", "schedule"])
def test_small_stages_lose_nothing(family, seed):
    market = preselect.generate(family, 4, 5, seed=seed)
    assert list(faults(market, tick=Fraction(3, 4) if seed % 4 == 3 else None)) == []


@pytest.mark.parametrize("bounds", ["_revenue_bounds", "_welfare_bounds"])
def test_a_bound_that_is_too_low_is_noticed(monkeypatch, bounds):
    true = getattr(unit_stages, bounds)
    monkeypatch.setattr(
        unit_stages, bounds, lambda *given: [(bound / 4, name, k) for bound, name, k in true(*given)]
    )
    assert any(faults(preselect.generate("multi-unit", 4, 5, seed=0)))
