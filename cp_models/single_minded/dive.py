"""A depth-first search of some nodes, in one compiled loop. Only `exact_bound` prunes or fixes a variable."""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled, inner
from cp_models.heuristics.warm_prices import (
    BROKEN,
    EnvyRows,
    Scratch,
    Vertex,
    choose,
    copy_array,
    reoptimise,
)
from cp_models.lp.highs import Floats
from cp_models.single_minded.bound import (
    LOSES,
    NEW_WINNER,
    NO_BOUND,
    OPEN,
    Tables,
    exact_bound,
    lower_costs,
)
from markets.assignment import NOTHING, Integers

# Why a dive has ended: it has no nodes or visits left; the prices seem better than the incumbent; or
# the last node of the stack has no open buyer, and must be priced exactly.
DONE, BETTER_PRICES, LEAF = range(3)
# The columns of a table of moves, for pseudo-costs.
_DISTANCE, _PARENTS_ESTIMATE = range(2)
_TOLERANCE = 1e-8


class Stack(NamedTuple):
    """The open nodes of a dive. `branched` is the buyer on whom each one's parent branched, or NOTHING."""

    states: Integers
    dearest: Integers
    bounds: Integers
    branched: Integers
    moves: Floats


def new_stack(states: Integers, bound: int, visits: int) -> Stack:
    """Create a stack that holds one node, and has room for all that so many visits can leave open."""
    depth = min(len(states), visits) + 1
    stack = Stack(
        np.empty((depth, len(states)), dtype=np.int8),
        np.empty((depth, len(states)), dtype=np.int64),
        np.full(depth, bound),
        np.full(depth, NOTHING),
        np.zeros((depth, 2)),
    )
    stack.states[0], stack.dearest[0] = np.where(states > LOSES, NEW_WINNER, states), NO_BOUND
    return stack


@compiled
def dive(
    rows: EnvyRows,
    vertex: Vertex,
    scratch: Scratch,
    tables: Tables,
    stack: Stack,
    records: Floats,
    duals: Floats,
    big_m: float,
    unit: int,
    cutoff: int,
    visits: int,
) -> tuple[int, int]:
    """Process up to `visits` nodes depth first. Return how many are left on the stack, and why it stopped.

    `records` holds the pseudo-costs, as in `PseudoCosts`. The cutoff counts units of 1/`unit`.
    """
    bids, top = rows.bids, 0
    for buyer in range(len(duals)):
        choose(rows, vertex, buyer, buyer)
    for _ in range(visits):
        states, dearest = stack.states[top], stack.dearest[top]
        lower_costs(bids, tables, states, dearest)
        estimate = relax(rows, vertex, scratch, states, dearest, duals, big_m)
        branched = stack.branched[top]
        if branched != NOTHING:
            side, fall = int(states[branched] != LOSES), stack.moves[top, _PARENTS_ESTIMATE] - estimate
            records[0, side, branched] += max(0.0, fall) / stack.moves[top, _DISTANCE]
            records[1, side, branched] += 1
        bound = exact_bound(bids, tables, states, dearest, duals, unit)
        stack.bounds[top] = min(stack.bounds[top], bound)
        if stack.bounds[top] < cutoff:
            if not top:
                return 0, DONE
            top -= 1
            continue
        if bound != NO_BOUND and fix_winners(tables, states, bound - cutoff):
            # The node is processed again, with tighter bounds on the prices.
            stack.branched[top] = NOTHING
            continue
        buyer, fractional = branching_candidate(rows, vertex, states, records)
        if buyer == NOTHING:
            return top + 1, LEAF
        _branch(rows, vertex, stack, top, buyer, fractional, estimate)
        top += 1
        if not fractional and estimate * unit > cutoff * (1 + _TOLERANCE):
            return top + 1, BETTER_PRICES
    return top + 1, DONE


@inner
def fix_winners(tables: Tables, states: Integers, room: int) -> bool:
    """Reduced-cost fixing: a buyer wins if her losing would cost the bound more than `room`.

    Return whether any buyer was fixed.
    """
    fixed = False
    for buyer in range(len(states)):
        if states[buyer] == OPEN and tables.reduced_costs[buyer] > room:
            states[buyer], fixed = NEW_WINNER, True
    return fixed


@inner
def relax(
    rows: EnvyRows,
    vertex: Vertex,
    scratch: Scratch,
    states: Integers,
    dearest: Integers,
    duals: Floats,
    big_m: float,
) -> float:
    """Solve the node's LP in floats, fill in the `duals`, and return its value.

    An open buyer's payment is replaced by its concave envelope: past her value, it falls in a straight line
    to 0 at the upper bound on her bundle's price.
    """
    bids, estimate = rows.bids, 0.0
    for buyer in range(len(states)):
        weight = vertex.weight[buyer] = bids.weights[buyer] * (states[buyer] != LOSES)
        if states[buyer] == OPEN:
            vertex.penalty[buyer] = min(big_m, weight / (1 - bids.values[buyer] / dearest[buyer]))
        else:
            vertex.penalty[buyer] = big_m * (states[buyer] != LOSES)
    reoptimise(rows, vertex, scratch)
    for buyer in range(len(states)):
        duals[buyer] = vertex.penalty[buyer] * (vertex.status[buyer] == BROKEN)
    for slot in range(len(vertex.slots)):
        if 0 <= vertex.slots[slot] < len(states):
            duals[vertex.slots[slot]] = scratch.slopes[slot]
    for buyer in range(len(states)):
        estimate += duals[buyer] * bids.values[buyer]
    return estimate


@inner
def distance_to_side(rows: EnvyRows, vertex: Vertex, buyer: int, side: int) -> float:
    """Measure how far the LP's point is from a branch: her payment if she is to lose, else her excess."""
    value, excess, weight = rows.bids.values[buyer], vertex.excess[buyer], vertex.weight[buyer]
    paid = weight * (value + excess) - vertex.penalty[buyer] * excess
    return max(_TOLERANCE * value, weight * excess if side else paid)  # type: ignore[no-any-return]


@inner
def branching_candidate(
    rows: EnvyRows, vertex: Vertex, states: Integers, records: Floats
) -> tuple[int, bool]:
    """Choose the open buyer to branch on by pseudo-costs, or NOTHING, and say whether she is fractional.

    A fractional buyer pays something in the LP although she cannot afford her bundle.
    """
    losing = winning = lost = won = 1.0
    for buyer in range(len(states)):
        losing, lost = losing + records[0, 0, buyer], lost + records[1, 0, buyer]
        winning, won = winning + records[0, 1, buyer], won + records[1, 1, buyer]
    candidate, best_score = NOTHING, -np.inf
    for buyer in range(len(states)):
        if states[buyer] != OPEN:
            continue
        # Fractional buyers come first. Among the others, the one whose bundle costs most does.
        score = -1 / (1 + abs(rows.bids.values[buyer] + vertex.excess[buyer]))
        if vertex.excess[buyer] > _TOLERANCE * rows.bids.values[buyer]:
            score = 1.0
            for side in range(2):
                average = winning / won if side else losing / lost
                cost = (records[0, side, buyer] + average) / (records[1, side, buyer] + 1)
                score *= cost * distance_to_side(rows, vertex, buyer, side)
        if candidate == NOTHING or score > best_score:
            candidate, best_score = buyer, score
    return candidate, best_score >= 0


@inner
def _branch(
    rows: EnvyRows, vertex: Vertex, stack: Stack, top: int, buyer: int, fractional: bool, estimate: float
) -> None:
    """The node becomes its child in which the buyer loses. The other child goes on top of it."""
    copy_array(stack.states[top], stack.states[top + 1])
    copy_array(stack.dearest[top], stack.dearest[top + 1])
    for side in range(2):
        stack.states[top + side, buyer] = NEW_WINNER if side else LOSES
        stack.bounds[top + side] = stack.bounds[top]
        stack.branched[top + side] = buyer if fractional else NOTHING
        stack.moves[top + side, _DISTANCE] = distance_to_side(rows, vertex, buyer, side)
        stack.moves[top + side, _PARENTS_ESTIMATE] = estimate
