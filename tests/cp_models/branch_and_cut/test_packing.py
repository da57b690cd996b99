"""The model for bids, with its floors and branches, against brute force."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cp_models.allocations import allocations
from cp_models.branch_and_cut import packing
from cp_models.engine import Task
from cp_models.enumeration.brute import brute_optimum, max_welfare
from cp_models.pricing import allocation as pricing
from cp_models.pricing.by_definition import Pricer
from markets.problem import WINNER_DETERMINATION, Problem, final
from preselect import Market, Xor
from preselect.solver.steps import run, until_settled
from tests import strategies as some
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE, by_tree, crowded
from tests.support import solve, sweep_size


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(sweep_size(4, 12)))
def test_packing_tree_with_its_floors_and_withholding_branches(monkeypatch, seed):
    monkeypatch.setattr(packing.PackingModel, "explore", lambda *_: ())
    market = crowded(seed)
    assert by_tree(market, WINNER_DETERMINATION).value == max_welfare(market)
    for problem in (
        Problem(),
        ALL,
        Problem("mef", "welfare", False),
        Problem("we", preselection=False),
        Problem("aef"),
    ):
        expected, solved = brute_optimum(market, problem), by_tree(market, problem)
        assert (solved.status, solved.value) == (expected.status, expected.value), problem.key


@pytest.mark.slow
def test_cpsat_finishes_what_the_tree_gives_up(monkeypatch):
    monkeypatch.setattr(packing, "_MAX_PRICED", 0)
    step = until_settled(run("branch-and-cut/packing"), run("cpsat"))
    results = [(final(step(Task(market, Problem(), ONE_CORE))), market) for market in map(crowded, range(12))]
    assert all(result.value == brute_optimum(market, Problem()).value for result, market in results)
    assert "cpsat" in {result.method for result, _ in results}


@pytest.mark.slow
@given(st.one_of(some.item_markets(3, 2), some.item_markets(2, 2, supply=True)), some.problems, st.data())
def test_a_pricing_cause_holds_of_every_allocation_that_shares_it(market, problem, data):
    pricer = Pricer(market, problem)
    named = [dict(zip(market.buyers, shares, strict=True)) for shares in allocations(market)]
    listed = [(sum(market.buyers[name].value(own[name]) for name in own), own) for own in named]
    *_, chosen = data.draw(st.sampled_from(listed))
    cut = pricing.price_allocation(market, problem, {name: own for name, own in chosen.items() if own}).cut
    for welfare, other in listed:
        sold_out = {j for j in market.items if sum(j in own for own in other.values()) == market.copies(j)}
        admitted = not problem.preselection or all(other[name] for name in cut.admitted)
        if admitted and all(other[n] == chosen[n] for n in cut.same_bundle) and not cut.left_over & sold_out:
            priced = pricer.of(other).highest_revenue()
            assert priced is None or (cut.loss is not None and welfare - priced.amount >= cut.loss)


def windows(seed, buyers=5, slots=7):
    """Jobs that fit anywhere before a deadline, so that many allocations have the same winners."""
    random, bids = Random(seed), {}
    for buyer in range(buyers):
        length, deadline, value = random.randint(1, 3), random.randint(3, slots), random.randint(2, 12)
        starts = range(slots - length + 1)
        bids[f"b{buyer}"] = Xor(
            {tuple("abcdefgh"[at : at + length]): value // (1 + (at + length > deadline)) for at in starts}
        )
    return Market("abcdefgh"[:slots], bids)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem", [Problem(), Problem("we"), Problem("mef", "welfare"), ALL], ids=lambda p: p.key
)
def test_allocations_with_the_same_winners_are_searched_once(monkeypatch, problem):
    monkeypatch.setattr(packing.PackingModel, "explore", lambda *_: ())
    for market in (*map(windows, range(8)), *(crowded(seed, 5, 6) for seed in range(6))):
        solved, expected = by_tree(market, problem), solve(market, problem, method="cpsat", workers=1)
        assert (solved.status, solved.value) == (expected.status, expected.value)
