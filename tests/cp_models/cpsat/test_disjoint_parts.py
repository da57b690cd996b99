"""The bound from two disjoint rules never cuts off an optimum."""

from fractions import Fraction
from random import Random

import pytest

from cp_models.cpsat.items import solve_items
from cp_models.enumeration.brute import brute_optimum
from markets.problem import Problem, final
from preselect import Cover, Market, Rule, Xor, load, solve
from runtime.limits import Limits
from tests.support import ROOT


def drawn_cover(random):
    """One rule for each half of the items, and one for the whole that is worth a little more."""
    halves = [
        [[[first], [second]]] if random.random() < 0.5 else [[[first]]] for first, second in ("ab", "cd")
    ]
    values = [Fraction(random.randint(3, 9), 3) for _ in halves]
    whole = Rule(max(values) + Fraction(random.randint(0, 6), 3), [*halves[0], *halves[1]])
    return Cover([*map(Rule, values, halves), whole])


@pytest.mark.parametrize("seed", range(18))
def test_the_optimum_is_that_of_brute_force(seed):
    random, problem = Random(seed), Problem(("mef", "we", "aef")[seed % 3], preselection=seed % 2 == 0)
    market = Market("abcd", {f"b{buyer}": drawn_cover(random) for buyer in range(1 + seed // 9)})
    found = final(solve_items(market, problem, Limits(workers=1)))
    assert (found.settled, found.value) == (True, brute_optimum(market, problem).value)


@pytest.mark.parametrize("seed", range(10))
def test_each_payment_counts_by_its_buyers_weight(seed):
    random, problem = Random(seed), Problem(preselection=seed % 2 == 0)
    buyers = {"cover": drawn_cover(random), "bidder": Xor({("a", "c"): random.randint(1, 4)})}
    weights = {name: random.choice([2, 7, Fraction(1, 3), 10**12 + 1]) for name in buyers}
    market = Market("abcd", buyers, "unlimited", weights=weights)
    states, best = list(solve_items(market, problem, Limits(workers=1))), brute_optimum(market, problem).value
    assert (states[-1].settled, states[-1].value) == (True, best)
    assert all(state.bound >= best for state in states)


def test_a_weighted_cover_buyer_among_too_many_items_for_the_other_engines():
    result = solve(load(ROOT / "tests" / "faults" / "verdicts" / "cover-weight.json"), workers=1)
    assert (result.status, result.value) == ("optimal", 6)
