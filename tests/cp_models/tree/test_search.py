"""Each rule that lets a search skip something, against brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from random import Random

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import preselect
from cp_models import pricing
from cp_models.brute import ItemPricer, brute_optimum, max_welfare
from cp_models.incumbent import Incumbent
from cp_models.tree import packing, search, unit_demand
from cp_models.tree.parity_cuts import parity_cuts
from cp_models.tree.relaxation import Relaxation, Solved
from cp_models.tree.solve import solve_by_tree
from cp_models.tree.unit_demand_prices import equilibrium_on, revenue_of, stable_prices
from cp_models.tree.withholding import withhold_items
from markets.assignment import NOTHING, best_assignment
from markets.budget import Budget
from markets.outcome import revenue
from markets.problem import TWELVE_PROBLEMS, Problem
from preselect import Market, UnitDemand, Xor
from tests import strategies as some
from tests.support import solve

MODEST = st.sampled_from(
    [st.integers(0, 3), st.integers(0, 30), st.builds(Fraction, st.integers(0, 99), st.just(7))]
)
ALL = Problem(preselection=False)
ONE_CORE = Budget(workers=1)


def unit_demand_markets(supply):
    return some.item_markets(4, 3, ["unit-demand"], supply, MODEST, least=1)


def by_tree(market, problem, budget=ONE_CORE):
    solutions = list(solve_by_tree(market, problem, budget))
    return solutions[-1] if solutions else None


def crowded(seed, buyers=4, items=5):
    """Overlapping pairs and triples of similar worth, so that the LP is often fractional."""
    random, names = Random(seed), "abcdefgh"[:items]
    bids = [[random.sample(names, random.choice((1, 2, 2, 2, 3))) for _ in range(3)] for _ in range(buyers)]
    return Market(
        names,
        {f"b{i}": Xor([(b, random.randint(6, 9) * len(b) - 4) for b in own]) for i, own in enumerate(bids)},
    )


@given(st.one_of(unit_demand_markets(False), unit_demand_markets("unlimited")))
def test_unit_demand_tree_with_its_price_floors_and_dropped_sales(market):
    solved = by_tree(market, ALL)
    assert solved is None or (solved.status, solved.value) == ("optimal", brute_optimum(market, ALL).value)


@pytest.mark.parametrize("supply", [None, "unlimited"])
@pytest.mark.parametrize("seed", range(12))
def test_unit_demand_tree_without_heuristics_matches_cpsat(monkeypatch, supply, seed):
    """With no good incumbent to hide behind, a wrong cut or bound loses the optimum."""
    monkeypatch.setattr(unit_demand.UnitDemandModel, "round", lambda *_: None)
    monkeypatch.setattr(unit_demand.UnitDemandModel, "explore", lambda *_: ())
    drawn = preselect.generate("unit-demand", *((8, 5) if seed % 2 else (5, 7)), seed=seed, max_value=40)
    market = Market(drawn.items, drawn.buyers, supply)
    assert by_tree(market, ALL).value == solve(market, ALL, method="cpsat", workers=1).value


# Withholding c sends y to b, an item that the best assignment leaves unsold, and that lowers a's price.
DETOUR = Market(
    "abcd",
    {
        "x": UnitDemand({"a": 20, "b": 9}),
        "y": UnitDemand({"b": 8, "c": 10}),
        "z": UnitDemand({"c": 90, "d": 100}),
    },
)


@given(some.item_markets(3, 4, ["unit-demand"], amounts=st.just(st.integers(1, 30)), least=1))
@example(DETOUR)
def test_no_stable_allocation_is_priced_below_the_floors(market):
    model = unit_demand.UnitDemandModel(market, 1, Incumbent(market, ALL, ""), ONE_CORE)
    for sold in permutations(
        [*range(len(market.items)), *[NOTHING] * len(market.buyers)], len(market.buyers)
    ):
        prices = stable_prices(model.values, np.array(sold))
        assert prices is None or all(prices[j] >= model.floors[j] for j in sold if j != NOTHING)


def test_an_item_unsold_in_the_best_assignment_can_be_in_the_optimum():
    assert by_tree(DETOUR, ALL).value == 127


@pytest.mark.parametrize("supply", [None, "unlimited"])
def test_mixing_cuts_keep_every_stable_outcome(supply):
    tested = 0
    for seed in range(15):
        drawn, random = preselect.generate("unit-demand", 4, 3, seed=seed), np.random.default_rng(seed)
        market = Market(drawn.items, drawn.buyers, supply)
        model = unit_demand.UnitDemandModel(market, 1, Incumbent(market, ALL, ""), ONE_CORE)
        sales, index_of = model.sales, {(s.buyer, s.item): e for e, s in enumerate(model.sales)}
        shares = (random.random(len(sales)) / 2).tolist()
        cuts = list(model.separator.violated(shares, (random.random(len(sales)) * shares).tolist(), [0] * 4))
        for choice in product(range(-1, 3), repeat=4):
            made = [index_of.get((i, j)) for i, j in enumerate(choice) if j != NOTHING]
            clash = supply is None and len(made) > len(set(choice) - {NOTHING})
            if None in made or clash or (prices := stable_prices(model.values, np.array(choice))) is None:
                continue
            utility = {e: sales[e].value - prices[sales[e].item] for e in made}
            for cut in cuts:
                right = sum(cut.weights.get(e, 0) + (e in cut.with_utility) * utility[e] for e in made)
                assert sum(utility[e] for e in made if sales[e].buyer == cut.buyer) >= right
                tested += 1
    assert tested > 100


@given(unit_demand_markets(False))
def test_withholding_keeps_stability_and_revenue(market):
    wanted = [
        {market.items.index(j): int(v * 7) for j, v in own.values.items()} for own in market.buyers.values()
    ]
    values = np.array([[own.get(j, 0) for j in range(len(market.items))] for own in wanted])
    before = equilibrium_on(values, np.ones(len(market.items), dtype=bool))
    after = withhold_items(wanted, before, ONE_CORE)
    assert revenue_of(after, stable_prices(values, after)) >= revenue_of(
        before, stable_prices(values, before)
    )


@given(st.lists(st.lists(st.sampled_from([0, 1, 2, 5, 9, 10**30]), min_size=3, max_size=3), max_size=4))
def test_the_assignment_is_a_best_one(rows):
    values = np.array(rows, dtype=object).reshape(len(rows), 3)
    options = (c for c in product(range(-1, 3), repeat=len(rows)) if all(c.count(j) <= 1 for j in range(3)))
    worth = {
        choice: sum(row[j] for row, j in zip(rows, choice, strict=True) if j != NOTHING) for choice in options
    }
    assert worth[tuple(best_assignment(values))] == max(worth.values())


@pytest.mark.parametrize("seed", range(25))
def test_packing_tree_with_its_floors_and_withholding_branches(monkeypatch, seed):
    monkeypatch.setattr(packing.PackingModel, "explore", lambda *_: ())
    market = crowded(seed)
    assert by_tree(market, None).value == max_welfare(market)
    for problem in (
        Problem(),
        ALL,
        Problem("mef", "welfare", False),
        Problem("we", preselection=False),
        Problem("aef"),
    ):
        expected, solved = brute_optimum(market, problem), by_tree(market, problem)
        assert (solved.status, solved.value) == (expected.status, expected.value), problem.key


def test_parity_cuts_keep_every_allocation():
    tested = 0
    for market in map(crowded, range(25)):
        model = packing.PackingModel(market, None, 1, Incumbent(market, ALL, ""), ONE_CORE)
        point = model.relaxation.solve(np.zeros(model.choices, dtype=bool), ONE_CORE).point
        for cut in parity_cuts(model.decisions, model.decisions_of, point):
            coefficients, limit = cut.row
            assert sum(c * point[column] for column, c in coefficients.items()) > limit
            for taken in product(*model.decisions[:4]):
                used = [decision for choice in taken for decision in model.decisions_of[choice]]
                if len(set(used)) == len(used):
                    idle = [
                        decision[-1] for index, decision in enumerate(model.decisions) if index not in used
                    ]
                    assert sum(coefficients.get(choice, 0) for choice in (*taken, *idle)) <= limit
                    tested += 1
    assert tested > 100


@pytest.mark.parametrize("fault", ["noisy duals", "no answer", "false infeasibility"])
def test_a_wrong_float_solver_cannot_change_the_optimum(monkeypatch, fault):
    honest, random = Relaxation.solve, np.random.default_rng(0)

    def unreliable(self, closed, budget):
        solved = honest(self, closed, budget)
        if solved.duals is None or random.random() < 0.5:
            return solved
        if fault == "noisy duals":
            return replace(
                solved, estimate=-1, duals=solved.duals * random.uniform(-0.5, 1.5, len(solved.duals))
            )
        return Solved(None, -np.inf, None, self._refutation() if fault == "false infeasibility" else None)

    monkeypatch.setattr(Relaxation, "solve", unreliable)
    for seed in range(4):
        for market in (crowded(seed, 3, 4), preselect.generate("unit-demand", 4, 3, seed=seed)):
            assert by_tree(market, ALL).value == brute_optimum(market, ALL).value


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_split_between_processes_gives_the_same_optimum(monkeypatch, seed):
    market = preselect.generate("bundles", 30, 30, seed=seed)
    alone = by_tree(market, ALL)
    monkeypatch.setattr(search, "_SECONDS_ALONE", 0)
    monkeypatch.setattr(search, "_NODES_PER_WORKER", 1)
    solutions = list(solve_by_tree(market, ALL, Budget(workers=2)))
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", alone.value)
    assert all(solution.bound >= alone.value for solution in solutions)


def test_cpsat_finishes_what_the_tree_gives_up(monkeypatch):
    monkeypatch.setattr(packing, "_MAX_PRICED", 0)
    results = [(preselect.solve(market, workers=1), market) for market in map(crowded, range(12))]
    assert all(result.value == brute_optimum(market, Problem()).value for result, market in results)
    assert "cpsat" in {result.method for result, _ in results}


@given(st.one_of(some.item_markets(3, 2), some.item_markets(2, 2, supply=True)), some.problems, st.data())
def test_a_pricing_cause_holds_of_every_allocation_that_shares_it(market, problem, data):
    pricer, names = ItemPricer(market), list(market.buyers)
    listed = [
        (w, own, dict(zip(names, (pricer.bundles[b] for b in own), strict=True)))
        for w, own in pricer.allocations()
    ]
    *_, chosen = data.draw(st.sampled_from(listed))
    cause = pricing.price_allocation(
        market, problem, {name: own for name, own in chosen.items() if own}
    ).cause
    for welfare, numbers, other in listed:
        sold_out = {j for j in market.items if sum(j in own for own in other.values()) == market.copies(j)}
        admitted = not problem.preselection or all(other[name] for name in cause.admitted)
        if (
            admitted
            and all(other[n] == chosen[n] for n in cause.same_bundle)
            and not cause.left_over & sold_out
        ):
            outcome = pricer.best_outcome(numbers, problem)
            assert outcome is None or (cause.loss is not None and welfare - revenue(outcome) >= cause.loss)


@pytest.mark.parametrize("kinds", [["unit-demand"], ["single-minded"], ["xor"]])
@pytest.mark.parametrize("supply", [False, True])
@given(data=st.data())
def test_shortcuts_for_each_kind_of_buyer(kinds, supply, data):
    market, problem = data.draw(some.item_markets(3, 3, kinds, supply, MODEST)), data.draw(some.problems)
    assert solve(market, problem, workers=1).value == brute_optimum(market, problem).value


def test_shortcuts_for_single_supply_do_not_fire_on_copies():
    buyers = {name: UnitDemand({"a": 9}) for name in "xyz"} | {"w": UnitDemand({"b": 5})}
    for supply in ({"a": 2}, "unlimited"):
        market = Market("ab", buyers, supply)
        for problem in TWELVE_PROBLEMS:
            assert solve(market, problem).value == brute_optimum(market, problem).value
    with pytest.raises(preselect.InputError, match="single copy"):
        preselect.lift(market, preselect.Outcome({}, {}))
