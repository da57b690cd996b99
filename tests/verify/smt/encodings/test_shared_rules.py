"""Covers whose rules share groups: the factored value is exact, and the relaxation proves nothing false."""

from fractions import Fraction
from random import Random

import pytest

import preselect
from cp_models.enumeration.brute import brute_optimum
from markets.outcome import revenue
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.stability import is_stable
from markets.valuations.base import all_bundles
from markets.valuations.cover_parts import parts_of
from preselect import Cover, Market, Rule
from runtime.limits import Limits
from tests.support import EXAMPLES, quietly
from verify.smt.encodings import item_outcomes
from verify.smt.encodings.bundles import KnownBundle, value_term
from verify.smt.encodings.gaps import UpperBound, optimum_obligation, parts_obligation
from verify.smt.encodings.shared_rules import FactoredBundle, shares_groups
from verify.smt.terms import Script

ITEMS = "abcd"
# Each row holds the groups that a rule may take from some of the items.
GROUPS = [
    [[["a"], ["b"]], [["a"]], [["a", "b"]]],
    [[["c"]]],
    [[["d"]]],
]


def drawn_cover(random):
    while True:
        rules = (
            Rule(random.randint(1, 5), map(random.choice, random.sample(GROUPS, random.randint(1, 3))))
            for _ in range(random.randint(2, 5))
        )
        if shares_groups(cover := Cover(rules)):
            return cover


@pytest.mark.parametrize("seed", range(20))
def test_the_factored_value_is_the_value(seed):
    cover = drawn_cover(Random(seed))
    for bundle in all_bundles(ITEMS):
        factored = FactoredBundle(Script(), KnownBundle(bundle), parts_of(cover))
        assert value_term(Script(), cover, factored) == cover.value(bundle)


@pytest.mark.parametrize("seed", range(20))
def test_a_bound_below_the_optimum_is_never_proved(seed):
    random, problem = Random(seed), Problem(preselection=seed % 4 < 2)
    market = Market(ITEMS, {f"b{buyer}": drawn_cover(random) for buyer in range(1 + seed % 2)})
    optimum = brute_optimum(market, problem).value
    obligation = parts_obligation(market, problem, UpperBound(optimum, strict=True))
    checks, prover = obligation.attempt(Limits())
    assert checks[-1].verdict == "refuted"
    outcome = obligation.read(prover)
    assert is_stable(market, outcome.admitting(outcome.allocation if problem.preselection else None), "mef")
    assert revenue(outcome) <= optimum


@pytest.mark.parametrize(("seed", "problem"), list(enumerate(TWELVE_PROBLEMS)))
def test_the_factored_encoding_has_the_true_optimum(monkeypatch, seed, problem):
    monkeypatch.setattr(item_outcomes, "_MAX_PLAIN_RULES", 0)
    random = Random(seed)
    market = Market(ITEMS, {name: drawn_cover(random) for name in ("b1", "b2")})
    optimum = brute_optimum(market, problem).value

    def verdict(strict):
        obligation = optimum_obligation(market, problem, UpperBound(optimum, strict))
        assert "reaches_" in obligation.script.text("")
        return obligation.attempt(Limits())[0][-1].verdict

    assert (verdict(strict=False), verdict(strict=True)) == (
        "proved",
        "proved" if optimum is None else "refuted",
    )


def test_other_problems_and_markets_get_no_relaxation():
    cover, ceiling = drawn_cover(Random(0)), UpperBound(Fraction(1))
    market = Market(ITEMS, {"b": cover})
    assert parts_obligation(market, Problem(), ceiling) is not None
    for problem in (Problem("aef"), Problem("we"), Problem("mef", "welfare"), Problem(tick=Fraction(1))):
        assert parts_obligation(market, problem, ceiling) is None
    for other in (
        Market(ITEMS, {"b": cover}, "unlimited"),
        Market(ITEMS, {"b": cover}, budgets={"b": 1}),
        Market(ITEMS, {"b": Cover([*cover.rules, Rule(9, at_least=2)])}),
        quietly(preselect.reduce, "thm9", EXAMPLES / "eight-clauses.cnf"),
    ):
        assert parts_obligation(other, Problem(), ceiling) is None
