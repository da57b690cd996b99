"""Unit-demand buyers in single supply: offering or withholding one item, and keeping the equilibrium.

The set of items on offer decides the revenue, which is the sum of its highest Walrasian prices.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled
from cp_models.lp.highs import Floats
from cp_models.sparse import Rows
from markets.assignment import NOTHING, Integers


class Equilibrium(NamedTuple):
    """An item is on offer just when it has an owner, and its price is 0 otherwise. A loser's worth is 0."""

    owner: Integers
    price: Integers
    item_of: Integers
    worth: Integers

    def copy(self) -> "Equilibrium":
        """Return a copy that shares no array."""
        return Equilibrium(*(column.copy() for column in self))


def flip(state: Equilibrium, by_buyer: Rows, by_item: Rows, items: Integers, least_gains: Floats) -> None:
    """Flip each of the items in turn, if that raises the revenue by more than its least gain.

    The first row of `least_gains` is for offering, and the second for withholding.
    """
    scratch = np.full((7, max(len(state.owner), len(state.item_of))), NOTHING)
    _flip(state, by_buyer, by_item, items, least_gains, scratch)


@compiled
def _flip(
    state: Equilibrium, by_buyer: Rows, by_item: Rows, items: Integers, least_gains: Floats, scratch: Integers
) -> None:
    for step in range(len(items)):
        if state.owner[items[step]] == NOTHING:
            _offer(state, by_item, items[step], least_gains[0, step], step, scratch)
        else:
            _withhold(state, by_buyer, by_item, items[step], least_gains[1, step], step, scratch)


@compiled
def _offer(
    state: Equilibrium, by_item: Rows, new: int, least_gain: float, step: int, scratch: Integers
) -> None:
    """Put an item on offer by one step of the Hungarian method, if that gains more than `least_gain`.

    The prices in an alternating tree from `new` all drop by the same `fall`, until a loser takes an item.
    """
    _, price, item_of, worth = state
    seen, tree, base, waiting, tempted_at, tempted_by, would_have = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6]
    )  # fmt: skip
    item, buyer = new, NOTHING
    size = count = fall = base[new] = 0
    for at in range(by_item.first[new], by_item.first[new + 1]):
        base[new] = max(base[new], by_item.entries[at])
    gain = cheapest = base[new]
    while item != NOTHING:
        tree[size], size = item, size + 1
        for at in range(by_item.first[item], by_item.first[item + 1]):
            bidder = by_item.columns[at]
            when = (
                base[item]
                - by_item.entries[at]
                + (worth[bidder] - price[item_of[bidder]] if worth[bidder] else 0)
            )
            if seen[bidder] != 2 * step:
                seen[bidder], waiting[count], count = 2 * step, bidder, count + 1
            elif when >= tempted_at[bidder]:
                continue
            tempted_at[bidder], tempted_by[bidder], would_have[bidder] = when, item, by_item.entries[at]
        if not count:
            return
        first = 0
        for at in range(1, count):
            if tempted_at[waiting[at]] < tempted_at[waiting[first]]:
                first = at
        buyer, count = waiting[first], count - 1
        waiting[first] = waiting[count]
        gain, fall = gain - size * (tempted_at[buyer] - fall), tempted_at[buyer]
        if gain <= least_gain or fall >= cheapest:
            return
        item = item_of[buyer]
        if item != NOTHING:
            base[item] = price[item] + fall
            cheapest = min(cheapest, base[item])
    for at in range(size):
        price[tree[at]] = base[tree[at]] - fall
    _augment(state, buyer, tempted_by, would_have)


@partial(compiled, inline="always")
def _augment(state: Equilibrium, buyer: int, tempted_by: Integers, would_have: Integers) -> None:
    """Move each buyer on the augmenting path that starts at this one to the item that tempted her."""
    owner, _, item_of, worth = state
    while buyer != NOTHING:
        item = tempted_by[buyer]
        item_of[buyer], worth[buyer] = item, would_have[buyer]
        buyer, owner[item] = owner[item], buyer


@compiled
def _withhold(
    state: Equilibrium,
    by_buyer: Rows,
    by_item: Rows,
    gone: int,
    least_gain: float,
    step: int,
    scratch: Integers,
) -> None:
    """Take an item off the market, if that gains more than `least_gain`.

    Each displaced buyer moves to an item that is as good for her, until one with utility 0 leaves.
    """
    owner, price, item_of, worth = state
    seen, members, before, new_owner, new_worth, new_price, marked = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6]
    )  # fmt: skip
    members[0], seen[gone], size, at = gone, 2 * step + 1, 1, 0
    while worth[owner[members[at]]] > price[members[at]]:
        buyer = owner[members[at]]
        utility = worth[buyer] - price[members[at]]
        for pair in range(by_buyer.first[buyer], by_buyer.first[buyer + 1]):
            rival = by_buyer.columns[pair]
            as_good = by_buyer.entries[pair] - price[rival] == utility
            if as_good and owner[rival] != NOTHING and seen[rival] != 2 * step + 1:
                members[size], seen[rival], size = rival, 2 * step + 1, size + 1
                before[rival], new_worth[rival] = members[at], by_buyer.entries[pair]
        at += 1
        if at == size:
            return
    # Only the prices that this chain held down can rise. The mark is negative, so it differs from any worth
    # that `_offer` left in the same row.
    item, mark = members[at], -2 - step
    leaver, size, marked[gone] = owner[item], 1, mark
    while item != gone:
        members[size], marked[item], new_owner[item], size = item, mark, owner[before[item]], size + 1
        item = before[item]
    at = 0
    while at < size:
        item, at = members[at], at + 1
        for position in range(by_item.first[item], by_item.first[item + 1]):
            bidder = by_item.columns[position]
            held = item_of[bidder]
            if (
                held != NOTHING
                and marked[held] != mark
                and 0 < worth[bidder] - price[held] == by_item.entries[position] - price[item]
            ):
                members[size], marked[held], size = held, mark, size + 1
                new_owner[held], new_worth[held] = bidder, worth[bidder]
    gain = _reprice(state, by_buyer, gone, least_gain, size, mark, scratch)
    if gain > least_gain:
        owner[gone], price[gone] = NOTHING, 0
        item_of[leaver], worth[leaver] = NOTHING, 0
        for at in range(1, size):
            item = members[at]
            buyer = new_owner[item]
            owner[item], price[item] = buyer, new_price[item]
            item_of[buyer], worth[buyer] = item, new_worth[item]


@partial(compiled, inline="always")
def _reprice(
    state: Equilibrium, by_buyer: Rows, gone: int, least_gain: float, size: int, mark: int, scratch: Integers
) -> int:
    """Find the highest prices of the marked items by Bellman-Ford, and return the gain in revenue.

    Stop early once the gain has fallen to `least_gain`. The rows of `scratch` are those of `_withhold`.
    """
    owner, price = state.owner, state.price
    members, marked = scratch[1], scratch[6]
    new_owner, new_worth, new_price = scratch[3], scratch[4], scratch[5]
    gain: int = -price[gone]
    for at in range(1, size):
        new_price[members[at]] = new_worth[members[at]]
        gain += new_worth[members[at]] - price[members[at]]
    changed = True
    while changed and gain > least_gain:
        changed = False
        for at in range(1, size):
            item = members[at]
            for pair in range(by_buyer.first[new_owner[item]], by_buyer.first[new_owner[item] + 1]):
                rival = by_buyer.columns[pair]
                if rival != gone and owner[rival] != NOTHING:
                    cost = new_price[rival] if marked[rival] == mark else price[rival]
                    excess = new_price[item] - new_worth[item] + by_buyer.entries[pair] - cost
                    if excess > 0:
                        new_price[item], gain, changed = new_price[item] - excess, gain - excess, True
    return gain
