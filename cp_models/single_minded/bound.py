"""What a node proves, in integers: how dear each bundle can be, and the bound that any duals give.

Buyer i has the one bid i. The README has the argument.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import inner
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import Bids
from cp_models.sparse import owners
from markets.assignment import Integers

# What a node says of a buyer. A new winner has not yet been used to cover the bundles of others.
OPEN, LOSES, WINS, NEW_WINNER = range(4)
NO_BOUND = 2**62
# No sum of the bound may pass this.
_LARGEST_SUM = 2.0**61
# A power of two, for quick division, that leaves the sign bit alone.
WORD = 32


class Tables(NamedTuple):
    # By buyer: her items, as bits in a few words.
    bundles: Integers
    # Sets of items: those of the new winners, and those that are not yet covered.
    touched: Integers
    uncovered: Integers
    # By item: its highest price in the node, and the sum of its buyers' multipliers.
    caps: Integers
    charges: Integers
    # By buyer: how much the bound falls if she loses. Then a list of the winners.
    regrets: Integers
    winners: Integers


def new_tables(bids: Bids) -> Tables:
    buyers, items = len(bids.values), len(bids.caps)
    bundles = np.zeros((buyers, words := -(-items // WORD)), dtype=np.int64)
    np.bitwise_or.at(bundles, (owners(bids.first_item), bids.items // WORD), 1 << bids.items % WORD)
    sizes = words, words, items, items, buyers, buyers
    return Tables(bundles, *(np.zeros(size, dtype=np.int64) for size in sizes))


@inner
def lower_costs(bids: Bids, tables: Tables, states: Integers, dearest: Integers) -> None:
    """Lower the most that each open buyer's bundle can cost. If she can always afford it, she wins."""
    winners = _find_caps(bids, tables, states)
    for buyer in range(len(states)):
        if states[buyer] == OPEN:
            cost = touched = 0
            for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
                cost += tables.caps[bids.items[at]]
            for word in range(len(tables.touched)):
                touched |= tables.touched[word] & tables.bundles[buyer, word]
            dearest[buyer] = min(dearest[buyer], cost)
            if touched:
                dearest[buyer] = _cover(bids, tables, winners, buyer, dearest[buyer])
            if dearest[buyer] <= bids.values[buyer]:
                states[buyer] = NEW_WINNER


@inner
def _find_caps(bids: Bids, tables: Tables, states: Integers) -> int:
    """An item costs no more than some buyer of it can pay, nor than any winner of it can.

    This also lists the winners, and returns their number.
    """
    caps, winners = tables.caps, 0
    for item in range(len(caps)):
        caps[item] = 0
    for word in range(len(tables.touched)):
        tables.touched[word] = 0
    for buyer in range(len(states)):
        if states[buyer] == NEW_WINNER:
            states[buyer] = WINS
            for word in range(len(tables.touched)):
                tables.touched[word] |= tables.bundles[buyer, word]
        if states[buyer] == WINS:
            tables.winners[winners], winners = buyer, winners + 1
        if states[buyer] != LOSES:
            for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
                caps[bids.items[at]] = max(caps[bids.items[at]], bids.values[buyer])
    for winner in tables.winners[:winners]:
        for at in range(bids.first_item[winner], bids.first_item[winner + 1]):
            caps[bids.items[at]] = min(caps[bids.items[at]], bids.values[winner])
    return winners


@inner
def _cover(bids: Bids, tables: Tables, winners: int, buyer: int, to_beat: int) -> int:
    """Her bundle costs at most the values of winners whose bundles cover part of it, plus the other caps."""
    uncovered, spent = tables.uncovered, 0
    for word in range(len(uncovered)):
        uncovered[word] = tables.bundles[buyer, word]
    while True:
        cheapest, its_value, its_items = 0, 1, 0
        for winner in tables.winners[:winners]:
            shared = 0
            for word in range(len(uncovered)):
                shared += bits(uncovered[word] & tables.bundles[winner, word])
            if bids.values[winner] * its_items < its_value * shared:
                cheapest, its_value, its_items = winner, bids.values[winner], shared
        spent += its_value
        if not its_items or spent >= to_beat:
            return to_beat
        for word in range(len(uncovered)):
            uncovered[word] &= ~tables.bundles[cheapest, word]
        cost = spent
        for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
            item = bids.items[at]
            cost += tables.caps[item] * (uncovered[item // WORD] >> item % WORD & 1)
        to_beat = min(to_beat, cost)


@inner
def bits(word: int) -> int:
    """The compiler turns this loop into one instruction."""
    count = 0
    while word:
        word, count = word & word - 1, count + 1
    return count


@inner
def exact_bound(
    bids: Bids, tables: Tables, states: Integers, dearest: Integers, duals: Floats, unit: int
) -> int:
    """The revenue times `unit` is at most this, whatever the duals are. It also sets the `regrets`.

    The caps must be those of `lower_costs` for this node.
    """
    charges, bound, magnitude = tables.charges, 0, 0.0
    for item in range(len(charges)):
        charges[item] = 0
    for buyer in range(len(states)):
        tables.regrets[buyer] = 0
        if states[buyer] == LOSES:
            continue
        value, weight = bids.values[buyer], bids.weights[buyer] * unit
        # The test is false for a dual that is not a number, too.
        dual = duals[buyer] * unit + 0.5 if duals[buyer] > 0 else 0.0
        at_stake = 2 * value
        for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
            at_stake += bids.caps[bids.items[at]]
        magnitude += (dual + weight) * at_stake
        if magnitude > _LARGEST_SUM:
            return NO_BOUND
        charge = weight - int(dual)
        for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
            charges[bids.items[at]] += charge
        best = (weight - charge) * value
        if states[buyer] == OPEN:
            if_losing = max(-charge * value, -charge * dearest[buyer])
            best = max(best, if_losing)
            tables.regrets[buyer] = best - if_losing
        bound += best
    for item in range(len(charges)):
        bound += max(0, charges[item]) * tables.caps[item]
    return bound
