"""Knapsack files: `n capacity`, then `profit weight` lines, and perhaps a 0/1 solution line.

Profit is value, weight is quantity and capacity is supply.
"""

from markets.errors import InputError, located
from markets.formats.source import Source
from markets.limits import require_count
from markets.market import MultiUnitMarket
from markets.money import money, whole
from markets.valuations import Quantity


def recognises(source: Source) -> bool:
    _, words = next(source.lines(("#",)), (0, []))
    return len(words) == 2 and words[0].isdigit() and words[1].replace(".", "", 1).isdigit()


def read(source: Source) -> MultiUnitMarket:
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 2:
            raise InputError("expected the header 'n capacity'")
        count = require_count(whole(words[0]), "buyers")
        with located("the capacity"):
            units = whole(words[1])
    buyers: dict[str, Quantity] = {}
    solution_seen = False
    for number, words in lines:
        with located(f"line {number}"):
            if len(buyers) < count:
                buyers[f"b{len(buyers) + 1}"] = _read_buyer(words)
            elif len(words) == count and set(words) <= {"0", "1"} and not solution_seen:
                solution_seen = True
            else:
                raise InputError(f"the header counts {count} items, but there are more")
    if len(buyers) < count:
        raise InputError(f"end of file: {len(buyers)} of {count} items; the file looks truncated")
    return MultiUnitMarket(units, buyers)


def _read_buyer(words: list[str]) -> Quantity:
    if len(words) != 2:
        raise InputError("expected 'profit weight'")
    if money(words[1]).denominator != 1:
        raise InputError(f"the weight {words[1]} is fractional, but a quantity is a whole number of units")
    return Quantity(whole(words[1]), words[0])
