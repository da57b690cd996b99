from dataclasses import replace
from fractions import Fraction

import pytest

from runtime.limits import Limits
from tests.verify.hunt.ascent.support import GAIN, TRIANGLE, TRIANGLE_BASE, TRIANGLE_SLOPE, bids, statement_of
from verify.hunt.ascent.exact import accepted, limit_stands, pattern_of, without_idle_parts
from verify.hunt.ascent.symmetry import symmetry_of
from verify.hunt.spaces.space import Space, Witness

ONE_BID = Space("additive", 1, 1)


def test_a_limit_is_computed_exactly_and_a_wrong_one_is_refused():
    statement = statement_of(GAIN)
    witness = accepted(statement, TRIANGLE, TRIANGLE_BASE, TRIANGLE_SLOPE)
    assert (witness.value, witness.limit) == (Fraction(29999, 20000), Fraction(3, 2))
    assert limit_stands(witness, statement)
    assert not limit_stands(
        replace(witness, approach=replace(witness.approach, limit=Fraction(2))), statement
    )


@pytest.mark.parametrize(
    "shown",
    [
        pytest.param(lambda gap: -gap * gap, id="curved"),
        pytest.param(lambda gap: -gap if gap > Fraction(1, 10**9) else -1, id="jumps at a small epsilon"),
        pytest.param(lambda gap: gap, id="falls towards its limit"),
    ],
)
def test_no_limit_is_claimed_unless_the_terms_rise_along_lines(shown):
    def near(market):
        return shown(market.buyers["b1"].value({"a"}) - 1)

    witness = accepted(statement_of("near", define=near), ONE_BID, [[Fraction(1)]], [[Fraction(1)]])
    assert witness.approach is None
    assert witness.limit == witness.value == shown(Fraction(1, 10**4))


def test_no_limit_is_claimed_where_the_assumption_fails_for_a_small_epsilon():
    statement = statement_of("-max_welfare", assume="max_welfare > 1.00001")
    assert accepted(statement, ONE_BID, [[Fraction(1)]], [[Fraction(1)]]).approach is None


@pytest.mark.parametrize(
    ("text", "assume", "limit"),
    [
        ("(max_welfare <= 1) / 2 - max_welfare + 1000000", "max_welfare > 1", 999999),
        ("((max_welfare <= 1) - max_welfare) / 10000000", "", Fraction(-1, 10**7)),
        ("(max_welfare > 1) * (2 - max_welfare)", "", 1),
        ("min(2 - max_welfare, 3 - 2 * max_welfare)", "", 1),
        ("(max_welfare > 1.00000000000001) - max_welfare", "", None),
        ("min(1 / (1 - max_welfare), 5)", "", None),
        ("-1 / (1 / (max_welfare - 1) + 1 / (1 - max_welfare) + 1)", "", None),
        ("-max_welfare", "max_welfare > 1.00000000000001", None),
    ],
)
def test_a_comparison_counts_as_it_does_just_above_zero(text, assume, limit):
    witness = accepted(statement_of(text, assume), ONE_BID, [[Fraction(1)]], [[Fraction(1)]])
    assert (witness.approach and witness.approach.limit) == limit


def test_a_pattern_shows_a_budget_of_zero():
    space, one, zero = Space("multi-unit", 1, 1, budgets=True), Fraction(1), Fraction(0)
    witness = accepted(statement_of("max_welfare"), space, [[one, zero]], [[-one, zero]])
    assert pattern_of(witness) == {"b1": {1: (1, -1), "budget": (0, 0)}}


def test_a_market_outside_the_class_or_one_that_refutes_nothing_is_no_witness():
    space, none = Space("submodular", 1, 2), [[Fraction(0)] * 3]
    statement = statement_of("max_welfare <= 2", is_condition=True)
    assert accepted(statement, space, [list(map(Fraction, (2, 2, 3)))], none)
    assert accepted(statement, space, [list(map(Fraction, (1, 1, 3)))], none) is None
    assert accepted(statement, space, [list(map(Fraction, (1, 1, 2)))], none) is None


def test_an_idle_buyer_is_dropped_and_the_limit_stays():
    statement, space, idle = statement_of(GAIN), Space("single-minded", 5, 3), bids(TRIANGLE, ("a", 0))
    witness = accepted(statement, space, idle + TRIANGLE_BASE, idle + TRIANGLE_SLOPE)
    smaller = without_idle_parts(witness, statement, Limits())
    assert (smaller.space, smaller.limit) == (TRIANGLE, Fraction(3, 2))


def test_the_symmetry_of_the_fano_plane_is_a_rotation():
    space = Space("single-minded", 8, 7)
    lines = [("".join("abcdefg"[(first + step) % 7] for step in (0, 1, 3)), 3) for first in range(7)]
    assert symmetry_of(Witness(space, bids(space, *lines, ("abcdefg", 7)), "")) == (
        "The market stays the same when the items are permuted as (a b c d e f g) "
        "and the buyers are permuted as (b1 b2 b3 b4 b5 b6 b7)."
    )


def test_a_market_without_symmetry_is_given_none():
    assert (
        symmetry_of(Witness(TRIANGLE, bids(TRIANGLE, ("ab", 1), ("bc", 2), ("ac", 3), ("abc", 3)), "")) == ""
    )
    with_budgets = Space("multi-unit", 2, 1, budgets=True)
    assert symmetry_of(Witness(with_budgets, [[1, 2], [1, 3]], "")) == ""
    assert "(b1 b2)" in symmetry_of(Witness(with_budgets, [[1, 2], [1, 2]], ""))
