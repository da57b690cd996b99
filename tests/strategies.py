"""Small markets with zeros, ties, fractions, huge values, and no buyers or items."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from markets.problem import TWELVE_PROBLEMS
from preselect import (
    Additive,
    Cover,
    Market,
    MultiUnitMarket,
    Quantity,
    Rule,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)

SMALL = st.integers(0, 12)
AMOUNTS = st.sampled_from(
    [
        st.integers(0, 2),
        SMALL,
        st.builds(Fraction, st.integers(0, 30), st.sampled_from([1, 2, 3, 7, 10])),
        st.integers(-3, 3).map(lambda offset: 10**18 + offset),
        st.builds(lambda times, offset: times * 10**18 + offset, st.integers(0, 3), st.integers(0, 3)),
    ]
)
problems = st.sampled_from(TWELVE_PROBLEMS)
grid_problems = st.builds(
    lambda problem, tick: replace(problem, tick=tick),
    problems,
    st.sampled_from([Fraction(1), Fraction(2), Fraction(3, 4)]),
)


def bundles(items):
    return st.frozensets(st.sampled_from(items), min_size=1) if items else st.nothing()


@st.composite
def rules(draw, items, amount):
    sized = draw(st.booleans())
    group_of = {item: draw(st.integers(0, 2)) for item in items}
    parts = [part for group in (0, 1) if (part := [item for item in items if group_of[item] == group])]
    if sized or not parts:
        return Rule(
            draw(amount), [[[item] for item in part] for part in parts], draw(st.integers(1, len(items) + 1))
        )
    return Rule(draw(amount), [draw(st.lists(bundles(part), max_size=3)) for part in parts])


def valuations(items, amount, kinds):
    most = 4 if items else 0
    bids = st.dictionaries(bundles(items), amount, max_size=most)
    values = st.fixed_dictionaries(dict.fromkeys(items, amount))
    by_kind = {
        "table": st.builds(Table, bids),
        "xor": st.builds(Xor, bids),
        "single-minded": st.builds(Table, st.dictionaries(bundles(items), amount, max_size=min(1, most))),
        "additive": st.builds(Additive, values),
        "unit-demand": st.builds(UnitDemand, values, st.booleans()),
        "cover": st.builds(Cover, st.lists(rules(items, amount), max_size=3)),
    }
    return st.one_of(*(by_kind[kind] for kind in kinds or by_kind))


def _named(listed):
    return {f"b{index}": valuation for index, valuation in enumerate(listed)}


def _count(draw, least, most):
    """Mostly near the top, where markets are interesting."""
    return draw(st.sampled_from([*range(most, least - 1, -1), most, most, max(least, most - 1)]))


@st.composite
def item_markets(draw, buyers=3, items=3, kinds=(), supply=False, amounts=AMOUNTS, least=0):
    names = list("abcdefgh"[: _count(draw, least, items)])
    count, amount = _count(draw, least, buyers), draw(amounts)
    listed = draw(st.lists(valuations(names, amount, kinds), min_size=count, max_size=count))
    copies = st.one_of(st.just("unlimited"), st.fixed_dictionaries(dict.fromkeys(names, st.integers(1, 2))))
    return Market(names, _named(listed), draw(copies) if supply is True else supply or None)


@st.composite
def unit_markets(draw, buyers=3, units=5, single_minded=False, amounts=AMOUNTS, least=0):
    supply, count, amount = _count(draw, least, units), _count(draw, least, buyers), draw(amounts)
    quantity = st.builds(Quantity, st.integers(1, supply + 1), amount, st.booleans())
    schedule = st.builds(Schedule, st.lists(amount, min_size=supply, max_size=supply))
    listed = st.lists(quantity if single_minded else quantity | schedule, min_size=count, max_size=count)
    return MultiUnitMarket(supply, _named(draw(listed)))


markets = st.one_of(item_markets(), item_markets(supply=True), unit_markets())
