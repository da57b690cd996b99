"""Processing one node of the tree of winners, in a form that a proof can restate.

Unlike `dive`, it remembers which winners cover each bundle, keeps each item's first price bound, and does not
fix a buyer as a winner just because she can always afford her bundle. Nothing here is trusted: the standalone
checker verifies what `verify/optimality/by_winners.py` writes from it.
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
from cp_models.single_minded.dive import branching_candidate, distance_to_side, fix_winners, relax
from markets.assignment import NOTHING, Integers

# A further state: she is bounded like a winner, but may still lose, and so covers nobody.
AFFORDS = NEW_WINNER + 1
MOST_COVERS = 12
# Rounding errors build up in the simplex, so it starts afresh after this many visits.
_VISITS_PER_START = 200
# A buyer or NOTHING, how far a branch moves her, and the estimate before it.
Move = tuple[int, float, float]


class Visited(NamedTuple):
    """What processing a node has shown."""

    # In units of 1/`unit`.
    bound: int
    # By buyer: her weight times `unit`, less her dual. The next visit overwrites them.
    multipliers: Integers
    # Whether reduced-cost fixing has shown some open buyer to win.
    fixed_some: bool
    # The buyer to branch on, or NOTHING if each wins or loses; and the moves to her losing and winning.
    candidate: int
    moves: tuple[Move, Move]


class _Workspace(NamedTuple):
    """What the compiled code keeps from one node to the next."""

    # The warm LP.
    rows: EnvyRows
    vertex: Vertex
    scratch: Scratch
    duals: Floats
    big_m: float
    # The exact bound, whose multipliers count units of 1/`unit`.
    tables: Tables
    multipliers: Integers
    unit: int
    # The winners that `_cover` has picked so far.
    picked: Integers
    # As `PseudoCosts.records`.
    pseudo_costs: Floats


class Visitor:
    """Processes one node after another for the proof writer, and keeps the LP and the pseudo-costs."""

    def __init__(self, bids: Bids, unit: int) -> None:
        self.bids = bids
        self.visits = 0
        self.work = _Workspace(
            rows=envy_rows(bids),
            vertex=new_vertex(bids, bids.buyer, np.zeros(len(bids.caps))),
            scratch=new_scratch(bids),
            duals=np.zeros(len(bids.values)),
            big_m=big_m_penalty(bids),
            tables=new_tables(bids),
            multipliers=np.zeros_like(bids.values),
            unit=unit,
            picked=np.zeros(MOST_COVERS, dtype=np.int32),
            pseudo_costs=PseudoCosts(bids.values.astype(float)).records,
        )
        self.work.tables.caps[:] = bids.caps

    def visit(
        self, states: Integers, dearest: Integers, covers: Integers, move: Move, cutoff: int
    ) -> Visited:
        """Bound a node, fix winners by their reduced costs, and choose the buyer to branch on.

        The three arrays have an entry for each buyer, and are changed in place: her state, the upper bound on
        her bundle's price, and the winners who prove that bound. `move` is the branch that led here.
        """
        afresh = self.visits % _VISITS_PER_START == 0
        if afresh:
            prices = np.fmin(np.fmax(self.work.vertex.prices, 0), self.bids.caps)
            self.work = self.work._replace(vertex=new_vertex(self.bids, self.bids.buyer, prices))
        self.visits += 1
        bound, fixed_some, candidate, moves = _visit(self.work, states, dearest, covers, move, cutoff, afresh)
        return Visited(bound, self.work.multipliers, fixed_some, candidate, moves)


@compiled
def _visit(
    work: _Workspace,
    states: Integers,
    dearest: Integers,
    covers: Integers,
    move: Move,
    cutoff: int,
    afresh: bool,
) -> tuple[int, bool, int, tuple[Move, Move]]:
    """Do the steps of `Visitor.visit` in one compiled call, since each call from Python takes time."""
    bids = work.rows.bids
    if afresh:
        for buyer in range(len(states)):
            choose(work.rows, work.vertex, buyer, buyer)
    _lower_costs(bids, work.tables, states, dearest, covers, work.picked)
    estimate = relax(work.rows, work.vertex, work.scratch, states, dearest, work.duals, work.big_m)
    _update_pseudo_costs(work.pseudo_costs, states, move, estimate)
    bound = exact_bound(bids, work.tables, states, dearest, work.duals, work.unit)
    fixed_some = False
    if bound != NO_BOUND:
        _round_multipliers(work, states)
        fixed_some = fix_winners(work.tables, states, bound - cutoff)
    candidate, moves = _choose_branch(work, states, estimate)
    return bound, fixed_some, candidate, moves


@inner
def _update_pseudo_costs(records: Floats, states: Integers, move: Move, estimate: float) -> None:
    """Record how far the LP's value has fallen on the branch that led to this node."""
    branched, distance, parents_estimate = move
    if branched != NOTHING:
        side = int(states[branched] != LOSES)
        records[0, side, branched] += max(0.0, parents_estimate - estimate) / distance
        records[1, side, branched] += 1


@inner
def _round_multipliers(work: _Workspace, states: Integers) -> None:
    """Store the multipliers just as `exact_bound` has rounded them, for the proof to state."""
    for buyer in range(len(states)):
        dual = int(work.duals[buyer] * work.unit + 0.5) if work.duals[buyer] > 0 else 0
        weight = work.rows.bids.weights[buyer] * work.unit
        work.multipliers[buyer] = 0 if states[buyer] == LOSES else weight - dual


@inner
def _choose_branch(work: _Workspace, states: Integers, estimate: float) -> tuple[int, tuple[Move, Move]]:
    """Return the buyer to branch on and her two moves. Those who can always afford their bundle come last."""
    candidate, fractional = branching_candidate(work.rows, work.vertex, states, work.pseudo_costs)
    if fractional:
        to_lose = distance_to_side(work.rows, work.vertex, candidate, 0)
        to_win = distance_to_side(work.rows, work.vertex, candidate, 1)
        return candidate, ((candidate, to_lose, estimate), (candidate, to_win, estimate))
    for buyer in range(len(states)):
        if candidate == NOTHING and states[buyer] == AFFORDS:
            candidate = buyer
    unmeasured = (NOTHING, 0.0, estimate)
    return candidate, (unmeasured, unmeasured)


@inner
def _lower_costs(
    bids: Bids, tables: Tables, states: Integers, dearest: Integers, covers: Integers, picked: Integers
) -> None:
    """Tighten the upper bound on each open buyer's bundle, if there are new winners to cover it with."""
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
    """Cover the bundle greedily, by value per item covered, and keep the prefix with the lowest bound."""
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
