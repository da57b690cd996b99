"""However the markets of a size are cut up and dealt out, none is lost."""

from itertools import chain, permutations
from random import Random

import pytest

from markets.problem import TWELVE_PROBLEMS
from runtime.limits import Limits
from verify.hunt.conjectures.expression import name_of
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.conjectures.statement import Statement
from verify.hunt.search import sampling
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic import choices
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.outcomes import Outcomes
from verify.smt import terms as smt
from verify.smt.prover import Prover

SPACE = Space("additive", 4, 1)


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    monkeypatch.setattr("verify.hunt.symbolic.regions._CROWDED", 2)
    monkeypatch.setattr("verify.hunt.symbolic.optima._PATHS_A_TURN", 5)


def bids(market):
    return [buyer.value("a") for buyer in market.buyers.values()]


def turns(text, space=SPACE, **functions):
    """The result of each turn, until there is a witness. Each has a question of its own, as a worker has."""
    statement = Statement(text, True, definitions={name: (own, name) for name, own in functions.items()})
    waiting, results = [None], []
    while waiting and not (results and results[-1].witness):
        results.append(OptimaQuestion(space, Limits(), statement).take_turn(waiting.pop()))
        waiting += [[region] for region in results[-1].rest]
    return results


@pytest.mark.slow
@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
def test_a_fault_on_any_one_path_is_found(order):
    def holds(market):
        values = bids(market)
        return tuple(sorted(range(4), key=values.__getitem__)) != order or max(values) != 1234

    assert max(bids(turns("holds", holds=holds)[-1].witness.market)) == 1234


@pytest.mark.slow
def test_each_path_is_followed_once_and_two_functions_do_not_multiply():
    def highest(market):
        return sorted(bids(market))[-1]

    def lowest(market):
        return min(bids(market))

    results = turns("lowest <= highest == max_welfare", highest=highest, lowest=lowest)
    assert len(results) > 2 and not any(result.witness for result in results)
    assert sum(result.paths for result in results) < 24 + len(results)


@pytest.mark.parametrize(("factor", "refuted"), [("1", False), ("999/1000", True)])
def test_a_factor_with_few_values_keeps_the_question_linear(factor, refuted):
    def served(market):
        return sum(bid > 0 for bid in bids(market))

    definitions = {"served": (served, ""), "total": (lambda market: sum(bids(market)), "")}
    statement = Statement(f"total <= {factor} * served * max_welfare", True, definitions=definitions)
    question = OptimaQuestion(Space("additive", 2, 1), Limits(), statement)
    assert (question.counterexample() is not None) == refuted
    assert not question.prover.script.nonlinear


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "refuted"), [("first * first >= 0", False), ("first * first != 1522756", True)]
)
def test_a_true_product_is_still_settled(text, refuted):
    results = turns(text, Space("additive", 1, 1), first=lambda market: bids(market)[0])
    assert (results[-1].finished, results[-1].witness is not None) == (True, refuted)


@pytest.mark.slow
@pytest.mark.parametrize("problem", TWELVE_PROBLEMS, ids=name_of)
def test_choices_reach_the_optimum_and_no_more(problem):
    spaces = Space("general", 3, 2), Space("general", 2, 2, True), Space("general", 3, 2, stock=2)
    for space in (*spaces, Space("multi-unit", 3, 3)):
        script = smt.Script()
        unknowns, level = [[script.real("x") for _ in space.keys] for _ in space.names], script.real("level")
        script.require(choices.reaches(Outcomes(space, script, unknowns), problem, level))
        prover, random = Prover(script), Random(0)
        for _ in range(4):
            vectors = sampling.random_vectors(space, random)
            fixed = smt.all_of(map(smt.equal, chain(*unknowns), chain(*vectors)))
            best = measure_of(space.market(vectors), problem)
            assert prover.check(Limits(), fixed, smt.equal(level, best)) == "sat"
            assert prover.check(Limits(), fixed, smt.above(level, best)) == "unsat"
