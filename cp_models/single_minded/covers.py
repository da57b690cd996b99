"""One visit of the tree of winners, in a form that a proof can restate.

Unlike the dives, it remembers which winners cover each bundle, keeps every item at its first cap, and takes
no buyer for a winner just because she can always afford her bundle. Nothing here is trusted.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled, inner
from cp_models.heuristics.warm_prices import (
    EnvyRows,
    Scratch,
    Vertex,
    big_m_penalty,
    choose,
    copy_array,
    envy_rows,
    new_scratch,
    new_vertex,
)
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import Bids
from cp_models.search.pseudo_costs import PseudoCosts
from cp_models.single_minded.bound import (
    LOSES,
    NEW_WINNER,
    NO_BOUND,
    OPEN,
    WINS,
    WORD,
    Tables,
    bits,
    exact_bound,
    new_tables,
)
from cp_models.single_minded.dive import distance_to_side, most_doubtful, relax
from markets.assignment import NOTHING, Integers

# A further state: she is bounded like a winner, but may still lose, and so covers nobody.
AFFORDS = NEW_WINNER + 1
MOST_COVERS = 12
# Rounding errors build up in the simplex, so it starts afresh after this many visits.
_VISITS_PER_START = 200
# A buyer or NOTHING, how far a branch moves her, and the estimate before it.
Move = tuple[int, float, float]


class Visited(NamedTuple):
    # In units of 1/`unit`.
    bound: int
    # By buyer: her weight times `unit`, less her dual. They are valid until the next visit.
    charges: Integers
    # Whether the bound has shown some open buyer to win.
    closed_some: bool
    # The buyer to branch on, or NOTHING if each wins or loses; and the moves to her losing and winning.
    doubtful: int
    moves: tuple[Move, Move]


class Visitor:
    """Keeps the simplex warm from one node to the next."""

    def __init__(self, bids: Bids, unit: int) -> None:
        self.bids, self.unit, self.visits, self.firm = bids, unit, 0, big_m_penalty(bids)
        self.limits, self.scratch, self.tables = envy_rows(bids), new_scratch(bids), new_tables(bids)
        self.tables.caps[:] = bids.caps
        self.records = PseudoCosts(bids.values.astype(float)).records
        self.duals, self.charges = np.zeros(len(bids.values)), np.zeros_like(bids.values)
        self.vertex = new_vertex(bids, bids.buyer, np.zeros(len(bids.caps)))
        self.picked = np.zeros(MOST_COVERS, dtype=np.int32)

    def visit(
        self, states: Integers, dearest: Integers, covers: Integers, move: Move, target: int
    ) -> Visited:
        """Changes the three arrays, which are by buyer."""
        if afresh := self.visits % _VISITS_PER_START == 0:
            prices = np.fmin(np.fmax(self.vertex.prices, 0), self.bids.caps)
            self.vertex = new_vertex(self.bids, self.bids.buyer, prices)
        self.visits += 1
        simplex = self.limits, self.vertex, self.scratch, self.duals, self.firm, afresh
        node = states, dearest, covers, self.picked, self.charges
        bound, closed_some, doubtful, measured, to_lose, to_win, estimate = _visit(
            *simplex, self.tables, *node, self.records, move, self.unit, target
        )
        moves = (measured, to_lose, estimate), (measured, to_win, estimate)
        return Visited(bound, self.charges, closed_some, doubtful, moves)


@compiled
def _visit(
    limits: EnvyRows,
    vertex: Vertex,
    scratch: Scratch,
    duals: Floats,
    firm: float,
    afresh: bool,
    tables: Tables,
    states: Integers,
    dearest: Integers,
    covers: Integers,
    picked: Integers,
    charges: Integers,
    records: Floats,
    move: Move,
    unit: int,
    target: int,
) -> tuple[int, bool, int, int, float, float, float]:
    bids, (branched, distance, before) = limits.bids, move
    for buyer in range(len(states) if afresh else 0):
        choose(limits, vertex, buyer, buyer)
    _lower_costs(bids, tables, states, dearest, covers, picked)
    estimate = relax(limits, vertex, scratch, states, dearest, duals, firm)
    if branched != NOTHING:
        side = int(states[branched] != LOSES)
        records[0, side, branched] += max(0.0, before - estimate) / distance
        records[1, side, branched] += 1

    bound, closed_some = exact_bound(bids, tables, states, dearest, duals, unit), False
    for buyer in range(len(states) if bound != NO_BOUND else 0):
        dual = int(duals[buyer] * unit + 0.5) if duals[buyer] > 0 else 0
        charges[buyer] = (bids.weights[buyer] * unit - dual) * (states[buyer] != LOSES)
        if states[buyer] == OPEN and bound - tables.regrets[buyer] < target:
            states[buyer], closed_some = NEW_WINNER, True

    doubtful, fractional = most_doubtful(limits, vertex, states, records)
    for buyer in range(len(states)):
        if doubtful == NOTHING and states[buyer] == AFFORDS:
            doubtful = buyer
    if not fractional:
        return bound, closed_some, doubtful, NOTHING, 0.0, 0.0, estimate
    to_lose, to_win = (
        distance_to_side(limits, vertex, doubtful, 0),
        distance_to_side(limits, vertex, doubtful, 1),
    )
    return bound, closed_some, doubtful, doubtful, to_lose, to_win, estimate


@inner
def _lower_costs(
    bids: Bids, tables: Tables, states: Integers, dearest: Integers, covers: Integers, picked: Integers
) -> None:
    winners, has_new_winner = 0, False
    for buyer in range(len(states)):
        if states[buyer] == NEW_WINNER:
            states[buyer], has_new_winner = WINS, True
        if states[buyer] == WINS:
            tables.winners[winners], winners = buyer, winners + 1
    for buyer in range(len(states)):
        if states[buyer] == OPEN and (has_new_winner or dearest[buyer] == NO_BOUND):
            _cover(bids, tables, winners, buyer, dearest, covers[buyer], picked)
            if dearest[buyer] <= bids.values[buyer]:
                states[buyer] = AFFORDS


@inner
def _cover(
    bids: Bids, tables: Tables, winners: int, buyer: int, dearest: Integers, best: Integers, picked: Integers
) -> None:
    """Pick the winners whose values are least for each item that they cover, and keep the best start."""
    uncovered, spent = tables.uncovered, 0
    copy_array(tables.bundles[buyer], uncovered)
    for count in range(MOST_COVERS + 1):
        cost = spent + _caps_of_uncovered(bids, tables, buyer)
        if cost < dearest[buyer]:
            dearest[buyer] = cost
            for at in range(MOST_COVERS):
                best[at] = picked[at] if at < count else NOTHING
        cheapest, its_value, its_items = 0, 1, 0
        for winner in tables.winners[:winners]:
            shared = 0
            for word in range(len(uncovered)):
                shared += bits(uncovered[word] & tables.bundles[winner, word])
            if bids.values[winner] * its_items < its_value * shared:
                cheapest, its_value, its_items = winner, bids.values[winner], shared
        spent += its_value
        if not its_items or spent >= dearest[buyer] or count == MOST_COVERS:
            return
        picked[count] = cheapest
        for word in range(len(uncovered)):
            uncovered[word] &= ~tables.bundles[cheapest, word]


@inner
def _caps_of_uncovered(bids: Bids, tables: Tables, buyer: int) -> int:
    caps = 0
    for at in range(bids.first_item[buyer], bids.first_item[buyer + 1]):
        word, bit = divmod(np.uint64(bids.items[at]), np.uint64(WORD))
        caps += tables.caps[bids.items[at]] * (tables.uncovered[word] >> np.int64(bit) & 1)
    return caps
