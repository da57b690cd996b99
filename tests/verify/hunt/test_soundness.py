"""False conjectures with few counterexamples, which a proof that leaves out any market would miss."""

from fractions import Fraction
from itertools import chain
from random import Random

import pytest

import preselect
from cp_models.lp.disjunctive import System, supremum
from markets.notions.conditions import Inequality, all_of, at_most
from runtime.limits import Limits
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.conjectures.statement import Statement
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.projection import project_exactly
from verify.smt import terms as smt


def needle(market):
    return market.buyers["b1"].value("a") != 1234


def by_z3(conjecture, kind, buyers, items, **options):
    sizes = {"market_class": kind, "buyers": buyers, "items": items}
    return preselect.hunt(conjecture=conjecture, **sizes, engine="symbolic", workers=1, **options)


NEAR_MISSES = {
    "flat": ("max_welfare > 0", "monotone", 1, 1, {}),
    "tie": ("n == 1", "additive", 2, 1, {"assume": "max_welfare == 0"}),
    "needle": ("needle", "additive", 1, 1, {"define": needle}),
}


@pytest.mark.parametrize("case", NEAR_MISSES)
def test_a_conjecture_that_barely_fails_is_refuted(case):
    *question, options = NEAR_MISSES[case]
    assert by_z3(*question, **options).status == "refuted"


@pytest.mark.parametrize("term", ["opt(we, revenue, all)", "opt(mef, revenue, all)"])
def test_what_z3_learns_from_one_market_leaves_the_others_their_optima(term):
    space, statement = Space("multi-unit", 2, 2), Statement(term, is_condition=False)
    question, (measure,) = OptimaQuestion(space, Limits(), statement), statement.measures

    def can_be(comparison, vectors):
        true = measure_of(space.market(vectors), measure)
        fixed = map(smt.equal, chain(*question.unknowns), chain(*vectors))
        return bool(question.market_where(lambda values, _: comparison(values[measure], true), *fixed))

    # The second market has no equilibrium.
    markets = [[list(map(Fraction, row)) for row in rows] for rows in ([[0, 9], [1, 1]], [[0, 3], [2, 2]])]
    for vectors in markets:
        assert not can_be(smt.above, vectors)
        assert not can_be(smt.below, vectors)
        assert can_be(smt.equal, vectors)


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_projection_holds_just_where_there_are_prices(seed):
    random, prices = Random(seed), [0, 1, 2]
    rows = []
    for value in "uvwxyz":
        terms = {price: factor for price in prices if (factor := random.choice([-1, 0, 1, 2]))}
        rows.append(Inequality({**terms, value: -1}, 0, strict=random.random() < 0.3))
    projected, found = project_exactly(rows, prices), set()
    for _ in range(60):
        point = {value: random.randint(-2, 4) for value in "uvwxyz"}
        on_prices = [
            at_most({j: row.terms[j] for j in prices if j in row.terms}, point[value], row.strict)
            for row, value in zip(rows, "uvwxyz", strict=True)
        ]
        has_prices = supremum([0, 0, 0], System(all_of(on_prices))) is not None
        assert all(row.holds(point) for row in projected) == has_prices
        found.add(has_prices)
    assert found == {True, False}


def test_code_that_rounds_is_not_proved():
    def is_small(market):
        return int(market.buyers["b1"].value("a")) < 10**9

    assert by_z3("is_small", "additive", 1, 1, define=is_small).status == "not-found"


@pytest.mark.slow
def test_code_that_builds_sets_is_run_under_more_orders():
    def distinct(market):
        return len({frozenset([item]) for item in market.items}) == market.size

    assert "under 8 orders of sets" in by_z3("distinct", "additive", 1, 1, define=distinct).evidence[1]
