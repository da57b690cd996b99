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
    supports: Integers
    # By item: the weight of its buyers.
    takers: Integers
    # By buyer.
    item_of: Integers
    worth: Integers
    weight: Integers

    @property
    def revenue(self) -> int:
        return int(self.supports[:, PRICE] @ self.takers)

    def copy(self) -> "Sales":
        return Sales(*(column.copy() for column in self))


class _Work(NamedTuple):
    wishes: Rows
    fans: Rows
    # The items whose prices a buyer's leaving has raised, and their supports before.
    raised: Integers
    before: Integers
    # The items whose prices her joining would lower, and their supports then, or 0.
    lowered: Integers
    after: Integers


def _work(wishes: Rows, fans: Rows) -> _Work:
    items = len(fans.first) - 1
    # An item can fall more than once.
    lists, tables = np.zeros((2, 4 * items), dtype=np.int64), np.zeros((2, items, 3), dtype=np.int64)
    return _Work(wishes, fans, lists[0], tables[0], lists[1], tables[1])


def priced(wishes: Rows, fans: Rows, item_of: Integers, worth: Integers, weight: Integers) -> Sales:
    """The allocation must have envy-free prices."""
    items, work = len(fans.first) - 1, _work(wishes, fans)
    takers = np.zeros(items, dtype=np.int64)
    np.add.at(takers, item_of[item_of != NOTHING], weight[item_of != NOTHING])
    sales = Sales(np.full((items, 3), NOTHING), takers, item_of, worth, weight)
    work.raised[:items] = np.arange(items)
    _reprice(sales, work, items)
    return sales


def move(sales: Sales, wishes: Rows, fans: Rows, buyers: Integers, heats: Floats, noise: Floats) -> None:
    """Move each of the buyers once at each heat. `noise` is read round and round."""
    _move_all(sales, _work(wishes, fans), buyers, heats, noise)


@compiled
def _move_all(sales: Sales, work: _Work, buyers: Integers, heats: Floats, noise: Floats) -> None:
    supports, takers, item_of, worth, weight = sales
    first, items, values = work.wishes
    drawn = 0
    for heat in heats:
        for buyer in buyers:
            left, raised, to_beat = item_of[buyer], 0, heat * noise[drawn % len(noise)]
            if left != NOTHING:
                takers[left], item_of[buyer] = takers[left] - weight[buyer], NOTHING
                to_beat += supports[left, PRICE] * weight[buyer]
                raised = _raise_prices(sales, work, left) if supports[left, HOLDER] == buyer else 0
                for item in work.raised[:raised]:
                    to_beat -= (supports[item, PRICE] - work.before[item, PRICE]) * takers[item]
            chosen, chosen_worth, drawn = left, worth[buyer], drawn + 2
            if heat * noise[(drawn - 1) % len(noise)] > to_beat and left != NOTHING:
                chosen, to_beat = NOTHING, heat * noise[(drawn - 1) % len(noise)]
            utility, _ = _best_choice(supports, work.wishes, buyer, NOTHING)
            for wish in range(first[buyer], first[buyer + 1]):
                item, bonus, drawn = items[wish], heat * noise[drawn % len(noise)], drawn + 1
                price = supports[item, PRICE]
                # No more than this can come of it.
                most = min(price, max(values[wish] - utility, price * (values[wish] - price == utility)))
                if item != left and most * weight[buyer] + bonus > to_beat:
                    gain = _join(sales, work, buyer, item, values[wish], to_beat - bonus, False)
                    if gain + bonus > to_beat:
                        chosen, chosen_worth, to_beat = item, values[wish], gain + bonus
            if chosen == left:
                for item in work.raised[:raised]:
                    _set(
                        supports,
                        item,
                        work.before[item, PRICE],
                        work.before[item, HOLDER],
                        work.before[item, PARENT],
                    )
            elif chosen != NOTHING:
                _join(sales, work, buyer, chosen, chosen_worth, -np.inf, True)
            if chosen != NOTHING:
                takers[chosen] += weight[buyer]
                item_of[buyer], worth[buyer] = chosen, chosen_worth


@compiled
def _set(supports: Integers, item: int, price: int, holder: int, parent: int) -> None:
    supports[item, PRICE], supports[item, HOLDER], supports[item, PARENT] = price, holder, parent


@compiled
def _best_choice(supports: Integers, wishes: Rows, buyer: int, apart_from: int) -> tuple[int, int]:
    """Her best utility, and the item that gives it."""
    utility, best = 0, NOTHING
    for wish in range(wishes.first[buyer], wishes.first[buyer + 1]):
        item = wishes.columns[wish]
        if wishes.entries[wish] - supports[item, PRICE] > utility and item != apart_from:
            utility, best = wishes.entries[wish] - supports[item, PRICE], item
    return utility, best


@compiled
def _raise_prices(sales: Sales, work: _Work, root: int) -> int:
    """Reprice the item and all that lean on it. Returns how many they are."""
    supports, fans, raised = sales.supports, work.fans, work.raised
    raised[0], count, at = root, 1, 0
    while at < count:
        item, at = raised[at], at + 1
        _set(work.before, item, supports[item, PRICE], supports[item, HOLDER], supports[item, PARENT])
        for fan in fans.columns[fans.first[item] : fans.first[item + 1]]:
            own = sales.item_of[fan]
            if (
                own != NOTHING
                and own != root
                and supports[own, HOLDER] == fan
                and supports[own, PARENT] == item
            ):
                raised[count], count = own, count + 1
    _reprice(sales, work, count)
    return count


@compiled
def _reprice(sales: Sales, work: _Work, count: int) -> None:
    """The highest prices of the first so many `raised` items, given the others."""
    supports, fans = sales.supports, work.fans
    for item in work.raised[:count]:
        _set(supports, item, _UNSOLD, NOTHING, NOTHING)
    fell = True
    while fell:
        fell = False
        for item in work.raised[:count]:
            for fan in fans.columns[fans.first[item] : fans.first[item + 1]]:
                if sales.item_of[fan] == item:
                    utility, fallback = _best_choice(supports, work.wishes, fan, item)
                    if sales.worth[fan] - utility < supports[item, PRICE]:
                        _set(supports, item, sales.worth[fan] - utility, fan, fallback)
                        fell = count > 1


@compiled
def _join(
    sales: Sales, work: _Work, buyer: int, item: int, value: int, least_gain: float, for_good: bool
) -> int:
    """What revenue gains if she buys the item, or −_REFUSED if that is impossible or under `least_gain`."""
    supports, takers, item_of, worth, weight = sales
    fans, lowered, after = work.fans, work.lowered, work.after
    utility, fallback = _best_choice(supports, work.wishes, buyer, item)
    limit = value - utility
    if limit >= supports[item, PRICE]:
        return int(supports[item, PRICE] * weight[buyer])
    gain = limit * weight[buyer] - (supports[item, PRICE] - limit) * takers[item] if limit > 0 else -_REFUSED
    lowered[0], count, at = item, 1, 0
    _set(after, item, limit, buyer, fallback)
    while at < count and gain > max(least_gain, -_UNSOLD):
        cheaper, at = lowered[at], at + 1
        for fan_at in range(fans.first[cheaper], fans.first[cheaper + 1]):
            fan, kept = fans.columns[fan_at], fans.entries[fan_at] - after[cheaper, PRICE]
            own = item_of[fan]
            if fan == buyer and kept > utility:
                gain = -_REFUSED
            elif kept > 0 and own != NOTHING:
                was, limit = after[own, PRICE] or supports[own, PRICE], worth[fan] - kept
                if limit < was and (own == item or limit <= 0 or count == len(lowered)):
                    gain = -_REFUSED
                elif limit < was:
                    gain, lowered[count], count = gain - (was - limit) * takers[own], own, count + 1
                    _set(after, own, limit, fan, cheaper)
    for cheaper in lowered[:count]:
        if for_good and after[cheaper, PRICE]:
            _set(supports, cheaper, after[cheaper, PRICE], after[cheaper, HOLDER], after[cheaper, PARENT])
        after[cheaper, PRICE] = 0
    return int(gain) if gain > least_gain else -_REFUSED
