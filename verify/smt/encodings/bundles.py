"""Unknown bundles, and what a valuation makes of them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import count, repeat

from markets.valuations import Additive, Bundle, Cover, Rule, Table, UnitDemand, Valuation, Xor
from runtime.errors import LimitError
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script


class ItemClasses:
    """Items that no valuation, and no `trait` such as a price, tells apart.

    Swapping two items of a class changes nothing, so a bundle is known by how many of each class it
    has. That takes the 86,000 items of a Theorem 11 market down to about 1,500 numbers.
    """

    def __init__(
        self,
        items: Iterable[str],
        valuations: Iterable[Valuation],
        trait: Callable[[str], Hashable] | None = None,
    ) -> None:
        # Each named bundle splits every class that it meets.
        label: dict[str, int] = {}
        numbers = count(1)
        for bundle in (bundle for valuation in valuations for bundle in named_bundles(valuation)):
            split = defaultdict[int | None, int](numbers.__next__)
            label.update({item: split[label.get(item)] for item in bundle})
        classes = defaultdict[Hashable, list[str]](list)
        for item in items:
            classes[label.get(item), trait and trait(item)].append(item)
        # Each class goes by its first item.
        self.members = {members[0]: members for members in classes.values()}
        self.class_of: dict[str, str] = {}
        for first, members in self.members.items():
            self.class_of.update(zip(members, repeat(first)))
        self._position = {first: index for index, first in enumerate(self.members)}
        self._found: dict[Bundle, list[str] | None] = {}

    @staticmethod
    def singletons(items: Iterable[str]) -> "ItemClasses":
        """A class for each item, so that none is taken for another."""
        return ItemClasses(items, (), lambda item: item)

    def within(self, items: Bundle) -> list[str] | None:
        """The classes that make up these items, or None if one of them is not among the items."""
        if items not in self._found:
            try:
                self._found[items] = self.in_order(map(self.class_of.__getitem__, items))
            except KeyError:
                self._found[items] = None
        return self._found[items]

    def in_order(self, classes: Iterable[str]) -> list[str]:
        """The classes, each once, in the market's order."""
        return sorted(set(classes), key=self._position.__getitem__)


def named_bundles(valuation: Valuation) -> Iterable[Bundle]:
    """The bundles that the valuation mentions. It tells no two items apart that are in the same ones."""
    if isinstance(valuation, Cover):
        return (option for rule in valuation.rules for group in rule.groups for option in group)
    if isinstance(valuation, Additive):
        return (frozenset([item]) for item in valuation.values)
    return listed_bids(valuation)


class SymbolicBundle:
    """A bundle as terms. `counts` is how many items of each class it has, and `full` whether it has all."""

    def __init__(self, classes: ItemClasses, counts: Mapping[str, Real], full: Mapping[str, Bool]) -> None:
        self.classes = classes
        self.counts = counts
        self.full = full
        self.size: Real = smt.add(counts.values())

    @staticmethod
    def unknown(script: Script, classes: ItemClasses) -> "SymbolicBundle":
        """Declare a bundle that may hold any number of each class."""
        counts: dict[str, Real] = {}
        full: dict[str, Bool] = {}
        for first, members in classes.members.items():
            if len(members) == 1:
                full[first] = script.boolean("has")
                counts[first] = script.indicator(full[first])
            else:
                counts[first] = script.whole("count", len(members))
                full[first] = smt.at_least(counts[first], len(members))
        bundle = SymbolicBundle(classes, counts, full)
        bundle.size = script.variable("size", bundle.size)
        return bundle

    def contains(self, bundle: Bundle) -> Bool:
        """The condition that it has all these items, which must make up whole classes."""
        parts = self.classes.within(bundle)
        return parts is not None and smt.all_of(self.full[first] for first in parts)

    def covers(self, group: Sequence[Bundle]) -> Bool:
        """The condition that it contains one of the group's options."""
        return smt.any_of(map(self.contains, group))

    def satisfies(self, rule: Rule) -> Bool:
        """The condition that it is large enough for the rule, and covers each of its groups."""
        large = not rule.at_least or smt.at_least(self.size, rule.at_least)
        return smt.all_of([large, *map(self.covers, rule.groups)])

    def cover_offers(self, valuation: Cover) -> list[tuple[Fraction, Bool]]:
        """Pairs of a value and a condition; the bundle is worth the best that holds."""
        return [(rule.value, self.satisfies(rule)) for rule in valuation.rules]

    def weighted(self, weights: Mapping[str, Fraction], classes: Iterable[str] | None = None) -> Real:
        """The sum of a weight that is the same for all items of a class."""
        chosen = self.counts if classes is None else classes
        return smt.add(smt.times(weights.get(first, 0), self.counts[first]) for first in chosen)


class KnownBundle(SymbolicBundle):
    """A concrete bundle, about which every term is a constant."""

    def __init__(self, items: Bundle) -> None:
        self.items = items
        self.size = len(items)

    def contains(self, bundle: Bundle) -> Bool:
        """Whether it has all these items."""
        return bundle <= self.items

    def weighted(self, weights: Mapping[str, Fraction], classes: Iterable[str] | None = None) -> Real:
        """The sum of its items' weights."""
        return smt.add(weights.get(item, 0) for item in self.items)


def offers(valuation: Valuation, bundle: SymbolicBundle) -> list[tuple[Fraction, Bool]]:
    """Pairs of a value and a condition; the bundle is worth the best that holds. Not for additive buyers."""
    if isinstance(valuation, Cover):
        return bundle.cover_offers(valuation)
    exact = isinstance(valuation, Table) or (
        isinstance(valuation, UnitDemand) and not valuation.free_disposal
    )
    return [
        (value, smt.both(bundle.contains(bid), not exact or smt.at_most(bundle.size, len(bid))))
        for bid, value in listed_bids(valuation).items()
    ]


def listed_bids(valuation: Valuation) -> Mapping[Bundle, Fraction]:
    """The bids of a unit-demand, table or XOR valuation. Any other type is refused."""
    if isinstance(valuation, UnitDemand):
        return {frozenset([item]): value for item, value in valuation.values.items()}
    if isinstance(valuation, Table | Xor):
        return valuation.bids
    raise LimitError(f"Z3 has no encoding of the valuation {type(valuation).__name__}")


def value_term(script: Script, valuation: Valuation, bundle: SymbolicBundle) -> Real:
    """The buyer's value for the bundle."""
    if isinstance(valuation, Additive):
        return script.named("value", bundle.weighted(valuation.values))
    value: Real = 0
    for worth, condition in sorted(offers(valuation, bundle), key=lambda offer: offer[0]):
        value = script.named("value", smt.choose(condition, worth, value))
    return value
