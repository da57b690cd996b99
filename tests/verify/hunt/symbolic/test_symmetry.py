"""Putting buyers and items in order, and stating two stable outcomes at once, changes no verdict."""

from fractions import Fraction
from itertools import chain
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from markets.money import written
from preselect import mef, notion
from runtime.limits import Limits
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.search import sampling
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.inquiries import ConjectureInquiry
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.subspaces import profiles
from verify.smt import terms as smt


@notion
def reserved(market, sale):
    yield from mef(market, sale)
    for item in market.items:
        yield sale.price(item) >= 1


@notion
def first_buyer_gets_nothing(market, sale):
    yield from mef(market, sale)
    yield not sale.bundle("b1")


@notion
def first_item_stays(market, sale):
    yield from mef(market, sale)
    yield "a" in sale.unsold


@notion(payments=True)
def first_buyer_pays_half(market, sale):
    for name in sale.admitted:
        yield sale.payment(name) * (2 if name == "b1" else 1) <= market.buyers[name].value(sale.bundle(name))


@notion
def first_budget_binds(market, sale):
    yield from mef(market, sale)
    yield sale.price("a") + sale.price("b") <= market.budgets["b1"]


def last_value(market):
    return market.buyers["b2"].value(["b"])


NOTIONS = [reserved, first_buyer_gets_nothing, first_item_stays, first_buyer_pays_half, first_budget_binds]
DEFINITIONS = {one.name: (one, "") for one in NOTIONS} | {"last_value": (last_value, "")}
TERMS = [
    "opt(mef, revenue, all)",
    "opt(aef, revenue, preselect)",
    "worst(we, revenue, all)",
    *(f"opt({one.name}, revenue, preselect)" for one in NOTIONS[:-1]),
    "last_value",
]


def is_refuted(space, text, uses_symmetry):
    statement = Statement(text, True, "", DEFINITIONS)
    questions = ConjectureInquiry(space, Limits(), statement, uses_symmetry).questions()
    return any(question.counterexample() for question in questions)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.sampled_from(["single-minded", "additive", "unit-demand"]), st.sampled_from(TERMS), st.randoms())
def test_a_verdict_is_the_same_with_and_without_symmetry_breaking(kind, term, random):
    space = Space(kind, 2, 2)
    market = space.market(sampling.random_vectors(space, random))
    statement = Statement(f"{term} + max_welfare", False, "", DEFINITIONS)
    value, welfare = (written(Measured(statement, market)[measure]) for measure in statement.measures)
    assert is_refuted(space, f"{term} != {value} or max_welfare != {welfare}", uses_symmetry=True)
    bound = f"{term} {random.choice(['<=', '>='])} {random.choice(['0', '1/2', '1'])} * max_welfare"
    assert is_refuted(space, bound, uses_symmetry=True) == is_refuted(space, bound, uses_symmetry=False)


@pytest.mark.parametrize(
    ("name", "buyers", "items"),
    [
        ("mef", True, True),
        ("reserved", True, True),
        ("first_buyer_gets_nothing", False, True),
        ("first_item_stays", True, False),
        ("first_buyer_pays_half", False, True),
        ("first_budget_binds", False, True),
        ("mef) or last_value > (0", False, False),
    ],
)
def test_only_what_a_statement_treats_alike_is_put_in_order(name, buyers, items):
    statement = Statement(f"exists({name})", True, "", DEFINITIONS)
    question = OptimaQuestion(Space("additive", 2, 2, budgets=True), Limits(), statement)
    question.break_symmetry()

    def is_left_out(*vectors):
        return question.candidate(*map(smt.equal, chain(*question.unknowns), chain(*vectors))) is None

    assert is_left_out([1, 1, 0], [2, 2, 0]) == buyers
    assert is_left_out([1, 2, 0], [0, 0, 0]) == items


def test_a_notion_that_only_a_rotation_shows_to_be_asymmetric_is_seen_to_be():
    @notion
    def third_gets_nothing(market, sale):
        yield not sale.bundle("b3")

    statement = Statement("exists(third)", True, "", {"third": (third_gets_nothing, "")})
    question = OptimaQuestion(Space("additive", 3, 1), Limits(), statement)
    question.break_symmetry()
    assert question.candidate(smt.above(question.unknowns[2][0], question.unknowns[0][0])) is not None


@pytest.mark.parametrize(
    ("kind", "buyers", "size", "count"),
    [("single-minded", 2, 2, 4), ("single-minded", 2, 3, 9), ("multi-unit-single-minded", 2, 3, 6)],
)
def test_there_is_one_subspace_for_each_profile_of_bundles_up_to_renaming(kind, buyers, size, count):
    assert len(list(profiles(Space(kind, buyers, size)))) == count


@pytest.mark.parametrize(
    ("kind", "worst", "best"),
    [
        ("multi-unit", "we, revenue, all", "we, revenue, all"),
        ("unit-demand", "we, welfare, all", "aef, revenue, preselect"),
        ("single-minded", "we, revenue, preselect", "we, welfare, all"),
    ],
)
def test_two_stable_outcomes_leave_every_market_its_true_values(kind, worst, best):
    space, random = Space(kind, 2, 2), Random(1)
    statement = Statement(f"worst({worst}) + opt({best})", is_condition=False)
    question = OptimaQuestion(space, Limits(), statement)
    without_equilibrium = [[Fraction(0), Fraction(3)], [Fraction(2), Fraction(2)]]
    for vectors in [
        without_equilibrium if space.multi_unit else None,
        *sampling.random_markets(space, random, 2),
    ]:
        if vectors:
            fixed = list(map(smt.equal, chain(*question.unknowns), chain(*vectors)))
            true = {measure: measure_of(space.market(vectors), measure) for measure in statement.measures}

            def is_right(values, _, true=true):
                return smt.all_of(smt.equal(values[measure], true[measure]) for measure in true)

            assert question.market_where(is_right, *fixed)


def test_equilibria_differ_in_revenue():
    text = "worst(we, revenue, all) == opt(we, revenue, all)"
    assert preselect.hunt(conjecture=text, buyers=1, items=1, engine="symbolic").status == "refuted"


@pytest.mark.slow
def test_equilibria_do_not_differ_in_welfare():
    text = "worst(we, welfare, all) == opt(we, welfare, all)"
    assert preselect.hunt(conjecture=text, buyers=2, items=3, engine="symbolic").status == "holds"


@pytest.mark.slow
def test_the_limit_of_a_climb_is_proved_as_the_exact_bound():
    gain = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"
    result = preselect.hunt(maximize=gain, market_class="single-minded", buyers=4, items=3, engine="symbolic")
    assert (result.status, result.bound) == ("holds", Fraction(3, 2))
