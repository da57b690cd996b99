from fractions import Fraction

import pytest

import preselect
from preselect import Market, MultiUnitMarket, Quantity, Table, UnitDemand
from tests.verify.hunt.ascent.support import GAIN


@preselect.family
def triangle(draw):
    sides = {pair: Table([(list(pair), draw.amount(pair, above=0))]) for pair in ("ab", "bc", "ac")}
    return Market(list("abc"), {**sides, "all": Table([(list("abc"), draw.amount("whole"))])})


@preselect.family
def related(buyers, items, draw):
    quality = {item: draw.amount(f"q_{item}", at_most=10) for item in items}
    factor = {name: draw.amount(f"v_{name}") for name in buyers}
    return Market(items, {i: UnitDemand({j: factor[i] * quality[j] for j in items}) for i in buyers})


@preselect.family
def two_bids(draw):
    units, gap = draw.choice("units", [2, 3]), draw.amount("gap", above=0, below=1)
    return MultiUnitMarket(units, {"one": Quantity(1, 1 + gap), "all": Quantity(units, units)})


def searched(family, text=GAIN, **options):
    return preselect.hunt(maximize=text, family=family, engine="search", tasks=1, workers=1, **options)


def test_the_draws_are_climbed_to_a_limit():
    result = searched(triangle)
    assert result.limit == Fraction(3, 2)
    assert result.pattern["draws"]
    for name, (base, slope) in result.pattern["draws"].items():
        assert result.parameters[name] == base + result.epsilon * slope


def test_a_strict_bound_is_kept_and_a_choice_is_searched():
    result = searched(two_bids)
    assert (result.limit, result.parameters) == (3, {"units": 3, "gap": result.epsilon})
    assert "Its draws are units = 3, gap = ε." in str(result)


def test_a_draw_is_a_term():
    assert searched(two_bids, assume="gap >= 1/2").value == 2
    assert searched(two_bids, "gap").limit == 1


@pytest.mark.slow
@pytest.mark.long
def test_draws_that_are_multiplied_are_climbed_in_turn():
    result = searched(related, "max_welfare / opt(mef, revenue, all)", buyers=3, items=3)
    assert result.limit == Fraction(11, 6)
