"""The gap for k buyers."""

from dataclasses import replace
from itertools import product

import pytest

import preselect
from preselect import Formula, InputError
from reductions.constructions import k_buyer_sat
from tests.support import EXAMPLES, PUBLIC, needs_public, quietly

EASY, CONTRADICTION = Formula(2, [[1, 2], [-1]]), Formula(1, [[1], [-1]])
slow = pytest.mark.slow


@pytest.mark.parametrize("buyers", [2, 3, pytest.param(4, marks=slow)])
@pytest.mark.parametrize(("formula", "answer"), [(EASY, "sat"), (EXAMPLES / "eight-clauses.cnf", "unsat")])
def test_it_is_certified(formula, answer, buyers):
    result = preselect.certify("k-buyers", formula, buyers=buyers)
    assert (result.status, result.answer) == ("certified", answer)
    assert f"k = {buyers}" in result.claim


@slow
@needs_public
@pytest.mark.parametrize(("name", "buyers", "answer"), [("uf20-01", 4, "sat"), ("uuf50-01", 3, "unsat")])
@pytest.mark.long
def test_public_formulas(name, buyers, answer):
    result = preselect.certify("k-buyers", PUBLIC / "cnf" / f"{name}.cnf", buyers=buyers)
    assert (result.status, result.answer) == ("certified", answer)


def first_two_only(buyers, **changes):
    of_two_buyers = k_buyer_sat.reduction(2)

    def to_solution(formula, outcome):
        return of_two_buyers.to_solution(formula, outcome)

    return replace(k_buyer_sat.reduction(buyers), to_solution=to_solution, **changes)


@pytest.mark.parametrize("buyers", [3, pytest.param(4, marks=slow)])
@pytest.mark.parametrize("changes", [{}, {"any_outcome": False, "problems": ["mef/revenue/all"]}])
def test_a_back_map_that_reads_only_the_first_two_buyers_is_refuted(buyers, changes):
    result = preselect.certify(first_two_only(buyers, **changes), Formula(1, [[1]]), size=0, samples=0)
    assert (result.status, "maps back" in result.checks[-1].statement) == ("refuted", True)


@slow
@pytest.mark.parametrize(("formula", "optimum"), [(EASY, 3), (CONTRADICTION, 1)])
def test_solve_gives_the_claimed_optima(formula, optimum):
    market = quietly(preselect.reduce, "k-buyers", formula, buyers=3)
    for problem in product(("mef", "aef"), ("revenue", "welfare"), (True, False)):
        result = preselect.solve(market, *problem, workers=1)
        assert (result.status, result.value) == ("optimal", optimum)


@slow
def test_every_small_formula():
    result = preselect.certify("k-buyers", all=True, size=2, clauses=2, buyers=3)
    assert (result.status, result.checks[0].verdict) == ("certified", "proved")


@pytest.mark.parametrize(
    ("buyers", "cause"),
    [(None, "needs --buyers K"), (1, "buyers: .*at least 2"), ("2.5", "buyers: "), (10**6, "past the limit")],
)
def test_a_bad_number_of_buyers_is_named(buyers, cause):
    with pytest.raises(InputError, match=cause):
        preselect.reduce("k-buyers", EASY, buyers=buyers)
