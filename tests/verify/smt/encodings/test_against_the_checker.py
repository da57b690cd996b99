"""Z3's encodings allow just the outcomes that the plain checker calls stable, and bound them rightly."""

from fractions import Fraction
from itertools import product

import pytest

from cp_models.allocations import allocations, winners_of
from markets.problem import Problem, Stability
from markets.stability import is_stable
from preselect import (
    Additive,
    Cover,
    Market,
    MultiUnitMarket,
    Outcome,
    Quantity,
    Rule,
    Table,
    UnitDemand,
    Xor,
)
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.encodings.envy import stability_obligation
from verify.smt.encodings.gaps import UpperBound, allocation_obligation, optimum_obligation, unknown_outcome
from verify.smt.prover import Prover

MARKETS = {
    "bids": Market("ab", {"x": Table({"a": 2, "b": 1}), "y": Xor({"a": 1, ("a", "b"): 3})}),
    "itemwise": Market("ab", {"x": Additive({"a": 2, "b": 1}), "y": UnitDemand({"a": 2, "b": 1})}, {"a": 2}),
    "covers": Market("ab", {"x": Cover([Rule(2, [["a", "b"]])]), "y": Cover([Rule(3, at_least=2)])}),
}


def outcomes(market, prices=(0, 1, 2)):
    for shares, listed in product(allocations(market), product(prices, repeat=market.size)):
        yield Outcome(winners_of(market, shares), dict(zip(market.items, listed, strict=True)))


def verdict(obligation):
    *_, check = obligation.discharge(Limits())
    return check.verdict


@pytest.mark.parametrize("stability", Stability)
@pytest.mark.parametrize("name", MARKETS)
def test_the_unknown_outcome_is_just_the_stable_ones(name, stability):
    market = MARKETS[name]
    for preselection in (True, False):
        script = smt.Script()
        unknown = unknown_outcome(script, market, Problem(stability, preselection=preselection))
        prover = Prover(script)
        for outcome in outcomes(market):
            fixed = [smt.equal(unknown.price[item], price) for item, price in outcome.prices.items()]
            for buyer, item in product(market.buyers, market.items):
                has = unknown.bundle[buyer].full[item]
                fixed.append(has if item in outcome.allocation.get(buyer, ()) else smt.negation(has))
            admitted = outcome.admitting(outcome.allocation if preselection else None)
            assert (prover.check(Limits(), *fixed) == "sat") == is_stable(market, admitted, stability)


@pytest.mark.parametrize("stability", Stability)
def test_the_obligation_about_one_outcome_is_proved_just_if_it_is_stable(stability):
    market = MARKETS["bids"]
    for outcome in outcomes(market, prices=(0, 2)):
        proved = verdict(stability_obligation(market, outcome, stability)) == "proved"
        assert proved == is_stable(market, outcome, stability)


@pytest.mark.parametrize(
    ("market", "problem", "optimum"),
    [
        (MARKETS["bids"], Problem(preselection=False), 3),
        (MultiUnitMarket(3, {"x": Quantity(1, 2), "y": Quantity(2, 4)}), Problem(), 6),
        (Market("a", {"x": Xor({"a": 5})}, "unlimited", budgets={"x": 2}, weights={"x": 3}), Problem(), 6),
    ],
    ids=["items", "units", "by definition"],
)
def test_a_bound_is_proved_just_if_no_stable_outcome_is_beyond_it(market, problem, optimum):
    assert verdict(optimum_obligation(market, problem, UpperBound(Fraction(optimum)))) == "proved"
    assert (
        verdict(optimum_obligation(market, problem, UpperBound(Fraction(optimum), strict=True))) == "refuted"
    )


def test_every_copy_counts_towards_the_best_allocation():
    market = MARKETS["itemwise"]
    assert verdict(allocation_obligation(market, UpperBound(Fraction(5)))) == "proved"
    assert verdict(allocation_obligation(market, UpperBound(Fraction(5), strict=True))) == "refuted"
