"""The compact valuation of Theorems 9 and 11: a bundle is worth the best rule that it satisfies.

A rule lists groups of options. A bundle satisfies it when it contains one whole option of every
group and has at least `at_least` items. No item is in two groups of a rule, and a rule with a size
condition has single items as options. Then the cheapest satisfying bundle is found greedily, and
both queries take polynomial time.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from markets.money import ZERO, Number, money, whole
from markets.valuations.base import EMPTY, Bundle, Prices, Valuation, as_bundle, best_offer, cost, on_sale
from runtime.errors import InputError, quoted

Group = tuple[Bundle, ...]


@dataclass(frozen=True, init=False)
class Rule:
    """A bundle is worth `value` if it has an option of each of the `groups`, and `at_least` so many items.

    A group is a list of options, and an option is an item's name or a collection of names.
    """

    value: Fraction
    groups: tuple[Group, ...]
    at_least: int

    def __init__(
        self, value: Number, groups: Iterable[Iterable[Iterable[str]]] = (), at_least: int = 0
    ) -> None:
        object.__setattr__(self, "value", money(value))
        object.__setattr__(self, "groups", tuple(tuple(map(as_bundle, group)) for group in groups))
        object.__setattr__(self, "at_least", whole(at_least))
        self._validate()

    def _validate(self) -> None:
        seen: set[str] = set()
        for group in self.groups:
            items = EMPTY.union(*group)
            if not seen.isdisjoint(items):
                raise InputError(f"item {quoted(min(seen & items))} is in two groups of one rule")
            seen |= items
            if EMPTY in group:
                raise InputError("an option needs at least one item")
            if self.at_least and any(len(option) > 1 for option in group):
                raise InputError("in a rule with at_least, every option must be a single item")
        if not self.groups and not self.at_least:
            raise InputError("a rule needs groups or at_least, since the empty bundle is worth 0")

    def accepts(self, bundle: Bundle) -> bool:
        """Whether the bundle satisfies the rule."""
        return len(bundle) >= self.at_least and all(
            any(option <= bundle for option in group) for group in self.groups
        )

    def cheapest(self, prices: Prices) -> Bundle | None:
        """The cheapest bundle for sale that satisfies the rule."""
        chosen: set[str] = set()
        for group in self.groups:
            offers = [(price, option) for option in group if (price := cost(option, prices)) is not None]
            if not offers:
                return None
            chosen |= min(offers, key=lambda offer: offer[0])[1]
        if (missing := self.at_least - len(chosen)) > 0:
            others = [item for item in on_sale(prices) if item not in chosen]
            if len(others) < missing:
                return None
            chosen.update(_by_price(others, prices)[:missing])
        return frozenset(chosen)


def _by_price(items: list[str], prices: Prices) -> list[str]:
    """The items by rising price, stably. Comparing fractions is slow, so each price is compared once."""
    alike: dict[tuple[int, int], list[str]] = {}
    for item in items:
        alike.setdefault(prices[item].as_integer_ratio(), []).append(item)
    return [
        item
        for group in sorted(alike.values(), key=lambda same_price: prices[same_price[0]])
        for item in group
    ]


@dataclass(frozen=True, init=False)
class Cover(Valuation):
    """A bundle is worth the best of the `rules` that it satisfies, or 0 if there is none."""

    rules: tuple[Rule, ...]

    def __init__(self, rules: Iterable[Rule]) -> None:
        object.__setattr__(self, "rules", tuple(rules))

    def value(self, bundle: Bundle) -> Fraction:
        """The value of the best rule that the bundle satisfies, or 0."""
        held = frozenset(bundle)
        return max((rule.value for rule in self.rules if rule.accepts(held)), default=ZERO)

    def demand(self, prices: Prices) -> Bundle:
        """The best of the cheapest bundles that satisfy each rule, or the empty one."""
        cheapest = ((rule.cheapest(prices), rule.value) for rule in self.rules)
        return best_offer(((bundle, value) for bundle, value in cheapest if bundle is not None), prices)

    def items(self) -> Bundle:
        """The items that are in some option."""
        return EMPTY.union(*(option for rule in self.rules for group in rule.groups for option in group))

    def amounts(self) -> Iterable[Fraction]:
        """The values of the rules."""
        return (rule.value for rule in self.rules)

    @property
    def monotone(self) -> bool:
        """True, since a larger bundle satisfies the same rules."""
        return True
