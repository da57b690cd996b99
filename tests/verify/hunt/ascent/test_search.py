from fractions import Fraction

import pytest

from runtime.limits import Limits
from tests.verify.hunt.ascent.support import GAIN, TRIANGLE, bids, statement_of
from verify.hunt.ascent.search import applies, ascend, sharpened
from verify.hunt.spaces.space import Space, Witness


def best_limit(statement, space, effort, goal, tasks=8):
    """The best limit of some tasks, which stop once one has reached the goal."""
    best = None
    for seed in range(tasks):
        witness = ascend(statement, space, str(seed), effort, Limits()).witness
        best = witness.limit if witness and (best is None or witness.limit > best) else best
        if best is not None and best >= goal:
            break
    return best


@pytest.mark.parametrize(
    ("text", "assume", "space", "limit"),
    [
        (GAIN, "", Space("multi-unit", 2, 3), "3"),
        ("max_welfare / opt(mef, revenue, all)", "", Space("additive", 3, 1, unlimited=True), "11/6"),
        ("max_welfare / opt(mef, revenue, all)", "", Space("gross-substitutes", 2, 2), "3/2"),
        ("-opt(mef, revenue, all) / max_welfare", "", Space("unit-demand", 2, 2), "-2/3"),
        ("max_welfare - opt(mef, revenue, all)", "max_welfare == 3", Space("unit-demand", 2, 2), "1"),
        ("lp_welfare / max_welfare", "has_equilibrium", Space("general", 2, 2), "1"),
        ("lp_welfare / max_welfare", "not has_equilibrium", Space("general", 2, 2), "3/2"),
        ("min(lp_welfare / max_welfare, 1.25) + abs(n - m)", "", Space("general", 2, 2), "5/4"),
    ],
)
def test_the_ascent_reaches_a_known_worst_case(text, assume, space, limit):
    assert best_limit(statement_of(text, assume), space, 200, Fraction(limit)) == Fraction(limit)


@pytest.mark.parametrize(
    ("text", "space"),
    [
        ("exists(we)", Space("unit-demand", 2, 1, budgets=True)),
        ("has_equilibrium or lp_welfare <= 1.4 * max_welfare", Space("general", 2, 2)),
        ("opt(mef, revenue, all) == opt(mef, revenue, preselect)", Space("multi-unit", 2, 2)),
    ],
)
def test_a_refutation_is_in_small_whole_numbers(text, space):
    witness = ascend(statement_of(text, is_condition=True), space, "0", 1000, Limits()).witness
    assert {amount for vector in witness.vectors for amount in vector} <= set(range(20))


def test_a_true_conjecture_is_not_refuted():
    statement = statement_of("opt(mef, revenue, all) <= opt(mef, revenue, preselect)", is_condition=True)
    ascent = ascend(statement, Space("general", 2, 2), "0", 200, Limits())
    assert ascent.witness is None
    assert not ascent.falls_short


@pytest.mark.parametrize("text", ["max_welfare <= 1000000", "max_welfare <= 1e400"])
def test_it_says_when_the_numbers_are_beyond_it(text):
    assert ascend(
        statement_of(text, is_condition=True), Space("general", 2, 2), "0", 50, Limits()
    ).falls_short


@pytest.mark.parametrize("unit", [1, 10**400, Fraction(1, 10**9)], ids=["plain", "huge", "tiny"])
def test_sharpening_finds_the_limit_near_a_market(unit):
    market = bids(TRIANGLE, ("ab", 236 * unit), ("bc", 240 * unit), ("ac", 251 * unit), ("abc", 300 * unit))
    witness = sharpened(Witness(TRIANGLE, market, "", Fraction(300, 251)), statement_of(GAIN), Limits())
    assert witness.limit == Fraction(3, 2)
    assert max(map(max, witness.approach.base)) <= 3


def test_it_leaves_predicates_and_large_sizes_to_the_plain_search():
    def holds(market):
        return True

    assert not applies(statement_of("holds", define=holds, is_condition=True), TRIANGLE)
    assert not applies(statement_of(GAIN), Space("general", 9, 8))
    assert applies(statement_of(GAIN), Space("single-minded", 12, 8))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "define", "space", "limit"),
    [
        (GAIN, None, TRIANGLE, "3/2"),
        (GAIN, None, Space("single-minded", 8, 7), "7/3"),
        ("max_welfare / opt(mef, revenue, all)", None, Space("unit-demand", 5, 5), "137/60"),
        ("lp_welfare / max_welfare", None, Space("submodular", 2, 4), "6/5"),
        ("lp_welfare / max_welfare", None, Space("xos", 2, 4), "4/3"),
        ("max_welfare / greedy", "greedy.py", Space("subadditive", 3, 5), "5"),
        ("max_welfare / opt(bundled, welfare, all)", "notions.py", Space("monotone", 3, 3), "3/2"),
    ],
)
def test_the_ascent_reaches_the_best_known_value(text, define, space, limit):
    assert best_limit(statement_of(text, define=define), space, 5000, Fraction(limit)) >= Fraction(limit)


@pytest.mark.slow
def test_it_finds_a_market_without_an_endowed_equilibrium():
    statement = statement_of("exists(endowed_7_5)", define="notions.py", is_condition=True)
    ascents = (ascend(statement, Space("submodular", 2, 4), str(seed), 4000, Limits()) for seed in range(8))
    assert any(ascent.witness for ascent in ascents)
