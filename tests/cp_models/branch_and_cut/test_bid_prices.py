"""The trees for bids in unlimited supply and with copies, against the listing of every allocation."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

from cp_models.branch_and_cut import bid_prices, node
from cp_models.branch_and_cut.bid_prices import BidPriceModel
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.enumeration.brute import brute_optimum
from cp_models.pricing.allocation import price_allocation
from cp_models.search.incumbent import Incumbent
from markets.problem import Problem, final
from markets.stability import is_stable
from preselect import Market, Xor, generate
from preselect.solver.plan import PACKING_OR_PRICES
from tests.cp_models.branch_and_cut.support import (
    ALL,
    ONE_CORE,
    bid_market,
    by_listing,
    by_tree,
    reaches,
    solve_by_tree,
)
from verify.engines import ENGINES


def model_of(market, problem=ALL):
    return BidPriceModel(market, problem, Incumbent(market, problem, ""), ONE_CORE)


def cases(count):
    for seed in range(count):
        supply = ("unlimited", "copies", "copies")[seed % 3]
        yield (
            bid_market(seed, supply),
            Problem("mef", "welfare" if seed % 4 == 3 else "revenue", seed % 3 == 2),
        )


@pytest.mark.slow
def test_the_tree_finds_the_optimum_and_no_bound_is_below_it():
    for number, (market, problem) in enumerate(cases(90)):
        model = model_of(market, problem)
        model.seeks_outcomes = number % 5 == 0
        if number % 2:
            model.enable_uncertified_cuts()
        reaches(list(TreeSearch(model, ONE_CORE).run()), by_listing(market, problem))


def test_the_listing_of_bids_agrees_with_the_listing_of_every_bundle():
    for seed in range(6):
        market = bid_market(seed, ("unlimited", "copies")[seed % 2], buyers=3, items=2)
        assert by_listing(market, ALL) == brute_optimum(market, ALL).value


def point_of(model, outcome):
    """The columns of a stable outcome, with each unsold item at its cap."""
    bids, point = model.bids, [Fraction(0)] * len(model.relaxation.objective)
    for buyer, name in enumerate(model.names):
        own = outcome.allocation.get(name)
        taken = [bid for bid in np.flatnonzero(bids.buyer == buyer) if model.bundles[bid] == own]
        point[taken[0] if taken else model.first_loser + buyer] = 1
        kept = model.market.buyers[name].value(own) - outcome.payment(name) if own else Fraction(0)
        point[model.first_utility + buyer] = kept * model.value_scale / int(model.tops[buyer])
    for item, name in enumerate(model.item_names):
        price = outcome.prices.get(name)
        point[model.first_price + item] = (
            1 if price is None else price * model.value_scale / int(bids.caps[item])
        )
    return point


@pytest.mark.slow
def test_every_cut_and_cap_holds_at_the_best_prices_of_every_allocation():
    random, tested = np.random.default_rng(0), 0
    for market, problem in cases(15):
        model = model_of(market, problem)
        columns = len(model.relaxation.objective)
        rows = [cut.row for _ in range(8) for cut in model.cuts(random.random(columns) ** 2)]
        options = [[None, *market.buyers[name].bid_list()] for name in model.names]
        for bundles in product(*options):
            allocation = {name: own for name, own in zip(model.names, bundles, strict=True) if own}
            if outcome := price_allocation(market, problem, allocation).outcome:
                point, tested = point_of(model, outcome), tested + len(rows)
                assert all(0 <= share <= 1 for share in point)
                assert all(sum(c * point[at] for at, c in row.items()) <= limit for row, limit in rows)
    assert tested > 1000


def in_pairs(market):
    return Market(market.items, market.buyers, dict.fromkeys(market.items, 2))


@pytest.mark.slow
def test_the_optimum_survives_gomorys_cuts_and_a_target_that_only_it_reaches(monkeypatch):
    counts, honest = [], node.gomory_cuts

    def counted(*arguments):
        counts.append(len(cuts := honest(*arguments)))
        return cuts

    monkeypatch.setattr(node, "gomory_cuts", counted)
    # So they are sought below the root too.
    monkeypatch.setattr(bid_prices, "_MANY_BUYERS", 0)
    monkeypatch.setattr(node, "_GOMORY_PAYS", 1e-9)
    for seed in range(12):
        market = in_pairs(generate("monotone", 9, 6, seed=seed, max_value=[20, 3, 10**6][seed % 3]))
        problem = Problem(preselection=seed % 2 == 1)
        optimum = final(TreeSearch(model_of(market, problem), ONE_CORE).run()).value
        model = model_of(market, problem)
        model.enable_uncertified_cuts()
        model.seeks_outcomes, model.incumbent.value = False, optimum * (1 - Fraction(1, 10**6))
        assert final(TreeSearch(model, ONE_CORE).run()).value == optimum
    assert sum(counts) > 50


@pytest.mark.parametrize("buyers_to_anneal", [0, 200])
@pytest.mark.parametrize("preselection", [True, False])
def test_in_single_supply_it_takes_over_from_the_packing_model(monkeypatch, preselection, buyers_to_anneal):
    market, problem = generate("monotone", 24, 24, seed=1, max_value=100), Problem(preselection=preselection)
    alone, points = final(ENGINES["branch-and-cut/packing"].solve(market, problem, ONE_CORE)), []
    # So it is the buyers' utilities that bring it in.
    step = replace(PACKING_OR_PRICES, first_nodes=1, many_priced=10**9, buyers_to_race=buyers_to_anneal)
    monkeypatch.setattr(BidPriceModel, "round", lambda _, point: points.append(point))
    reaches(list(solve_by_tree(market, problem, ONE_CORE, step=step)), alone.value)
    assert alone.settled and points


def test_an_item_is_capped_at_what_it_adds_to_a_bid():
    market = Market("abc", {"Ann": Xor({"a": 6, ("a", "b"): 10, ("a", "b", "c"): 11})}, "unlimited")
    assert model_of(market).bids.caps.tolist() == [11, 5, 1]


def test_the_best_prices_need_not_be_whole():
    pairs = {f"{a}{b}": Xor({(a, b): 1}) for a, b in ("ab", "bc", "ac")}
    market = Market("abc", {**pairs, "all": Xor({("a", "b", "c"): 2})}, "unlimited")
    found = by_tree(market, ALL)
    assert (found.status, found.value) == ("optimal", Fraction(9, 2))
    assert is_stable(market, found.outcome, ALL.stability)


def test_a_tie_is_closed_without_listing_the_allocations_that_tie():
    """Each buyer is indifferent between her two bids, and the revenue is not on the tree's grid."""
    buyers = {f"b{i}": Xor({(f"x{i}", "a"): 10**11 + 1, (f"y{i}", "a"): 10**11 + 1}) for i in range(12)}
    buyers |= {f"{a}{b}": Xor({(a, b): 10**11 + 1}) for a, b in ("ab", "bc", "ac")}
    buyers["all"] = Xor({("a", "b", "c"): 2 * 10**11})
    items = ["a", "b", "c", *(f"{letter}{i}" for letter in "xy" for i in range(12))]
    search = TreeSearch(model_of(Market(items, buyers, "unlimited")), ONE_CORE)
    assert final(search.run()).value == Fraction(33, 2) * (10**11 + 1)
    assert search.visits < 100


def test_duals_that_are_nonsense_still_give_a_valid_bound(monkeypatch):
    random = Random(0)
    for market, problem in cases(6):
        model = model_of(market, problem)
        honest = model.relaxation.bound
        noisy = lambda duals, gains=None, honest=honest: honest(duals * random.uniform(-1, 2), gains)  # noqa: E731
        monkeypatch.setattr(model.relaxation, "bound", noisy)
        reaches(list(TreeSearch(model, ONE_CORE).run()), by_listing(market, problem))
