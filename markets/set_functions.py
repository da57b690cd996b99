"""Random monotone valuations from the classes between additive and subadditive.

A table lists every bundle's value, at the number whose bits are the bundle's items. Each draw can give
any integer table of its class. It favours the boundary, where the class's inequalities are tight.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from random import Random

Table = list[int]
# Takes the number of items, and the most that one item alone is worth.
Draw = Callable[[Random, int, int], Table]


def _items(bundle: int) -> list[int]:
    return [1 << index for index in range(bundle.bit_length()) if bundle >> index & 1]


def _bundles_of(size: int, items: int) -> list[int]:
    return [bundle for bundle in range(1 << items) if bundle.bit_count() == size]


def _item_values(random: Random, items: int, top: int) -> list[int]:
    """Values for single items. They are often alike, since it is between similar items that tastes clash."""
    least = random.choice((0, top // 2, top))
    return [random.randint(least, top) for _ in range(items)]


def _additive(values: list[int]) -> Table:
    table = [0]
    for value in values:
        table += [worth + value for worth in table]
    return table


def _grown(random: Random, items: int, top: int, most: Callable[[Table, int], int]) -> Iterator[Table]:
    """Fill in a table by the size of the bundles, and yield it after each size.

    Each value is drawn between that of the bundle's best part and the bound `most`, if there is room.
    """
    table = _additive(_item_values(random, items, top))
    at_an_end = random.choice((0, 0.5, 0.9))
    yield table
    for size in range(2, items + 1):
        for bundle in _bundles_of(size, items):
            high = most(table, bundle)
            low = min(high, max(table[bundle - item] for item in _items(bundle)))
            ends = random.random() < at_an_end
            table[bundle] = random.choice((low, high)) if ends else random.randint(low, high)
        yield table


def _best_split(table: Table, bundle: int) -> int:
    """The least sum of the values of two parts of the bundle: the most that subadditivity allows."""
    first_item = bundle & -bundle
    least = table[bundle - first_item] + table[first_item]
    # This goes through every proper part of the bundle.
    part = bundle
    while part := (part - 1) & bundle:
        least = min(least, table[part] + table[bundle - part])
    return least


def _no_rising_margin(table: Table, bundle: int) -> int:
    """The most that submodularity allows the bundle to be worth, given its parts."""
    pairs = combinations(_items(bundle), 2)
    return min(table[bundle - i] + table[bundle - j] - table[bundle - i - j] for i, j in pairs)


def subadditive(random: Random, items: int, top: int) -> Table:
    """A monotone table in which no bundle is worth more than two parts of it together."""
    return list(_grown(random, items, top, _best_split))[-1]


def submodular(random: Random, items: int, top: int) -> Table:
    """A monotone table in which an item adds no more to a larger bundle."""
    table = list(_grown(random, items, top, _no_rising_margin))[-1]
    # The least value of any superset is monotone, and still submodular.
    for bundle in reversed(range(len(table))):
        for item in _items(bundle):
            table[bundle - item] = min(table[bundle - item], table[bundle])
    return [value - table[0] for value in table]


def gross_substitutes(random: Random, items: int, top: int) -> Table:
    """A monotone submodular table that meets the condition on triples which defines gross substitutes."""
    for size, table in enumerate(_grown(random, items, top, _no_rising_margin), 1):
        while _lower_unique_best(table, _bundles_of(size + 1, items)):
            pass
    # Free disposal keeps gross substitutes.
    for bundle in range(len(table)):
        table[bundle] = max(table[bundle - item] for item in (0, *_items(bundle)))
    return table


def _lower_unique_best(table: Table, unions: list[int]) -> bool:
    """Lower values until, of the three ways to set one of three items against the others, two are best.

    It makes one pass, and returns whether anything was changed.
    """
    changed = False
    for union in unions:
        for triple in combinations(_items(union), 3):
            rest = union - sum(triple)
            _, (second, _), (best, alone) = sorted((table[union - j] + table[rest + j], j) for j in triple)
            table[union - alone] -= best - second
            changed |= best > second
    return changed


def xos(random: Random, items: int, top: int) -> Table:
    """The best of some additive clauses, each on a bundle. One for each bundle is enough for any."""
    clauses = []
    for _ in range(random.randint(1, random.choice((3, items + 1, 1 << items)))):
        bundle = random.randrange(1, 1 << items)
        values = _item_values(random, items, random.choice((top, -(-top // bundle.bit_count()))))
        clauses.append(_additive([value * (bundle >> index & 1) for index, value in enumerate(values)]))
    return [max(values) for values in zip(*clauses, strict=True)]


def budget_additive(random: Random, items: int, top: int) -> Table:
    """An additive table, cut off at a budget."""
    table = _additive(_item_values(random, items, top))
    budget = random.choice(table) if random.random() < 0.5 else random.randint(0, table[-1])
    return [min(budget, value) for value in table]


DRAWS: dict[str, Draw] = {
    "budget-additive": budget_additive,
    "gross-substitutes": gross_substitutes,
    "submodular": submodular,
    "xos": xos,
    "subadditive": subadditive,
}
