"""The checker refuses what a branch and cut with a planted bug writes."""

from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from cp_models.branch_and_cut import mixing, node, packing, relaxation, unit_demand
from markets.assignment import walrasian_prices
from markets.problem import Problem
from runtime.errors import InternalError
from tests.support import solve
from tests.verify.optimality.support import Impatient, is_true, unchecked_proof, verdict

ALL = Problem(preselection=False)


def closes_too_early(monkeypatch):
    honest = relaxation.Relaxation.bound

    def low(self, duals, gains=None):
        bound = honest(self, duals, gains)
        return bound if gains is not None else replace(bound, total=bound.total * 24 // 25)

    monkeypatch.setattr(relaxation.Relaxation, "bound", low)


def misses_a_branch(monkeypatch):
    honest = node.Visit._branches

    def all_but_one(self):
        branches = list(honest(self))
        return [replace(child, bound=-1) if child.branch.take is not None else child for child in branches]

    monkeypatch.setattr(node.Visit, "_branches", all_but_one)


def cuts_too_deep(monkeypatch):
    honest_parity, honest_mixing = packing.parity_cuts, mixing.Separator._cut

    def parity(*arguments):
        return (replace(cut, row=(cut.row[0], cut.row[1] - 1)) for cut in honest_parity(*arguments))

    def mixed(*arguments):
        cut = honest_mixing(*arguments)
        return replace(cut, weights={sale: weight + 9 for sale, weight in cut.weights.items()})

    monkeypatch.setattr(packing, "parity_cuts", parity)
    monkeypatch.setattr(mixing.Separator, "_cut", mixed)


def floors_too_high(monkeypatch):
    honest_floor, honest_prices = packing.PackingModel._floor, walrasian_prices

    def floor(self, point):
        found = honest_floor(self, point)
        return found._replace(welfare=found.welfare + 40)

    monkeypatch.setattr(packing.PackingModel, "_floor", floor)
    monkeypatch.setattr(
        "cp_models.search.unit_demand_goal.walrasian_prices", lambda *given: honest_prices(*given) * 5 // 4
    )


def without_heuristics(monkeypatch):
    """With no good outcome to hide behind, a bug loses the optimum."""
    for model in (packing.PackingModel, unit_demand.UnitDemandModel):
        monkeypatch.setattr(model, "round", lambda *_: None)
        monkeypatch.setattr(model, "explore", lambda *_: ())


@pytest.mark.slow
@pytest.mark.parametrize("family", ["bundles", "nearby"])
@pytest.mark.parametrize("plant", [closes_too_early, misses_a_branch, cuts_too_deep, floors_too_high])
def test_planted_bugs(monkeypatch, plant, family):
    size = 12 if family == "bundles" else 24
    markets = [preselect.generate(family, size, size, seed=seed) for seed in range(6)]
    optima = [solve(market, ALL, workers=1).value for market in markets]
    without_heuristics(monkeypatch)
    plant(monkeypatch)
    false_claims = 0
    for market, optimum in zip(markets, optima, strict=True):
        lines = unchecked_proof(market, ALL, limits=Impatient(patience=200))
        said = verdict(market, lines)
        assert said is None or is_true(said, optimum)
        false_claims += Fraction(lines[1].split()[-1]) < optimum
    assert false_claims


@pytest.mark.slow
def test_a_solver_with_a_bug_gives_no_answer_and_no_file(monkeypatch, tmp_path):
    closes_too_early(monkeypatch)
    market = preselect.generate("bundles", 14, 14, seed=0)
    with pytest.raises(InternalError, match="the checker refuses the proof"):
        solve(market, ALL, method="cpsat", certificate=tmp_path / "proof.txt", workers=1)
    assert not list(tmp_path.iterdir())
