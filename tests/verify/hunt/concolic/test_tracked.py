"""A path's condition and formula are true of every market on it, and no digit leaves unnoticed."""

import copy
import heapq
import math
import pickle
import statistics
from bisect import bisect
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from markets import money
from runtime.limits import Limits
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.record import Abandoned, Maxima, Record
from verify.hunt.concolic.tracked import formula, plain_value, unknown
from verify.smt import terms as smt
from verify.smt.prover import Prover

POINTS = list(product(map(Fraction, (0, 1, "5/2")), repeat=3))


def recorded(function, point):
    script = smt.Script()
    record = Record(lambda cause, _: cause, Maxima(script, script.require))
    names = [script.amount("x") for _ in point]
    with stand_ins.in_place():
        result = function(*(unknown(record, name, x) for name, x in zip(names, point, strict=True)))
    return script, names, record, Fraction(result) if isinstance(result, int | np.bool_) else result


FOLLOWED = {
    "arithmetic": lambda x, y, z: (1 - x) * 3 + Fraction(1, 2) * y - z / 4 + (-x) + (+y),
    "max and min": lambda x, y, z: max(x, y) - min([z, 1, x]),
    "a long max": lambda x, y, z: max(range(5), key=[x, y, z, 1, x + y - z].__getitem__),
    "a long min": lambda x, y, z: min(range(5), key=[x, y, z, 1, x + y - z].__getitem__),
    "tuples": lambda x, y, z: max([(x, 1), (y, 3), (z, 2), (1, 0), (x, 3)])[1],
    "tracked tuples": lambda x, y, z: min(enumerate([(x, y), (y, z), (z, x), (1, y)]), key=lambda e: e[1])[0],
    "sorted": lambda x, y, z: sorted(range(3), key=[x, y, z].__getitem__, reverse=True)[1],
    "sorted tuples": lambda x, y, z: sorted([(x, 1), (y, 3), (z, 2), (1, 0)], reverse=True)[1][1],
    "rising tuples": lambda x, y, z: sorted([(x, 2), (y, 1), (z, 3)])[1][1] + min((x, 5), (y, 4))[1],
    "merged extremes": lambda x, y, z: (
        (max(x - y, z - 2) >= 0) + min(max(x, y), z, Fraction(1)) + max(0, x - z)
    ),
    "abs and if": lambda x, y, z: abs(x - y) if z else sum([x, y]),
    "ties": lambda x, y, z: [x, y, 1].count(z) + (x != y) + (Fraction(1) in (x, y)),
    "ratios": lambda x, y, z: x / (y + 1) < z / (x + 2),
    "a negative divisor": lambda x, y, z: x / (y - 2) + z / (y - 2) if x * z <= y**2 else 1 / (x + 1),
    "cancelling": lambda x, y, z: int((x + 1) / (2 * x + 2) * 4) + int(y - y),
    "floor by a value": lambda x, y, z: x // (y - 2) + 3 // (z + 1),
    "floats and infinity": lambda x, y, z: (x < 0.5) + (math.inf > y) + (z == 2.5) + (x > -math.inf),
    "Fraction()": lambda x, y, z: Fraction(x) + Fraction(y, 3) + Fraction(1, z + 1),
    "libraries": lambda x, y, z: heapq.nsmallest(2, [x, y, z])[1] + bisect([0, 1], x) + money.total([x, y]),
    "object arrays": lambda x, y, z: np.array([x, y, z]).max() * np.int64(2) + int(np.argmin([x, y])),
    "statistics": lambda x, y, z: statistics.mean([x, y, 1]) + statistics.median(iter([x, y, z, 2])),
    "sums with infinity": lambda x, y, z: min(x + math.inf, y) + max(z - math.inf, x) + (math.inf - x > y),
    "products with infinity": lambda x, y, z: ((x - 1) * math.inf > y) + 2 * (math.inf / (y - 2) < z),
    "copies": lambda x, y, z: copy.deepcopy([x])[0] + copy.copy(y),
}


@pytest.mark.slow
@pytest.mark.parametrize("function", FOLLOWED.values(), ids=FOLLOWED)
def test_a_path_says_what_the_function_does_on_all_of_it(function):
    for point in POINTS[::4]:
        script, names, record, result = recorded(function, point)
        assert (record.escape, plain_value(result)) == (None, function(*point))
        script.nonlinear = True
        path = record.path
        prover, (top, bottom) = Prover(script), map(polynomial.term, formula(result))
        for other in POINTS:
            there = [smt.equal(name, x) for name, x in zip(names, other, strict=True)]
            if prover.check(Limits(), path, *there) == "sat":
                assert prover.value(top) / prover.value(bottom) == function(*other)
            else:
                assert other != point


ESCAPING = {
    "float": float,
    "int": int,
    "round": round,
    "round to places": lambda x: round(x, 2),
    "hash": hash,
    "a set": lambda x: x in {1},
    "a dictionary": lambda x: {1: 2}.get(x),
    "str": str,
    "repr": lambda x: repr([x]),
    "format": lambda x: f"{x}",
    "percent": lambda x: "%d" % x,  # noqa: UP031
    "written": lambda x: money.written(x),
    "numerator": lambda x: x.numerator,
    "denominator": lambda x: x.denominator,
    "ratio": lambda x: x.as_integer_ratio(),
    "limit": lambda x: x.limit_denominator(3),
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "sqrt": math.sqrt,
    "isclose": lambda x: math.isclose(x, 1),
    "fsum": lambda x: math.fsum([x]),
    "complex": complex,
    "times a float": lambda x: x * 0.5,
    "a float plus": lambda x: 0.0 + x,
    "floor division": lambda x: x // 2,
    "remainder": lambda x: x % 2,
    "divmod": lambda x: divmod(7, x),
    "root": lambda x: x ** Fraction(1, 2),
    "exponent": lambda x: 2**x,
    "decimal": lambda x: Decimal(1) < x,
    "pickle": pickle.dumps,
    "a mean with a float": lambda x: statistics.mean([x, 0.5]),
    "a float array": lambda x: np.array([x], dtype=float),
    "an integer array": lambda x: np.zeros(1, dtype=int).fill(x),
    "numpy's floor": lambda x: np.floor(np.array([x])),
    "Fraction's own method": lambda x: Fraction.__lt__(Fraction(1), x),
}


@pytest.mark.parametrize("function", ESCAPING.values(), ids=ESCAPING)
def test_reading_digits_is_noticed_even_if_the_signal_is_swallowed(function):
    def swallowing(x):
        try:
            function(x)
        except BaseException:
            return 1
        return 0

    _, _, record, result = recorded(swallowing, [Fraction(5, 2)])
    assert record.escape and result == 1


def test_a_value_from_another_run_is_noticed():
    kept = recorded(lambda x: x, [Fraction(1)])[3]
    with pytest.raises(Abandoned):
        recorded(lambda x: x < kept, [Fraction(1)])


def test_the_originals_return_after_a_run():
    before = max, min, Fraction.__new__, money.total
    with pytest.raises(Abandoned):
        recorded(float, [Fraction(1)])
    assert (max, min, Fraction.__new__, money.total) == before


@pytest.mark.parametrize(
    "call",
    [
        lambda: max([], default=3),
        lambda: max([]),
        lambda: max(),
        lambda: max(3),
        lambda: max([7], key=str),
        lambda: sorted("bAa", key=str.lower, reverse=1),
        lambda: sorted([1, "a"]),
        lambda: min(1, 2, default=0),
        lambda: max([1], kee=1),
        lambda: max("ab", "c", key=len),
        lambda: max([{1}, {2}, {1, 2}]),
        lambda: min(iter([(), ()])),
        lambda: Fraction("1/3") + Fraction(1, 2) + Fraction(0.5),
    ],
)
def test_on_ordinary_arguments_a_stand_in_is_the_original(call):
    def outcome():
        try:
            return call()
        except (TypeError, ValueError) as error:
            return type(error)

    expected = outcome()
    with stand_ins.in_place():
        assert outcome() == expected
