"""Proofs for bids in unlimited supply and with copies: from the tree with prices, and on winners."""

from dataclasses import replace
from random import Random

import pytest

from cp_models.branch_and_cut import bid_prices
from markets.problem import Problem, Solution
from preselect import Market, Table, Xor
from tests.support import solve
from tests.verify.optimality.support import (
    ON_WINNERS,
    WEIGHTS,
    Impatient,
    is_true,
    unchecked_proof,
    verdict,
)
from tests.verify.test_standalone import refusals

pytestmark = pytest.mark.slow


def bidders(seed, buyers, items, bids, supply="unlimited", top=30):
    """One buyer bids on nothing, and nobody on the first item, so that the search numbers them otherwise."""
    random, names = Random(seed), [f"g{j}" for j in range(items)]
    named = {"idle": Xor({})}
    for buyer in range(buyers):
        wishes = [frozenset(random.sample(names, random.randint(1, min(items, 4)))) for _ in range(bids)]
        named[f"b{buyer}"] = random.choice([Xor, Table])({wish: random.randint(1, top) for wish in wishes})
    weights = {name: random.choice(WEIGHTS) for name in named} if supply == "unlimited" and seed % 2 else None
    return Market(["spare", *names], named, supply, weights=weights)


def words_in(lines):
    return {word for line in lines for word in line.split()}


@pytest.mark.parametrize("supply", ["unlimited", {"g0": 2, "g1": 3}])
@pytest.mark.parametrize("preselection", [True, False])
def test_the_tree_with_prices_finds_and_proves_the_optimum(supply, preselection):
    problem, used = Problem(preselection=preselection), set()
    for seed in range(6):
        market = bidders(seed, 5, 4, 3, supply, top=[4, 30, 10**9][seed % 3])
        lines = unchecked_proof(market, problem)
        optimum = solve(market, problem, method="cpsat", workers=1).value
        assert verdict(market, lines) == f"{problem.key} optimal {optimum}"
        used |= words_in(lines)
    assert used >= {"margins", "payment", "margin"}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.long
def test_the_search_on_winners_agrees_with_the_tree(seed):
    """It is told that selling nothing is optimal, and must find out otherwise."""
    market = bidders(seed, 12, 6, 1, top=[3, 50, 10**6][seed % 3])
    on_winners = unchecked_proof(market, Problem(), ON_WINNERS)
    assert on_winners[4].startswith("row 0 demand")
    assert " optimal " in (said := verdict(market, on_winners))
    assert said == verdict(market, unchecked_proof(market, Problem()))


def test_a_search_cut_short_proves_an_interval():
    market = bidders(1, 14, 6, 1)
    optimum = solve(market, Problem(), workers=1).value
    proofs = (unchecked_proof(market, Problem(), ON_WINNERS, Impatient(patience=n)) for n in (0, 9, 30))
    said = [verdict(market, lines) for lines in proofs]
    assert all(is_true(one, optimum) for one in said)
    assert "between" in said[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("start", "bids"), [(ON_WINNERS, 1), (Solution(), 2)])
def test_fuzzing_finds_no_false_acceptance(start, bids, seed):
    random, market = Random(seed), bidders(seed, 6 - bids, 3, bids)
    honest = unchecked_proof(market, Problem(), start)
    assert sum(refusals(market, Problem(), honest, random) for _ in range(2)) > 25


def test_a_payment_cut_that_is_too_deep_gives_no_false_line(monkeypatch):
    markets = [bidders(seed, 8, 5, 3) for seed in range(4)]
    optima = [solve(market, Problem(), workers=1).value for market in markets]
    honest = bid_prices.BidPriceModel._payment_row

    def too_deep(self, cut):
        row, limit = honest(self, cut)
        return row, limit - 3

    monkeypatch.setattr(bid_prices.BidPriceModel, "_payment_row", too_deep)
    start = replace(ON_WINNERS, bound_by="")
    said = [
        verdict(market, unchecked_proof(market, Problem(), start, Impatient(patience=300)))
        for market in markets
    ]
    assert all(one is None or is_true(one, optimum) for one, optimum in zip(said, optima, strict=True))
    assert None in said
