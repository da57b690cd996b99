"""Unit-demand buyers in single supply: offering or withholding one item, and keeping the equilibrium.

The set of items on offer decides the revenue, which is the sum of its highest Walrasian prices.
"""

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
        return Equilibrium(*(column.copy() for column in self))


def flip(state: Equilibrium, wishes: Rows, fans: Rows, items: Integers, least_gains: Floats) -> None:
    """Flip each of the items in turn, if that raises the revenue by more than its least gain.

    The first row of `least_gains` is for offering, and the second for withholding.
    """
    scratch = np.full((7, max(len(state.owner), len(state.item_of))), NOTHING)
    _flip(state, wishes, fans, items, least_gains, scratch)


@compiled
def _flip(
    state: Equilibrium, wishes: Rows, fans: Rows, items: Integers, least_gains: Floats, scratch: Integers
) -> None:
    for turn in range(len(items)):
        if state.owner[items[turn]] == NOTHING:
            _offer(state, fans, items[turn], least_gains[0, turn], turn, scratch)
        else:
            _withhold(state, wishes, fans, items[turn], least_gains[1, turn], turn, scratch)


@compiled
def _offer(state: Equilibrium, fans: Rows, new: int, least_gain: float, turn: int, scratch: Integers) -> None:
    """Lower the prices from `new` outwards, all by the same `fall`, until a loser takes an item."""
    owner, price, item_of, worth = state
    seen, tree, base, waiting, tempted_at, tempted_by, would_have = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6]
    )  # fmt: skip
    item, buyer, size, count, fall, base[new] = new, NOTHING, 0, 0, 0, 0
    for at in range(fans.first[new], fans.first[new + 1]):
        base[new] = max(base[new], fans.entries[at])
    gain = cheapest = base[new]
    while item != NOTHING:
        tree[size], size = item, size + 1
        for at in range(fans.first[item], fans.first[item + 1]):
            fan = fans.columns[at]
            when = base[item] - fans.entries[at] + (worth[fan] - price[item_of[fan]] if worth[fan] else 0)
            if seen[fan] != 2 * turn:
                seen[fan], waiting[count], count = 2 * turn, fan, count + 1
            elif when >= tempted_at[fan]:
                continue
            tempted_at[fan], tempted_by[fan], would_have[fan] = when, item, fans.entries[at]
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
    while buyer != NOTHING:
        item = tempted_by[buyer]
        item_of[buyer], worth[buyer] = item, would_have[buyer]
        buyer, owner[item] = owner[item], buyer


@compiled
def _withhold(
    state: Equilibrium, wishes: Rows, fans: Rows, gone: int, least_gain: float, turn: int, scratch: Integers
) -> None:
    """Each displaced buyer takes an item that is as good, until one leaves who had nothing to lose."""
    owner, price, item_of, worth = state
    seen, members, before, new_owner, new_worth, new_price, marked = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6]
    )  # fmt: skip
    members[0], seen[gone], size, at = gone, 2 * turn + 1, 1, 0
    while worth[owner[members[at]]] > price[members[at]]:
        buyer = owner[members[at]]
        utility = worth[buyer] - price[members[at]]
        for wish in range(wishes.first[buyer], wishes.first[buyer + 1]):
            rival = wishes.columns[wish]
            as_good = wishes.entries[wish] - price[rival] == utility
            if as_good and owner[rival] != NOTHING and seen[rival] != 2 * turn + 1:
                members[size], seen[rival], size = rival, 2 * turn + 1, size + 1
                before[rival], new_worth[rival] = members[at], wishes.entries[wish]
        at += 1
        if at == size:
            return
    # Only the prices that leaned on this chain can rise. The mark is unlike any worth.
    item, mark = members[at], -2 - turn
    leaver, size, marked[gone] = owner[item], 1, mark
    while item != gone:
        members[size], marked[item], new_owner[item], size = item, mark, owner[before[item]], size + 1
        item = before[item]
    at = 0
    while at < size:
        item, at = members[at], at + 1
        for fan_at in range(fans.first[item], fans.first[item + 1]):
            fan = fans.columns[fan_at]
            own = item_of[fan]
            if (
                own != NOTHING
                and marked[own] != mark
                and 0 < worth[fan] - price[own] == fans.entries[fan_at] - price[item]
            ):
                members[size], marked[own], size = own, mark, size + 1
                new_owner[own], new_worth[own] = fan, worth[fan]
    gain = -price[gone]
    for at in range(1, size):
        new_price[members[at]] = new_worth[members[at]]
        gain += new_worth[members[at]] - price[members[at]]
    changed = True
    while changed and gain > least_gain:
        changed = False
        for at in range(1, size):
            item = members[at]
            for wish in range(wishes.first[new_owner[item]], wishes.first[new_owner[item] + 1]):
                rival = wishes.columns[wish]
                if rival != gone and owner[rival] != NOTHING:
                    cost = new_price[rival] if marked[rival] == mark else price[rival]
                    excess = new_price[item] - new_worth[item] + wishes.entries[wish] - cost
                    if excess > 0:
                        new_price[item], gain, changed = new_price[item] - excess, gain - excess, True
    if gain > least_gain:
        owner[gone], price[gone], item_of[leaver], worth[leaver] = NOTHING, 0, NOTHING, 0
        for at in range(1, size):
            item, buyer = members[at], new_owner[members[at]]
            owner[item], price[item], item_of[buyer], worth[buyer] = (
                buyer,
                new_price[item],
                item,
                new_worth[item],
            )
