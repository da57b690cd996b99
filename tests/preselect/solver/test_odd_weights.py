"""Weights with too many digits for a tree search, which rounds them up and must still be exact."""

from fractions import Fraction
from random import Random

import pytest

import preselect
from cp_models.engine import Task
from cp_models.enumeration.brute import solve_brute
from cp_models.presolve.structure import best_choices
from cp_models.presolve.weights import rounded_weights
from markets.problem import Problem, final
from preselect import Market, UnitDemand, Xor
from preselect.solver.plan import TREE
from runtime.limits import Limits
from tests.support import ROOT
from verify.engines import ENGINES

ALL = Problem(preselection=False)
A_LITTLE = Fraction(1, 10**17)


def odd_market(seed, bid_size, bids, factor=1):
    """The weights are thirds, give or take the 17th digit, which alone breaks many ties."""
    random = Random(seed)
    buyers = {
        name: Xor({tuple(random.sample("abc", bid_size)): random.randint(1, 3) for _ in range(bids)})
        for name in "vwxyz"
    }
    weights = {
        name: (Fraction(random.randint(1, 2), 3) + random.randint(-9, 9) * A_LITTLE) for name in buyers
    }
    return Market("abc", buyers, "unlimited", None, {name: factor * weights[name] for name in buyers})


def optimum_of(market):
    return final(solve_brute(market, ALL, list(best_choices(market, ALL).values()))).value


def test_weights_are_rounded_up_by_less_than_a_unit():
    market = odd_market(0, 2, 1)
    weights, scale = rounded_weights(market)
    assert all(0 <= weights[name] - weight * scale < 1 for name, weight in market.weights.items())


def test_values_that_leave_no_room_for_weights_are_not_rounded_for():
    buyers = {"x": UnitDemand({"a": 2**39 + 1}), "y": UnitDemand({"a": 1})}
    assert rounded_weights(Market("a", buyers, "unlimited", None, {"x": 1 + A_LITTLE})) is None


@pytest.mark.parametrize(
    ("engine", "bid_size", "bids"),
    [
        ("branch-and-cut/prices", 2, 2),
        ("branch-and-cut/unit-demand", 1, 2),
        pytest.param("branch-and-bound", 2, 1, marks=pytest.mark.slow),
        pytest.param("price-cells", 1, 2, marks=pytest.mark.slow),
    ],
)
def test_the_17th_digit_decides(engine, bid_size, bids):
    for seed in range(12):
        market = odd_market(seed, bid_size, bids)
        optimum = optimum_of(market)
        solutions = list(ENGINES[engine].solve(market, ALL, Limits(workers=1)))
        assert all(solution.bound >= optimum for solution in solutions), seed
        assert (solutions[-1].status, solutions[-1].value) == ("optimal", optimum), seed


@pytest.mark.parametrize("factor", [1, 10**30])
def test_the_plan_takes_long_and_huge_weights_to_the_tree(factor):
    market = odd_market(1, 2, 2, factor)
    found = final(TREE(Task(market, ALL, Limits(workers=1))))
    assert (found.status, found.value) == ("optimal", optimum_of(market))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "optimum"),
    [("faults/stalls/weights-shares.csv", 191.23613970143), ("cases/input/weights-tiny.csv", 33165358)],
)
def test_sixty_single_minded_buyers(path, optimum):
    result = preselect.solve(preselect.load(ROOT / "tests" / path, supply="unlimited"), workers=1)
    assert result.status == "optimal"
    assert float(result.value) == pytest.approx(optimum, rel=1e-9)
