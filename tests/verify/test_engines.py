"""Each engine of the registry, alone and by name, on a small market."""

from dataclasses import replace

import pytest

from cp_models.engine import Registry, Task
from cp_models.enumeration.brute import brute_optimum
from markets.problem import TWELVE_PROBLEMS, Problem
from preselect import Additive, Cover, Market, MultiUnitMarket, Quantity, Rule, UnitDemand, Xor
from runtime.limits import Limits
from verify.engines import ENGINES
from verify.optimality.writing import PROOF_WRITERS

KINDS_OF_BUYERS = (
    [Xor({("a", "b"): 7}), Xor({"a": 5}), Xor({"b": 3})],
    [UnitDemand({"a": 9, "b": 6}), UnitDemand({"a": 5, "b": 1}), UnitDemand({"b": 4})],
    [Additive({"a": 3, "b": 1}), Additive({"a": 1, "b": 2})],
    [Cover([Rule(3, [[["a"]]])]), Cover([Rule(5, [[["a"]], [["b"]]])])],
    [Xor({"a": 2, ("a", "b"): 3})],
)
MARKETS = [
    *(
        Market("ab", dict(zip("xyz", buyers, strict=False)), supply)
        for buyers in KINDS_OF_BUYERS
        for supply in (None, {"a": 2}, "unlimited")
    ),
    MultiUnitMarket(3, {"x": Quantity(2, 5), "y": Quantity(2, 4), "z": Quantity(1, 1)}),
]
TASKS = [Task(market, problem) for market in MARKETS for problem in TWELVE_PROBLEMS]


@pytest.mark.parametrize("name", ENGINES)
def test_an_engine_brackets_the_optimum(name):
    engine = ENGINES[name]
    task = next(filter(engine.accepts, TASKS))
    optimum = brute_optimum(task.market, task.problem).value
    solutions = list(engine.solve(task.market, task.problem, Limits(workers=1)))
    values = [task.problem.objective.of(task.market, found.outcome) for found in solutions if found.outcome]
    assert 0 < max(values) <= optimum
    assert all(found.bound is None or found.bound >= optimum for found in solutions)
    if engine.exact:
        assert (solutions[-1].status, solutions[-1].value) == ("optimal", optimum)
        assert solutions[-1].method == engine.method


def test_no_engine_that_rests_on_a_theorem_is_offered_to_test_one():
    task = Task(MARKETS[-1], Problem())
    assert ENGINES["thm21"].accepts(task)
    assert [engine.name for engine in ENGINES.free_of_theorems(task)] == ["cpsat", "brute", "z3", "brute/z3"]


def test_the_engines_name_just_the_proof_writers_that_there_are():
    assert {engine.proof_writer for engine in ENGINES.values()} == {None, *PROOF_WRITERS}


def test_two_engines_cannot_share_a_name():
    with pytest.raises(ValueError, match="same name"):
        Registry(ENGINES["cpsat"], replace(ENGINES["z3"], name="cpsat"))
