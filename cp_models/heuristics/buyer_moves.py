"""Unit-demand buyers in unlimited supply: moving one buyer, and keeping the highest prices.

Those prices are shortest paths: each sold item's price is held down by one of its buyers, who has
utility 0 or is indifferent to another item. A move takes one buyer out, lets the prices that leaned on
her rise, and puts her back where revenue plus some noise is highest. Envious losers are ignored, since
letting them buy only adds revenue.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled
from cp_models.lp.highs import Floats
from cp_models.sparse import Rows
from markets.assignment import NOTHING, Integers

# The columns of a table of supports: an item's price, who holds it down, and her other choice.
PRICE, HOLDER, PARENT = range(3)
_UNSOLD, _REFUSED = 2**60, 2**61


class Sales(NamedTuple):
    """An allocation, with its highest envy-free prices and their shortest-path tree in `supports`."""

    supports: Integers
    # By item: the weight of its buyers.
    takers: Integers
    # By buyer.
    item_of: Integers
    worth: Integers
    weight: Integers

    @property
    def revenue(self) -> int:
        """The weighted sum of the payments."""
        return int(self.supports[:, PRICE] @ self.takers)

    def copy(self) -> "Sales":
        """Return a copy that shares no array."""
        return Sales(*(column.copy() for column in self))


class _Work(NamedTuple):
    by_buyer: Rows
    by_item: Rows
    # The items whose prices a buyer's leaving has raised, and their supports before.
    raised: Integers
    before: Integers
    # The items whose prices her joining would lower, and their supports then, or 0.
    lowered: Integers
    after: Integers


def _work(by_buyer: Rows, by_item: Rows) -> _Work:
    items = len(by_item.first) - 1
    # An item can fall more than once.
    lists, tables = np.zeros((2, 4 * items), dtype=np.int64), np.zeros((2, items, 3), dtype=np.int64)
    return _Work(by_buyer, by_item, lists[0], tables[0], lists[1], tables[1])


def priced(by_buyer: Rows, by_item: Rows, item_of: Integers, worth: Integers, weight: Integers) -> Sales:
    """Compute the highest envy-free prices of an allocation, which must have some.

    `by_buyer` is the sparse matrix of values with a row for each buyer, and `by_item` is its transpose.
    """
    items, work = len(by_item.first) - 1, _work(by_buyer, by_item)
    takers = np.zeros(items, dtype=np.int64)
    np.add.at(takers, item_of[item_of != NOTHING], weight[item_of != NOTHING])
    sales = Sales(np.full((items, 3), NOTHING), takers, item_of, worth, weight)
    work.raised[:items] = np.arange(items)
    _reprice(sales, work, items)
    return sales


def move(
    sales: Sales, by_buyer: Rows, by_item: Rows, buyers: Integers, temperatures: Floats, noise: Floats
) -> None:
    """Move each of the buyers once at each temperature, reading `noise` cyclically."""
    _move_all(sales, _work(by_buyer, by_item), buyers, temperatures, noise)


@compiled
def _move_all(sales: Sales, work: _Work, buyers: Integers, temperatures: Floats, noise: Floats) -> None:
    supports, takers, item_of, worth, weight = sales
    first, items, values = work.by_buyer
    drawn = 0
    for temperature in temperatures:
        for buyer in buyers:
            left, raised, to_beat = item_of[buyer], 0, temperature * noise[drawn % len(noise)]
            if left != NOTHING:
                takers[left], item_of[buyer] = takers[left] - weight[buyer], NOTHING
                to_beat += supports[left, PRICE] * weight[buyer]
                raised = _raise_prices(sales, work, left) if supports[left, HOLDER] == buyer else 0
                for item in work.raised[:raised]:
                    to_beat -= (supports[item, PRICE] - work.before[item, PRICE]) * takers[item]
            chosen, chosen_worth, drawn = left, worth[buyer], drawn + 2
            if temperature * noise[(drawn - 1) % len(noise)] > to_beat and left != NOTHING:
                chosen, to_beat = NOTHING, temperature * noise[(drawn - 1) % len(noise)]
            utility, _ = _best_choice(supports, work.by_buyer, buyer, NOTHING)
            for pair in range(first[buyer], first[buyer + 1]):
                item, bonus, drawn = items[pair], temperature * noise[drawn % len(noise)], drawn + 1
                price = supports[item, PRICE]
                # An upper bound on her payment, which saves most calls of `_join`.
                most = min(price, max(values[pair] - utility, price * (values[pair] - price == utility)))
                if item != left and most * weight[buyer] + bonus > to_beat:
                    gain = _join(sales, work, buyer, item, values[pair], to_beat - bonus, False)
                    if gain + bonus > to_beat:
                        chosen, chosen_worth, to_beat = item, values[pair], gain + bonus
            if chosen == left:
                _restore_prices(supports, work, raised)
            elif chosen != NOTHING:
                _join(sales, work, buyer, chosen, chosen_worth, -np.inf, True)
            if chosen != NOTHING:
                takers[chosen] += weight[buyer]
                item_of[buyer], worth[buyer] = chosen, chosen_worth


@compiled
def _restore_prices(supports: Integers, work: _Work, count: int) -> None:
    """Undo `_raise_prices`, which repriced `count` items."""
    before = work.before
    for item in work.raised[:count]:
        _set(supports, item, before[item, PRICE], before[item, HOLDER], before[item, PARENT])


@compiled
def _set(supports: Integers, item: int, price: int, holder: int, parent: int) -> None:
    supports[item, PRICE], supports[item, HOLDER], supports[item, PARENT] = price, holder, parent


@compiled
def _best_choice(supports: Integers, by_buyer: Rows, buyer: int, apart_from: int) -> tuple[int, int]:
    """Her best utility, and the item that gives it."""
    utility, best = 0, NOTHING
    for pair in range(by_buyer.first[buyer], by_buyer.first[buyer + 1]):
        item = by_buyer.columns[pair]
        if by_buyer.entries[pair] - supports[item, PRICE] > utility and item != apart_from:
            utility, best = by_buyer.entries[pair] - supports[item, PRICE], item
    return utility, best


@compiled
def _raise_prices(sales: Sales, work: _Work, root: int) -> int:
    """Reprice the subtree of `root` in the shortest-path tree, and return its number of items."""
    supports, by_item, raised = sales.supports, work.by_item, work.raised
    raised[0], count, at = root, 1, 0
    while at < count:
        item, at = raised[at], at + 1
        _set(work.before, item, supports[item, PRICE], supports[item, HOLDER], supports[item, PARENT])
        for bidder in by_item.columns[by_item.first[item] : by_item.first[item + 1]]:
            held = sales.item_of[bidder]
            if (
                held != NOTHING
                and held != root
                and supports[held, HOLDER] == bidder
                and supports[held, PARENT] == item
            ):
                raised[count], count = held, count + 1
    _reprice(sales, work, count)
    return count


@compiled
def _reprice(sales: Sales, work: _Work, count: int) -> None:
    """Find the highest prices of the first `count` raised items, given the others, by Bellman-Ford."""
    supports, by_item = sales.supports, work.by_item
    for item in work.raised[:count]:
        _set(supports, item, _UNSOLD, NOTHING, NOTHING)
    fell = True
    while fell:
        fell = False
        for item in work.raised[:count]:
            for bidder in by_item.columns[by_item.first[item] : by_item.first[item + 1]]:
                if sales.item_of[bidder] == item:
                    utility, fallback = _best_choice(supports, work.by_buyer, bidder, item)
                    if sales.worth[bidder] - utility < supports[item, PRICE]:
                        _set(supports, item, sales.worth[bidder] - utility, bidder, fallback)
                        fell = count > 1


@compiled
def _join(
    sales: Sales, work: _Work, buyer: int, item: int, value: int, least_gain: float, commit: bool
) -> int:
    """Return the gain in revenue if the buyer takes the item, which may force other prices down.

    Return −_REFUSED if that is impossible, or gains no more than `least_gain`. Prices change only if
    `commit`.
    """
    supports, takers, item_of, worth, weight = sales
    by_item, lowered, after = work.by_item, work.lowered, work.after
    utility, fallback = _best_choice(supports, work.by_buyer, buyer, item)
    limit = value - utility
    if limit >= supports[item, PRICE]:
        return int(supports[item, PRICE] * weight[buyer])
    gain = limit * weight[buyer] - (supports[item, PRICE] - limit) * takers[item] if limit > 0 else -_REFUSED
    lowered[0], count, at = item, 1, 0
    _set(after, item, limit, buyer, fallback)
    while at < count and gain > max(least_gain, -_UNSOLD):
        cheaper, at = lowered[at], at + 1
        for position in range(by_item.first[cheaper], by_item.first[cheaper + 1]):
            bidder, kept = by_item.columns[position], by_item.entries[position] - after[cheaper, PRICE]
            held = item_of[bidder]
            if bidder == buyer and kept > utility:
                gain = -_REFUSED
            elif kept > 0 and held != NOTHING:
                was, limit = after[held, PRICE] or supports[held, PRICE], worth[bidder] - kept
                if limit < was and (held == item or limit <= 0 or count == len(lowered)):
                    gain = -_REFUSED
                elif limit < was:
                    gain, lowered[count], count = gain - (was - limit) * takers[held], held, count + 1
                    _set(after, held, limit, bidder, cheaper)
    for cheaper in lowered[:count]:
        if commit and after[cheaper, PRICE]:
            _set(supports, cheaper, after[cheaper, PRICE], after[cheaper, HOLDER], after[cheaper, PARENT])
        after[cheaper, PRICE] = 0
    return int(gain) if gain > least_gain else -_REFUSED
