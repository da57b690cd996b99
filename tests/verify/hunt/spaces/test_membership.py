"""Z3's conditions, the plain tests and the generators describe the same classes."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

import preselect
from markets.set_functions import DRAWS
from markets.valuations.base import all_bundles
from runtime.limits import Limits
from verify.hunt.conjectures.properties import conjecture
from verify.hunt.search import sampling
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.membership import TESTS
from verify.hunt.spaces.space import Space
from verify.smt import terms as smt
from verify.smt.prover import Prover

each_class = pytest.mark.parametrize("kind", DRAWS)


def members(kind, items, top):
    space = Space(kind, 1, items)
    return {
        own for own in product(map(Fraction, range(top + 1)), repeat=len(space.keys)) if space.admits(own)
    }


def z3_admits(space, vector):
    script = smt.Script()
    condition = space.in_class(script, vector)
    if isinstance(condition, bool):
        return condition
    script.require(condition)
    return Prover(script).check(Limits()) == "sat"


@pytest.mark.parametrize(
    ("vector", "classes"),
    [
        ((1, 1, 1, 2, 2, 2, 3), set(TESTS)),
        ((1, 2, 3, 2, 3, 3, 3), set(TESTS) - {"budget-additive"}),
        ((1, 1, 2, 2, 2, 2, 2), set(TESTS) - {"gross-substitutes"}),
        ((2, 2, 2, 2, 2, 2, 3), {"xos", "subadditive", "monotone"}),
        ((1, 1, 1, 1, 1, 1, 2), {"subadditive", "monotone"}),
        ((0, 0, 0, 0, 0, 0, 1), {"monotone"}),
        ((1, 0, 0, 0, 0, 0, 0), set()),
    ],
)
def test_the_textbook_examples(vector, classes):
    vector = list(map(Fraction, vector))
    assert {kind for kind in TESTS if Space(kind, 1, 3).admits(vector)} == classes
    assert {kind for kind in TESTS if z3_admits(Space(kind, 1, 3), vector)} == classes


@pytest.mark.slow
@each_class
def test_z3_and_the_plain_test_agree_on_and_near_the_boundary(kind):
    space, random, seen = Space(kind, 1, 4), Random(0), set()
    for _ in range(120):
        (vector,) = sampling.random_vectors(Space(random.choice(list(DRAWS)), 1, 4), random)
        vector[random.randrange(15)] += random.choice((0, 0, 1))
        assert z3_admits(space, vector) == space.admits(vector)
        seen.add(space.admits(vector))
    assert seen == {True, False}


@pytest.mark.slow
@pytest.mark.long
@each_class
def test_the_generator_reaches_every_small_member(kind):
    random, order = Random(0), (1, 2, 4, 3, 5, 6, 7)
    drawn = {tuple(DRAWS[kind](random, 3, 2)) for _ in range(60_000)}
    assert {tuple(table[i] for i in order) for table in drawn if max(table) <= 2} == members(kind, 3, 2)


@each_class
def test_generated_buyers_are_in_their_class(kind):
    for seed in range(6):
        market = preselect.generate(kind, 2, 4 + (seed == 0), seed=seed, max_value=(3, 20)[seed % 2])
        for buyer in market.buyers.values():
            assert TESTS[kind]({bundle: buyer.value(bundle) for bundle in all_bundles(market.items)})


def test_a_table_too_large_to_generate_is_refused():
    with pytest.raises(preselect.InputError, match="stops at 10 items"):
        preselect.generate("xos", 2, 11)


@pytest.mark.slow
@each_class
def test_a_witness_stays_in_its_class_while_it_shrinks(kind):
    options = {"market_class": kind, "buyers": 1, "items": 4, "engine": "search", "workers": 1}
    market = preselect.hunt(conjecture="m < 4 or max_welfare < 9", **options).market
    (buyer,) = market.buyers.values()
    assert TESTS[kind]({bundle: buyer.value(bundle) for bundle in all_bundles(market.items)})
    assert buyer.value(frozenset(market.items)) == 9


def test_a_witness_that_the_plain_test_disputes_is_withheld(monkeypatch):
    monkeypatch.setitem(MONOTONE_CLASSES, "gross-substitutes", MONOTONE_CLASSES["monotone"])
    with pytest.raises(preselect.InternalError, match="fails the plain test"):
        conjecture("has_equilibrium").question(Space("gross-substitutes", 2, 2), Limits()).take_turn(None)
