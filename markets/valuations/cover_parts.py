"""The parts of a cover valuation: its rules, gathered by their value and by the items that they name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from markets.valuations.base import EMPTY, Bundle
from markets.valuations.cover import Cover, Group, Rule


@dataclass(frozen=True)
class Part:
    """Rules of one value that overlap, and all the items that they name."""

    value: Fraction
    rules: Sequence[Rule]
    items: Bundle

    @property
    def groups(self) -> list[Group]:
        """The groups of all its rules, each once."""
        return list(dict.fromkeys(group for rule in self.rules for group in rule.groups))


def parts_of(valuation: Cover) -> list[Part]:
    """The valuation's parts, in rising order of value. Parts of one value share no item."""
    by_value = defaultdict[Fraction, list[Part]](list)
    for rule in valuation.rules:
        items = EMPTY.union(*(option for group in rule.groups for option in group))
        parts = by_value[rule.value]
        met = [part for part in parts if not part.items.isdisjoint(items)]
        parts[:] = (part for part in parts if part.items.isdisjoint(items))
        rules = [*(earlier for part in met for earlier in part.rules), rule]
        parts.append(Part(rule.value, rules, items.union(*(part.items for part in met))))
    return [part for value in sorted(by_value) for part in by_value[value]]
