"""A depth-first search of some nodes, in one compiled loop. Only `exact_bound` closes a node or a choice."""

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
    """The open nodes. `branched` is the buyer on whom the parent has branched, if that is known."""

    states: Integers
    dearest: Integers
    bounds: Integers
    branched: Integers
    moves: Floats


def new_stack(states: Integers, bound: int, visits: int) -> Stack:
    """It holds this one node, and has room for all that so many visits can leave."""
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
    limits: EnvyRows,
    vertex: Vertex,
    scratch: Scratch,
    tables: Tables,
    stack: Stack,
    records: Floats,
    duals: Floats,
    firm: float,
    unit: int,
    target: int,
    visits: int,
) -> tuple[int, int]:
    """Returns how many nodes are left on the stack, and why. `records` are as in `PseudoCosts`."""
    bids, top = limits.bids, 0
    for buyer in range(len(duals)):
        choose(limits, vertex, buyer, buyer)
    for _ in range(visits):
        states, dearest = stack.states[top], stack.dearest[top]
        lower_costs(bids, tables, states, dearest)
        estimate = relax(limits, vertex, scratch, states, dearest, duals, firm)
        branched = stack.branched[top]
        if branched != NOTHING:
            side, fall = int(states[branched] != LOSES), stack.moves[top, _PARENTS_ESTIMATE] - estimate
            records[0, side, branched] += max(0.0, fall) / stack.moves[top, _DISTANCE]
            records[1, side, branched] += 1
        bound = exact_bound(bids, tables, states, dearest, duals, unit)
        stack.bounds[top] = min(stack.bounds[top], bound)
        if stack.bounds[top] < target:
            if not top:
                return 0, DONE
            top -= 1
            continue
        if bound != NO_BOUND and _fix_winners(tables, states, bound - target):
            # The node is visited again, with lower caps.
            stack.branched[top] = NOTHING
            continue
        buyer, fractional = most_doubtful(limits, vertex, states, records)
        if buyer == NOTHING:
            return top + 1, LEAF
        _branch(limits, vertex, stack, top, buyer, fractional, estimate)
        top += 1
        if not fractional and estimate * unit > target * (1 + _TOLERANCE):
            return top + 1, BETTER_PRICES
    return top + 1, DONE


@inner
def _fix_winners(tables: Tables, states: Integers, room: int) -> bool:
    """A buyer wins if her losing would take more than `room` off the bound. Returns whether any does."""
    fixed = False
    for buyer in range(len(states)):
        if states[buyer] == OPEN and tables.regrets[buyer] > room:
            states[buyer], fixed = NEW_WINNER, True
    return fixed


@inner
def relax(
    limits: EnvyRows,
    vertex: Vertex,
    scratch: Scratch,
    states: Integers,
    dearest: Integers,
    duals: Floats,
    firm: float,
) -> float:
    """Past her value, an open buyer's payment falls in a straight line to 0 at her dearest cost."""
    bids, estimate = limits.bids, 0.0
    for buyer in range(len(states)):
        weight = vertex.weight[buyer] = bids.weights[buyer] * (states[buyer] != LOSES)
        if states[buyer] == OPEN:
            vertex.penalty[buyer] = min(firm, weight / (1 - bids.values[buyer] / dearest[buyer]))
        else:
            vertex.penalty[buyer] = firm * (states[buyer] != LOSES)
    reoptimise(limits, vertex, scratch)
    for buyer in range(len(states)):
        duals[buyer] = vertex.penalty[buyer] * (vertex.status[buyer] == BROKEN)
    for slot in range(len(vertex.slots)):
        if 0 <= vertex.slots[slot] < len(states):
            duals[vertex.slots[slot]] = scratch.slopes[slot]
    for buyer in range(len(states)):
        estimate += duals[buyer] * bids.values[buyer]
    return estimate


@inner
def distance_to_side(limits: EnvyRows, vertex: Vertex, buyer: int, side: int) -> float:
    """To losing, it is what she pays in the relaxation. To winning, it is her excess."""
    value, excess, weight = limits.bids.values[buyer], vertex.excess[buyer], vertex.weight[buyer]
    paid = weight * (value + excess) - vertex.penalty[buyer] * excess
    return max(_TOLERANCE * value, weight * excess if side else paid)  # type: ignore[no-any-return]


@inner
def most_doubtful(limits: EnvyRows, vertex: Vertex, states: Integers, records: Floats) -> tuple[int, bool]:
    """An open buyer, or NOTHING, and whether she pays in the relaxation without affording her bundle."""
    losing = winning = lost = won = 1.0
    for buyer in range(len(states)):
        losing, lost = losing + records[0, 0, buyer], lost + records[1, 0, buyer]
        winning, won = winning + records[0, 1, buyer], won + records[1, 1, buyer]
    doubtful, record = NOTHING, -np.inf
    for buyer in range(len(states)):
        if states[buyer] != OPEN:
            continue
        # If there is no doubt, the buyer who pays most goes first, after all who are in doubt.
        score = -1 / (1 + abs(limits.bids.values[buyer] + vertex.excess[buyer]))
        if vertex.excess[buyer] > _TOLERANCE * limits.bids.values[buyer]:
            score = 1.0
            for side in range(2):
                average = winning / won if side else losing / lost
                cost = (records[0, side, buyer] + average) / (records[1, side, buyer] + 1)
                score *= cost * distance_to_side(limits, vertex, buyer, side)
        if doubtful == NOTHING or score > record:
            doubtful, record = buyer, score
    return doubtful, record >= 0


@inner
def _branch(
    limits: EnvyRows, vertex: Vertex, stack: Stack, top: int, buyer: int, fractional: bool, estimate: float
) -> None:
    """The node becomes its child in which the buyer loses. The other child goes on top of it."""
    copy_array(stack.states[top], stack.states[top + 1])
    copy_array(stack.dearest[top], stack.dearest[top + 1])
    for side in range(2):
        stack.states[top + side, buyer] = NEW_WINNER if side else LOSES
        stack.bounds[top + side] = stack.bounds[top]
        stack.branched[top + side] = buyer if fractional else NOTHING
        stack.moves[top + side, _DISTANCE] = distance_to_side(limits, vertex, buyer, side)
        stack.moves[top + side, _PARENTS_ESTIMATE] = estimate
