"""Seeded random markets, and the tight families."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random

from markets import set_functions
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.size_limits import require_count
from markets.valuations import Additive, Quantity, Schedule, Table, UnitDemand, Valuation, Xor
from markets.valuations.base import all_bundles
from runtime.errors import InputError, require_choice

Draw = Callable[[Random, int, int, int], AnyMarket]
_MAX_TABLE_ITEMS = 10


def claim20_market(units: int, epsilon: Fraction) -> MultiUnitMarket:
    """Example 4. Preselection gains a factor m/(1 + ε) under market envy-freeness."""
    return MultiUnitMarket(units, {"1": Quantity(1, 1 + epsilon), "2": Quantity(units, units)})


def claim25_market(x: int, epsilon: Fraction) -> MultiUnitMarket:
    """Example 5. Preselection gains a factor near 2 − 1/x under agent envy-freeness."""
    small = {str(index): Quantity(1, 1 + epsilon) for index in range(2, x + 2)}
    return MultiUnitMarket(2 * x - 1, {"1": Quantity(x, x), **small})


def harmonic_market(items: int) -> Market:
    """One additive buyer with the values 1, 1/2, … 1/m. A single price earns 1 at best, item prices Hₘ."""
    names = _item_names(require_count(items, "items"))
    return _market(names, [Additive({item: Fraction(1, rank) for rank, item in enumerate(names, 1)})])


def _market(items: Sequence[str], valuations: Sequence[Valuation]) -> Market:
    return Market(items, {f"b{index}": valuation for index, valuation in enumerate(valuations, 1)})


def _item_names(count: int) -> list[str]:
    return [f"g{index}" for index in range(1, count + 1)]


def _bids(random: Random, items: list[str], count: int, top: int) -> dict[frozenset[str], int]:
    bundles = (frozenset(random.sample(items, random.randint(1, min(4, len(items))))) for _ in range(count))
    return {bundle: random.randint(0, top) for bundle in bundles}


def _of_items(buyer: Callable[[Random, list[str], int], Valuation]) -> Draw:
    """The family of markets whose buyers are drawn independently by this function."""

    def draw(random: Random, buyers: int, size: int, top: int) -> Market:
        items = _item_names(size)
        return _market(items, [buyer(random, items, top) for _ in range(buyers)])

    return draw


def _item_values(random: Random, items: list[str], top: int) -> dict[str, int]:
    return {item: random.randint(0, top) for item in items}


def _of_class(draw: set_functions.Draw) -> Draw:
    """The family of markets whose buyers have tables drawn from one class of set functions."""

    def buyer(random: Random, items: list[str], top: int) -> Table:
        if len(items) > _MAX_TABLE_ITEMS:
            raise InputError(f"this class lists every bundle, so it stops at {_MAX_TABLE_ITEMS} items")
        values = draw(random, len(items), top)
        bit = {item: 1 << i for i, item in enumerate(items)}
        worth = ((bundle, values[sum(map(bit.__getitem__, bundle))]) for bundle in all_bundles(items))
        return Table([(bundle, value) for bundle, value in worth if value])

    return _of_items(buyer)


def _schedules(random: Random, buyers: int, units: int, top: int) -> MultiUnitMarket:
    rows = ([random.randint(0, top) for _ in range(units)] for _ in range(buyers))
    return MultiUnitMarket(units, {f"b{index}": Schedule(row) for index, row in enumerate(rows, 1)})


def _quantities(random: Random, buyers: int, units: int, top: int) -> MultiUnitMarket:
    wants = (Quantity(random.randint(1, units), random.randint(0, top)) for _ in range(buyers))
    return MultiUnitMarket(units, {f"b{index}": want for index, want in enumerate(wants, 1)})


def _nearby(random: Random, buyers: int, size: int, _: int) -> Market:
    """Unit-demand buyers on a unit square, who value the eight closest items."""
    where = {item: (random.random(), random.random()) for item in _item_names(size)}
    valuations = []
    for _ in range(buyers):
        home = (random.random(), random.random())
        wealth = random.uniform(1, 3)
        distance = {item: math.dist(home, place) for item, place in where.items()}
        closest = sorted(where, key=distance.__getitem__)[:8]
        valuations.append(UnitDemand({item: round(10 * wealth / (0.1 + distance[item])) for item in closest}))
    return _market(list(where), valuations)


def _bundles(random: Random, buyers: int, size: int, _: int) -> Market:
    """Xor buyers with five overlapping bids on complementary items."""
    common = {item: random.randint(10, 100) for item in _item_names(size)}
    valuations = []
    for _ in range(buyers):
        liked = random.sample(list(common), min(6, size))
        worth = {item: common[item] * random.uniform(0.5, 1.5) for item in liked}
        drawn = {tuple(sorted(random.sample(liked, random.randint(1, min(4, size))))) for _ in range(5)}
        valuations.append(
            Xor({bid: round(sum(worth[j] for j in bid) * len(bid) ** 0.2) for bid in sorted(drawn)})
        )
    return _market(list(common), valuations)


def _lumpy_schedules(random: Random, buyers: int, units: int, _: int) -> MultiUnitMarket:
    """Rising schedules that step up once a lot."""
    schedules = {}
    for index in range(1, buyers + 1):
        rate = random.uniform(50, 150)
        lot = random.randint(1, max(1, units // 4))
        worth = 0
        values = []
        for quantity in range(1, units + 1):
            if quantity % lot == 0:
                worth += round(lot * rate * random.uniform(0.8, 1.2))
                rate *= 0.9
            values.append(worth)
        schedules[f"b{index}"] = Schedule(values)
    return MultiUnitMarket(units, schedules)


RANDOM_FAMILIES: dict[str, Draw] = {
    "multi-unit": _schedules,
    "multi-unit-single-minded": _quantities,
    "single-minded": _of_items(lambda random, items, top: Table(_bids(random, items, 1, top))),
    "unit-demand": _of_items(lambda random, items, top: UnitDemand(_item_values(random, items, top))),
    "additive": _of_items(lambda random, items, top: Additive(_item_values(random, items, top))),
    "monotone": _of_items(lambda random, items, top: Xor(_bids(random, items, 5, top))),
    "general": _of_items(lambda random, items, top: Table(_bids(random, items, 5, top))),
    **{name: _of_class(draw) for name, draw in set_functions.DRAWS.items()},
    "nearby": _nearby,
    "bundles": _bundles,
    "schedule": _lumpy_schedules,
}
FAMILIES = [*RANDOM_FAMILIES, "claim20", "claim25", "harmonic"]


def generate_market(
    family: str, buyers: int, items: int, seed: int, max_value: int, epsilon: Fraction
) -> AnyMarket:
    """A market of the named family.

    Claim 25's takes its size from `buyers`, and other tight ones from `items`.
    """
    require_choice("family", family, FAMILIES)
    if buyers < 0 or items < 1 or max_value < 0:
        raise InputError("a market needs at least one item, and no negative count or value")
    require_count(buyers, "buyers")
    if family == "claim20":
        return claim20_market(items, epsilon)
    if family == "harmonic":
        return harmonic_market(items)
    if family == "claim25":
        if buyers < 2:
            raise InputError("the market of Claim 25 has at least 2 buyers")
        return claim25_market(buyers - 1, epsilon)
    if family != "multi-unit-single-minded":
        require_count(max(1, buyers) * items, "pairs of a buyer and an item")
    return RANDOM_FAMILIES[family](Random(seed), buyers, items, max_value)
