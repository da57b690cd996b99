"""Seeded random markets as plain data, laid out as a market file is. Nothing of the product is imported."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

ITEM_SUPPLIES, UNITS = ("single", "copies", "unlimited"), "units"
# The valuation type of a market whose buyers each have a type of their own.
MIXED = "mixed"


class Shape(NamedTuple):
    """How many `buyers` and `items` there are. A multi-unit market has twice as many units as `items`.

    A buyer has up to so many `bids` or rules, each for up to `largest_bid` items. With `disposal`, the types
    that have a choice may have free disposal.
    """

    buyers: int
    items: int
    bids: int = 4
    largest_bid: int = 3
    disposal: bool = True


class Amounts(NamedTuple):
    """A way to draw money. `draw(random, size)` is about `size` times a few `unit`s."""

    unit: Fraction
    draw: Callable


def _near(unit):
    """Multiples of the unit, give or take so little that floats see ties."""
    return Amounts(
        Fraction(unit), lambda random, size: random.randint(1, 4 * size) * unit + random.randint(-2, 2)
    )


AMOUNTS = {
    "plain": Amounts(Fraction(3), lambda random, size: random.randint(size, 12 * size)),
    "tiny": Amounts(Fraction(1), lambda random, size: random.randint(0, 2 + size)),
    "tied": Amounts(Fraction(3), lambda random, size: 6 * random.choice([size, size, size + 1])),
    "fractional": Amounts(
        Fraction(1), lambda random, size: Fraction(random.randint(1, 12 * size), random.choice([2, 3, 7]))
    ),
    "microscopic": Amounts(
        Fraction(3, 10**12), lambda random, size: Fraction(random.randint(size, 12 * size), 10**12)
    ),
    "large": _near(10**9),
    "huge": _near(10**20),
}


class Generator:
    """Draws one market. Each valuation type is a method that returns a buyer's fields."""

    def __init__(self, random, shape, amounts):
        self.random, self.shape, self.amounts = random, shape, amounts
        self.items = list("abcdefghijkl"[: shape.items])
        self.units = 2 * shape.items
        # Several shortcuts ask whether all the buyers have free disposal, so often all or none do.
        self.chance_of_disposal = random.choice([0, 0.5, 1]) if shape.disposal else 0

    def market(self, valuation, supply, features):
        """A market whose buyers are of one type, or `MIXED`. Some buyer has each of the `features`."""
        types = UNIT_TYPES if supply == UNITS else ITEM_TYPES
        buyers = []
        for number in range(self.shape.buyers):
            kind = self.random.choice(list(types)) if valuation == MIXED else valuation
            # Engines merge buyers who are alike, so some are.
            is_twin = number > 1 and self.random.random() < 0.15
            fields = self.random.choice(buyers) if is_twin else {"type": kind, **types[kind](self)}
            buyers.append({**fields, "name": f"b{number}"})
        for feature in sorted(features):
            field, draw = FEATURES[feature]
            for buyer in self._some(buyers, len(buyers), at_least=(len(buyers) + 1) // 2):
                buyer[field] = str(draw(self, supply))
        return {"format": "market/2", **self._goods(supply), "buyers": buyers}

    def tick(self):
        """A grid that is coarse enough to change the optimum, and that often misses the values."""
        return self.amounts.unit * self.random.choice([Fraction(1, 2), Fraction(2, 3), 1, 2])

    def _goods(self, supply):
        if supply == UNITS:
            return {"units": self.units}
        if supply == "copies":
            copies = {item: self.random.choice([2, 2, 3]) for item in self._some(self.items, len(self.items))}
            return {"items": self.items, "supply": copies}
        return {"items": self.items, **{"single": {}, "unlimited": {"supply": "unlimited"}}[supply]}

    def _some(self, things, at_most, at_least=1):
        return self.random.sample(things, self.random.randint(at_least, min(at_most, len(things))))

    def _money(self, size=1):
        return str(self.amounts.draw(self.random, size))

    def _disposal(self):
        return {"free_disposal": self.random.random() < self.chance_of_disposal}

    def _number_of_bids(self):
        return self.random.randint((self.shape.bids + 1) // 2, self.shape.bids)

    def _bids(self):
        drawn = [self._some(self.items, self.shape.largest_bid) for _ in range(self._number_of_bids())]
        bundles = dict.fromkeys(tuple(sorted(bundle)) for bundle in drawn)
        return {"bids": [{"items": list(bundle), "value": self._money(len(bundle))} for bundle in bundles]}

    def _item_values(self):
        wanted = self.random.sample(self.items, min(self._number_of_bids(), len(self.items)))
        return {"values": {item: self._money() for item in sorted(wanted)}}

    def _unit_demand(self):
        return {**self._item_values(), **self._disposal()}

    def _cover(self):
        return {"rules": [self._rule() for _ in range(self._number_of_bids())]}

    def _rule(self):
        """Most rules name few items, so that a buyer often has rules that share none."""
        named = self._some(self.items, self.random.choice([1, self.shape.largest_bid + 1]))
        cut = self.random.randint(1, len(named))
        parts = [part for part in (named[:cut], named[cut:]) if part]
        if self.random.random() < 0.2:
            groups = [[[item] for item in part] for part in parts[1:]]
            return {"value": self._money(cut), "groups": groups, "at_least": cut}
        groups = [[sorted(self._some(part, 2)) for _ in part] for part in parts]
        return {"value": self._money(len(groups)), "groups": groups}

    def _schedule(self):
        values = [self._money(quantity) for quantity in range(1, self.units + 1)]
        if self.random.random() < self.chance_of_disposal:
            values.sort(key=Fraction)
        return {"values": values}

    def _quantity(self):
        quantity = self.random.randint(1, self.units // 2 + 1)
        return {"quantity": quantity, "value": self._money(quantity), **self._disposal()}

    def _quantities(self):
        quantities = sorted(self._some(range(1, self.units + 2), self.shape.bids))
        bids = [{"quantity": quantity, "value": self._money(quantity)} for quantity in quantities]
        return {"bids": bids, **self._disposal()}

    def _budget(self, supply):
        amount = Fraction(self._money(self.random.randint(1, 2)))
        return amount * self.random.choice([Fraction(1, 2), Fraction(1, 2), 1])

    def _weight(self, supply):
        if supply != "unlimited":
            return 2
        return self.random.choice([2, 3, 5, 40, Fraction(1, 3), Fraction(7, 2)])


ITEM_TYPES = {
    "table": Generator._bids,
    "xor": Generator._bids,
    "additive": Generator._item_values,
    "unit-demand": Generator._unit_demand,
    "cover": Generator._cover,
    # A table that the product sees only as a Python function.
    "function": Generator._bids,
}
UNIT_TYPES = {
    "schedule": Generator._schedule,
    "quantity": Generator._quantity,
    "quantities": Generator._quantities,
}
# What a buyer may have beyond a valuation: its field in a file, and how to draw it.
FEATURES = {"budgets": ("budget", Generator._budget), "weights": ("weight", Generator._weight)}
