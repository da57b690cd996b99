"""`max`, `min` and `sorted` for a recorded run. Each finds its result first, then records why it is right.

The originals would be sound too. But they split the paths by every comparison on the way, and by ties
that change nothing, where only the result matters.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from verify.hunt.concolic import polynomial
from verify.hunt.concolic.polynomial import ONE, Polynomial
from verify.hunt.concolic.record import Record
from verify.hunt.concolic.tracked import Tracked, formula, plain_value, unknown

# Up to this many, the keys of a maximum are compared in pairs.
_FEW_KEYS = 3
_max, _min, _sorted = max, min, sorted


class _Keys:
    """The sort keys of some entries, as tuples of which only the first part is tracked. Ties go to the
    earlier.
    """

    def __init__(self, record: Record, rows: Sequence[tuple[Any, ...]], falling: bool) -> None:
        self.record = record
        self.falling = falling
        self.heads = [row[0] for row in rows]
        self.tails = [row[1:] for row in rows]
        plain = [(plain_value(row[0]), *row[1:]) for row in rows]
        self.order = _sorted(range(len(rows)), key=plain.__getitem__, reverse=falling)

    @staticmethod
    def of(keys: Sequence[Any], falling: bool) -> "_Keys | None":
        """Return the keys, or None if they are not of that kind, so that the original must sort them."""
        rows = keys if all(type(key) is tuple for key in keys) else [(key,) for key in keys]
        if len({len(row) for row in rows}) != 1 or not rows[0]:
            return None
        heads, *others = (set(map(type, column)) for column in zip(*rows, strict=True))
        if Tracked not in heads or not heads <= {int, Fraction, Tracked}:
            return None
        if not all(kinds <= {int, bool, Fraction} or kinds == {str} for kinds in others):
            return None
        return _Keys(next(row[0]._record for row in rows if type(row[0]) is Tracked), rows, falling)

    def _wins_a_tie(self, first: int, second: int) -> bool:
        if self.tails[first] == self.tails[second]:
            return first < second
        return (self.tails[first] > self.tails[second]) == self.falling

    def note_ahead(self, first: int, second: int) -> None:
        """Record that one entry comes before another, by making the comparison that shows it."""
        high, low = (first, second) if self.falling else (second, first)
        (operator.ge if self._wins_a_tie(first, second) else operator.gt)(self.heads[high], self.heads[low])

    def _entries(self) -> list[Polynomial] | None:
        """Polynomials of which the greatest wins, if there are such."""
        tops, bottoms = zip(*map(formula, self.heads), strict=True)
        if any(bottom != ONE for bottom in bottoms):
            return None
        return list(tops) if self.falling else [polynomial.add({}, top, -1) for top in tops]

    def winner(self) -> int:
        """Return the index of the first entry in the order, and record why it is first."""
        best, *others = self.order
        if len(self.order) > _FEW_KEYS and (entries := self._entries()):
            self.record.note_greatest(
                entries, best, _sorted(i for i in others if not self._wins_a_tie(best, i))
            )
        else:
            for other in _sorted(others):
                self.note_ahead(best, other)
        return best

    def merged(self) -> Fraction | None:
        """Return the winning amount as a new unknown, which splits no path.

        That cannot be done if an `int` might win, since it behaves otherwise than a fraction.
        """
        if not self.record.merges or int in map(type, self.heads) or not (entries := self._entries()):
            return None
        best, sign = plain_value(self.heads[self.order[0]]), 1 if self.falling else -1
        return unknown(self.record, self.record.greatest(entries), best * sign) * sign


def _extreme(original: Callable[..., Any]) -> Callable[..., Any]:
    """Return the replacement for the built-in `max` or `min`."""

    def extreme(*given: Any, key: Any = None, **options: Any) -> Any:
        if not given or options.keys() - {"default"} or (options and len(given) > 1):
            return original(*given, key=key, **options)
        pairs = [
            (entry, entry if key is None else key(entry)) for entry in (given if given[1:] else given[0])
        ]
        if len(pairs) < 2:
            return original([entry for entry, _ in pairs], **options)
        if (keys := _Keys.of([rank for _, rank in pairs], falling=original is _max)) is None:
            return original(pairs, key=operator.itemgetter(1))[0]
        if key is None and type(pairs[0][0]) is not tuple and (merged := keys.merged()) is not None:
            return merged
        return pairs[keys.winner()][0]

    return extreme


def in_order(given: Any, /, *, key: Any = None, reverse: Any = False) -> list[Any]:
    """Sort like `sorted`, and record only the comparisons between neighbours in the result."""
    entries = list(given)
    found = entries if key is None else list(map(key, entries))
    if type(reverse) is not bool or (keys := _Keys.of(found, falling=reverse)) is None:
        return [entries[i] for i in _sorted(range(len(found)), key=found.__getitem__, reverse=reverse)]
    for first, second in pairwise(keys.order):
        keys.note_ahead(first, second)
    return [entries[index] for index in keys.order]


greatest, least = _extreme(_max), _extreme(_min)
