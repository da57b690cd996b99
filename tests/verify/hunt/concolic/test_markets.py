"""The buyers of a recorded run cannot be told from real ones, by their answers or by their side effects."""

import copy
import dataclasses
import math
from collections import ChainMap, defaultdict
from fractions import Fraction
from types import MappingProxyType

from hypothesis import given, settings
from hypothesis import strategies as st

from verify.hunt.concolic import stand_ins
from verify.hunt.concolic.markets import tracked_market
from verify.hunt.concolic.record import PortableMaxima, Record
from verify.hunt.concolic.tracked import plain_value
from verify.hunt.spaces.space import Space

AMOUNTS = st.sampled_from([Fraction(0), Fraction(0), Fraction(1), Fraction(2), Fraction(5, 2)])
PRICES = st.dictionaries(st.sampled_from("abz"), AMOUNTS | st.sampled_from([0, 1, -1, math.inf]))
MAPPINGS = st.sampled_from([dict, dict, MappingProxyType, ChainMap, lambda own: defaultdict(Fraction, own)])
COLLECTIONS = st.sampled_from([frozenset, set, list, tuple, "".join, iter, dict.fromkeys])
COPIES = st.sampled_from([copy.copy, copy.deepcopy, dataclasses.replace, lambda buyer: buyer])


def amounts_of(buyer):
    return buyer.bids if hasattr(buyer, "bids") else buyer.values


def query_value(items, collection):
    return lambda buyer, _: buyer.value(collection(items))


def query_held_value(items):
    return lambda _, held: held(items)


def query_demand(given_prices, mapping):
    def step(buyer, _):
        prices = mapping(dict(given_prices))
        return buyer.demand(prices), dict(prices)

    return step


def use_attribute(index):
    def step(buyer, _):
        names = [name for name in dir(buyer.__class__) if not name.startswith("_")]
        names += ["bids", "values", "free_disposal", "missing"]
        found = getattr(buyer, names[index % len(names)])
        return found() if callable(found) else found

    return step


def change_a_copy(copier, amount):
    def step(buyer, _):
        copied = copier(buyer)
        equal = copied == buyer, isinstance(copied, buyer.__class__)
        amounts_of(copied).update(dict.fromkeys(amounts_of(copied), amount))
        return equal, copied.value("a"), buyer.value("a")

    return step


def assign(setter, name):
    return lambda buyer, _: setter(buyer, name, {})


ITEMS = st.lists(st.sampled_from("abz"), max_size=3)
STEPS = st.one_of(
    st.builds(query_value, ITEMS, COLLECTIONS),
    st.builds(query_held_value, ITEMS),
    st.builds(query_demand, PRICES, MAPPINGS),
    st.builds(use_attribute, st.integers(0, 11)),
    st.builds(change_a_copy, COPIES, AMOUNTS),
    st.builds(
        assign, st.sampled_from([setattr, object.__setattr__]), st.sampled_from(["bids", "values", "tag"])
    ),
)


def plain(thing):
    if isinstance(thing, Fraction):
        return Fraction, plain_value(thing)
    if hasattr(thing, "items"):
        return [(key, plain(value)) for key, value in thing.items()]
    return list(map(plain, thing)) if isinstance(thing, tuple | list | type({}.values())) else thing


def observed(buyer, steps):
    seen, held = [], buyer.value
    for step in [*steps, lambda own, _: amounts_of(own)]:
        try:
            seen.append(plain(step(buyer, held)))
        except (AttributeError, TypeError, ValueError) as error:
            seen.append(type(error))
    return seen


@settings(max_examples=400)
@given(
    st.sampled_from(["general", "additive", "unit-demand"]),
    st.lists(AMOUNTS, min_size=3, max_size=3),
    st.lists(STEPS, max_size=4),
)
def test_a_recording_buyer_does_what_the_real_one_does(kind, amounts, steps):
    space = Space(kind, 1, 2)
    vectors = [amounts[: len(space.keys)]]
    expected = observed(space.market(vectors).buyers["b1"], steps)
    record = Record(lambda cause, _: cause, PortableMaxima())
    with stand_ins.in_place():
        market = tracked_market(space, record, [["x", "y", "z"][: len(space.keys)]], vectors)
        assert observed(market.buyers["b1"], steps) == expected


def test_plain_queries_ask_nothing_about_zeros_and_a_field_makes_the_buyer_real():
    space, record = Space("additive", 1, 2), Record(lambda cause, _: cause, PortableMaxima())
    vectors = [[Fraction(0), Fraction(1)]]
    with stand_ins.in_place():
        buyer = tracked_market(space, record, [["x", "y"]], vectors).buyers["b1"]
        assert (plain_value(buyer.value("ab")), record.signs) == (1, {})
        assert list(buyer.values) == ["b"]
    assert type(buyer) is type(space.valuation(vectors[0]))
    assert list(record.signs) == ["x", "y"]
