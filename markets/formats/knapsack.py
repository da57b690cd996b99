"""Knapsack files. Profit is value, weight is quantity and capacity is supply.

Pisinger: `n capacity`, then `profit weight` lines, and perhaps a 0/1 solution line.
kplib: the same, with `n` and `capacity` on a line each.
Jooken: `n`, then `id profit weight` lines, then `capacity`.
"""

from collections.abc import Iterator
from itertools import chain, islice

from markets.errors import InputError, located
from markets.formats.source import Source
from markets.limits import require_count
from markets.market import MultiUnitMarket
from markets.money import money, whole
from markets.valuations import Quantity

Line = tuple[int, list[str]]


def recognises(source: Source) -> bool:
    lines = [words for _, words in islice(source.lines(("#",)), 2)]
    if not lines or not lines[0][0].isdigit():
        return False
    numbers = lines[0][1:] if len(lines[0]) > 1 else lines[-1] * (len(lines) - 1)
    return (
        len(lines[0]) <= 2 and bool(numbers) and all(word.replace(".", "", 1).isdigit() for word in numbers)
    )


def read(source: Source) -> MultiUnitMarket:
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    if len(words) == 2:
        return _market(source, (number, words[:1]), (number, words[1:]), lines, "starts with 'n capacity'")
    if len(words) != 1:
        raise InputError(f"line {number}: expected the header 'n capacity', or n alone")
    second = next(lines, (number, []))
    if len(second[1]) == 1:
        return _market(source, (number, words), second, lines, "starts with n and the capacity")
    *items, last = chain([second], lines)
    if len(last[1]) != 1:
        raise InputError("end of file: expected the capacity on the last line; the file looks truncated")
    # An item's own number adds nothing.
    numbered = all(len(own) == 3 for _, own in items)
    rest = ((at, own[numbered:]) for at, own in items)
    return _market(source, (number, words), last, rest, "ends with the capacity")


def read_capacity_first(source: Source) -> MultiUnitMarket:
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    if len(words) != 2:
        raise InputError(f"line {number}: expected the header 'capacity n'")
    return _market(source, (number, words[1:]), (number, words[:1]), lines, "starts with 'capacity n'")


def _market(source: Source, size: Line, capacity: Line, lines: Iterator[Line], how: str) -> MultiUnitMarket:
    with located(f"line {size[0]}"):
        count = require_count(whole(size[1][0]), "buyers")
    with located(f"line {capacity[0]}: the capacity"):
        units = whole(capacity[1][0])
    rows = list(lines)
    if len(rows) == count + 1 and len(rows[-1][1]) == count and set(rows[-1][1]) <= {"0", "1"}:
        rows.pop()
    swapped = "; if the capacity comes first, say --format capacity-first" * (len(rows) == units)
    if len(rows) > count:
        raise InputError(
            f"line {rows[count][0]}: the header counts {count} items, but there are more{swapped}"
        )
    if len(rows) < count:
        raise InputError(f"end of file: {len(rows)} of {count} items; the file looks truncated{swapped}")
    market = MultiUnitMarket(units, {f"b{at}": _read_buyer(*row) for at, row in enumerate(rows, 1)})
    source.announce_market(market, f"a knapsack that {how}, profit before weight")
    return market


def _read_buyer(number: int, words: list[str]) -> Quantity:
    with located(f"line {number}"):
        if len(words) != 2:
            raise InputError("expected 'profit weight'")
        if money(words[1]).denominator != 1:
            raise InputError(
                f"the weight {words[1]} is fractional, but a quantity is a whole number of units"
            )
        return Quantity(whole(words[1]), words[0])
