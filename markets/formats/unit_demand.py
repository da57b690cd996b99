"""The unit-demand instances of Fernandes, Ferreira, Franco and Schouery (arXiv:1310.0038).

`consumers items count`, then `consumer item value` lines, numbered from 0. Supply is unlimited.
"""

from fractions import Fraction

from markets.formats.reading import Reading
from markets.formats.source import Source
from markets.market import Market
from markets.money import money, whole
from markets.size_limits import require_count
from markets.valuations import UnitDemand
from runtime.errors import InputError, located


def recognises(source: Source) -> bool:
    """Return whether the first line holds three counts."""
    _, words = next(source.lines(("#",)), (0, []))
    return len(words) == 3 and all(word.isdigit() for word in words)


def read(source: Source) -> Reading:
    """Read a benchmark instance as a market of unit-demand buyers in unlimited supply."""
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 3:
            raise InputError("expected the header 'consumers items count'")
        buyers = require_count(whole(words[0]), "consumers")
        items = require_count(whole(words[1]), "items")
        count = require_count(whole(words[2]), "valuations")
    rows = list(lines)
    if len(rows) < count:
        raise InputError(f"end of file: {len(rows)} of {count} valuations; the file looks truncated")
    # Published files run a little past their count, and their optima leave those lines out.
    if len(rows) > 2 * count:
        raise InputError(f"end of file: the header counts {count} valuations, but there are {len(rows)}")
    values: dict[int, dict[str, Fraction]] = {}
    for at, (number, words) in enumerate(rows):
        with located(f"line {number}"):
            if len(words) != 3:
                raise InputError("expected 'consumer item value'")
            buyer, item, value = whole(words[0]), whole(words[1]), money(words[2])
            if buyer >= buyers or item >= items:
                raise InputError(f"the header allows consumers below {buyers} and items below {items}")
            if at < count:
                if str(item) in values.setdefault(buyer, {}):
                    raise InputError(f"consumer {buyer} values item {item} twice")
                values[buyer][str(item)] = value
    if surplus := rows[count:]:
        source.warn(
            f"line {surplus[0][0]}: the header counts {count} valuations; {len(surplus)} more are ignored"
        )
    indifferent = UnitDemand({})
    valuations = {f"b{i}": UnitDemand(values[i]) if i in values else indifferent for i in range(buyers)}
    market = Market(map(str, range(items)), valuations, "unlimited")
    return Reading(market, "a unit-demand benchmark, 'consumer item value' a line")
