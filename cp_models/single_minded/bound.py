"""The Lagrangian bound for single-minded buyers, in integers. Buyer i has the one bid i.

Let z[i] be the price of buyer i's bundle, and relax "z[i] is the sum of its items' prices" with a multiplier
y[i]. Revenue then separates into a term w[i]·payment[i] − y[i]·z[i] for each buyer, and a term p[j]·Σ y[i]
for each item. Each is maximised separately, within the upper bounds on z and p that the node's winners imply.
The sum bounds the revenue for any y ≤ w, so errors in the LP's duals do no harm. README.md derives the upper
bounds.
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
    """The bundles as bit sets, and work arrays that the compiled loops fill for each node."""

    # By buyer: her items, as bits in a few words.
    bundles: Integers
    # Sets of items: those of the new winners, and those that are not yet covered.
    touched: Integers
    uncovered: Integers
    # By item: the upper bound on its price in the node, and the sum of its buyers' multipliers.
    caps: Integers
    multiplier_sums: Integers
    # By buyer: her reduced cost, by which the bound falls if she loses. Then a list of the winners.
    reduced_costs: Integers
    winners: Integers


def new_tables(bids: Bids) -> Tables:
    """Allocate the tables for these bids."""
    buyers, items = len(bids.values), len(bids.caps)
    bundles = np.zeros((buyers, words := -(-items // WORD)), dtype=np.int64)
    np.bitwise_or.at(bundles, (owners(bids.first_item), bids.items // WORD), 1 << bids.items % WORD)
    sizes = words, words, items, items, buyers, buyers
    return Tables(bundles, *(np.zeros(size, dtype=np.int64) for size in sizes))


@inner
def lower_costs(bids: Bids, tables: Tables, states: Integers, dearest: Integers) -> None:
    """Tighten `dearest`, the upper bound on each open buyer's bundle. If she can afford that, she wins."""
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
    """Bound each price: by the highest value of its buyers who may win, and by each of its winners' values.

    Also list the winners, and return their number.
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
    """Bound a bundle's price by the values of winners who cover part of it, plus the other items' bounds.

    The winners are picked greedily, by value per item covered. Return the least of that and `to_beat`.
    """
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
    """Count the bits that are set. The compiler turns this loop into one instruction."""
    count = 0
    while word:
        word, count = word & word - 1, count + 1
    return count


@inner
def exact_bound(
    bids: Bids, tables: Tables, states: Integers, dearest: Integers, duals: Floats, unit: int
) -> int:
    """Return an upper bound on the revenue times `unit`, whatever the duals are, and set the reduced costs.

    Call `lower_costs` for this node first. The result is NO_BOUND if a sum could overflow.
    """
    multiplier_sums, bound, magnitude = tables.multiplier_sums, 0, 0.0
    for item in range(len(multiplier_sums)):
        multiplier_sums[item] = 0
    for buyer in range(len(states)):
        tables.reduced_costs[buyer] = 0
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
        multiplier = weight - int(dual)
        for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
            multiplier_sums[bids.items[at]] += multiplier
        best = (weight - multiplier) * value
        if states[buyer] == OPEN:
            if_losing = max(-multiplier * value, -multiplier * dearest[buyer])
            best = max(best, if_losing)
            tables.reduced_costs[buyer] = best - if_losing
        bound += best
    for item in range(len(multiplier_sums)):
        bound += max(0, multiplier_sums[item]) * tables.caps[item]
    return bound
