"""Z3's optima are the true ones, and textbook facts come out as the textbooks have them."""

from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from markets.problem import TWELVE_PROBLEMS, Problem
from preselect import Market, Table
from runtime.limits import Limits
from tests import strategies as some
from tests.support import best
from verify.hunt.conjectures.expression import name_of
from verify.hunt.conjectures.measures import measure_all, measure_of
from verify.hunt.conjectures.statement import Statement
from verify.hunt.search import sampling
from verify.hunt.spaces.space import CLASSES, Space
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.smt import terms as smt

MEASURES = [*TWELVE_PROBLEMS, "max_welfare", "lp_welfare", "lp_welfare", "has_equilibrium"]


@pytest.mark.slow
@given(st.sampled_from(CLASSES), st.sampled_from(MEASURES), st.booleans(), st.integers(0, 10**6))
def test_the_symbolic_optimum_is_the_true_one(kind, measure, unlimited, seed):
    units = kind.startswith("multi")
    space = Space(kind, 2, 3 if units else 2, unlimited and not units)
    vectors = sampling.random_vectors(space, Random(seed))
    question = OptimaQuestion(space, Limits(), Statement(name_of(measure), is_condition=False))
    fixed = [
        smt.equal(x, value)
        for pair in zip(question.unknowns, vectors, strict=True)
        for x, value in zip(*pair, strict=True)
    ]
    true = measure_of(space.market(vectors), measure, by_cpsat=True)
    assert not question.market_where(lambda values, _: smt.negation(smt.equal(values[measure], true)), *fixed)
    assert question.market_where(lambda values, _: smt.equal(values[measure], true), *fixed)


@pytest.mark.slow
@given(some.item_markets() | some.unit_markets())
def test_both_exact_methods_measure_alike(market):
    measures = ["n", "m", "max_welfare", "has_equilibrium", Problem()]
    assert measure_all(market, measures) == measure_all(market, measures, by_cpsat=True)


def test_the_configuration_lp_of_gul_and_stacchetti():
    def buyer(high, low):
        pairs = {"ab": high, "cd": high, "ac": low, "bd": low, "ad": 5, "bc": 5}
        values = dict.fromkeys("abcd", 3) | pairs | dict.fromkeys(["abc", "abd", "acd", "bcd", "abcd"], 6)
        return Table({tuple(bundle): value for bundle, value in values.items()})

    market = Market("abcd", {"1": buyer(6, 4), "2": buyer(4, 6)})
    assert list(measure_all(market, ["max_welfare", "lp_welfare", "has_equilibrium"]).values()) == [10, 12, 0]


def hunted(text, kind, buyers, items, **options):
    return preselect.hunt(
        conjecture=text, market_class=kind, buyers=buyers, items=items, workers=1, **options
    )


@pytest.mark.slow
def test_substitutes_have_an_equilibrium_and_submodular_buyers_may_not():
    result = hunted("has_equilibrium", "submodular", 2, 4)
    assert (result.status, result.outcomes) == ("refuted", {"has_equilibrium": None})
    assert preselect.solve(result.market, "we", preselection=False).status == "infeasible"
    assert hunted("has_equilibrium", "gross-substitutes", 2, 3).status == "holds"


@pytest.mark.slow
def test_the_search_alone_finds_submodular_buyers_without_an_equilibrium():
    assert hunted("has_equilibrium", "submodular", 2, 4, engine="search").status == "refuted"


@pytest.mark.slow
def test_an_equilibrium_exists_just_if_the_lp_is_integral():
    assert hunted("has_equilibrium == (lp_welfare == max_welfare)", "general", 2, 3).status == "holds"
    result = hunted("lp_welfare == max_welfare", "general", 2, 3)
    assert {share["share"] for share in result.to_dict()["outcomes"]["lp_welfare"]["shares"]} == {"1/2"}


@pytest.mark.slow
def test_an_equilibrium_has_the_best_welfare():
    text = "opt(we, welfare, all) == max_welfare"
    assert hunted(text, "general", 2, 3, assume="has_equilibrium").status == "holds"
    assert hunted(text, "general", 2, 3).status == "refuted"


@pytest.mark.slow
def test_in_unlimited_supply_revenue_loses_a_harmonic_factor():
    text = "max_welfare <= {} * opt(mef, revenue, all)"
    assert hunted(text.format("11/6"), "general", 3, 1, supply="unlimited").status == "holds"
    result = hunted(text.format("9/5"), "general", 3, 1, supply="unlimited")
    assert result.market.supply == "unlimited"
    assert best(result.market, objective="welfare") > Fraction(9, 5) * best(result.market)
    outcome = result.outcomes["opt(mef, revenue, all)"]
    assert preselect.check(result.market, outcome).revenue == best(result.market)
    assert "Behind opt(mef, revenue, all):" in str(result)


def test_units_have_no_unlimited_supply():
    with pytest.raises(preselect.InputError, match="distinct items"):
        hunted("n > 0", "multi-unit", 1, 1, supply="unlimited")
