"""A proof for single-minded buyers in unlimited supply, by a second depth-first search on who wins.

The search goes in the order of the proof, so each node is written at once, and no tree is kept.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cp_models import warm_ups
from cp_models.compiled import wait_for_compiler
from cp_models.search.bid_goal import BidGoal
from cp_models.single_minded import fits_dives
from cp_models.single_minded.bound import LOSES, NEW_WINNER, NO_BOUND, OPEN, WINS
from cp_models.single_minded.covers import AFFORDS, MOST_COVERS, Visitor
from markets.assignment import NOTHING, Integers
from markets.market import Market
from runtime.limits import Limits
from verify.optimality.allocation import settle
from verify.optimality.from_tree import Numbering
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Packed, Search, Step, tree_lines

# Multipliers count in these parts at the finest. It is a multiple of 1 to 16, so most are exact.
_UNIT = 720_720
_LINES_PER_PACK = 2000
# The checker keeps about this many payments with covers, since deriving one again is what takes it longest.
_MOST_STORED = 60_000


class _ProofNode(NamedTuple):
    # By buyer: what is settled of her, the most that her bundle can cost, and the winners who show that.
    states: Integers
    dearest: Integers
    covers: Integers
    # The buyer on whom the parent has branched, how far that moves her, and the parent's estimate.
    move: tuple[int, float, float] = (NOTHING, 0.0, 0.0)


def search_winners(market: Market, goal: Goal, limits: Limits) -> Search | None:
    """Write the proof's lines, or return None if the market does not fit or the time runs out.

    A depth-first search that is cut short has no good bound to show.
    """
    if not fits_dives(search := BidGoal(market, goal.problem, goal.incumbent, limits)):
        return None
    wait_for_compiler(warm_ups.proofs_for_winners)
    root, lines = Step(EMPTY, None), list[str]()
    for line in _WinnerProver(goal, search).lines():
        if len(lines) >= _LINES_PER_PACK:
            root.lines.append(Packed.of(*lines))
            lines = []
        if limits.expired:
            return None
        lines.append(line)
    # The last `done` is the root's own.
    root.lines += lines[:-1]
    return Search(root, goal.model.total_scale)


class _WinnerProver:
    """Writes the search as lines. The checker stores rows in numbered slots.

    For n buyers, slot i holds buyer i's demand row and slot n + i her payment row. Payment rows with covers
    come after those.
    """

    def __init__(self, goal: Goal, search: BidGoal) -> None:
        self.goal, self.bids, self.numbering = goal, search.bids, Numbering(goal, search)
        self.unit, self.buyers = min(_UNIT, search.resolution), len(search.names)
        self.visitor = Visitor(search.bids, self.unit)
        self.bundles = [
            " ".join(str(self.numbering.items[j]) for j in self.bids.items_of(i)) for i in range(self.buyers)
        ]
        # By buyer and covers, the slot of that payment.
        self.slots: dict[tuple[int, bytes], int] = {}

    def _cutoff(self) -> int:
        return math.floor(self.goal.claim * self.goal.model.total_scale * self.unit) + 1

    def lines(self) -> Iterator[str]:
        for i, (part, bid) in enumerate(zip(self.numbering.parts, self.numbering.bids, strict=True)):
            yield f"row {i} demand {bid} {part}"
            yield f"row {self.buyers + i} payment {part} 0 {self.bundles[i]}"
        states = np.full(self.buyers, OPEN, dtype=np.int8)
        covers = np.full((self.buyers, MOST_COVERS), NOTHING, dtype=np.int32)
        stack, cutoff = [_ProofNode(states, np.full(self.buyers, NO_BOUND), covers)], self._cutoff()
        while stack:
            node = stack.pop()
            visit = self.visitor.visit(*node, cutoff)
            if visit.bound < cutoff or visit.fixed_some:
                yield from self._bound(node, visit.multipliers)
            if visit.bound < cutoff:
                yield "done"
            elif (buyer := visit.candidate) == NOTHING:
                yield from self._settled(node.states)
                cutoff = self._cutoff()
            else:
                yield f"split {self.numbering.bids[buyer]}"
                for state, move in zip((LOSES, NEW_WINNER), visit.moves, strict=True):
                    stack.append(
                        _ProofNode(node.states.copy(), node.dearest.copy(), node.covers.copy(), move)
                    )
                    stack[-1].states[buyer] = state

    def _bound(self, node: _ProofNode, multipliers: Integers) -> Iterator[str]:
        """Write a node's bound. A positive multiplier is for a buyer's demand, a negative one for her
        payment.
        """
        if len(self.slots) > _MOST_STORED:
            self.slots.clear()
        slots = np.arange(self.buyers) + self.buyers * (multipliers < 0)
        covered = (multipliers < 0) & (node.covers[:, 0] != NOTHING) & (node.states != WINS)
        for i in np.flatnonzero(covered).tolist():
            if (key := (i, node.covers[i].tobytes())) not in self.slots:
                self.slots[key] = 2 * self.buyers + len(self.slots)
                covers = [str(self.numbering.bids[w]) for w in node.covers[i].tolist() if w != NOTHING]
                rule = f"payment {self.numbering.parts[i]} {len(covers)} {' '.join(covers)} {self.bundles[i]}"
                yield f"row {self.slots[key]} {rule}"
            slots[i] = self.slots[key]
        used = np.flatnonzero(multipliers)
        terms = map("{} {}".format, np.abs(multipliers[used]).tolist(), slots[used].tolist())
        yield " ".join([f"bound revenue {self.unit}", *terms])

    def _settled(self, states: Integers) -> Iterator[str]:
        """Write a leaf, in which every buyer wins or loses, from its exact prices."""
        assert not np.isin(states, (OPEN, AFFORDS)).any()
        taken = np.where(states == LOSES, self.numbering.idle, self.numbering.bids).tolist()
        settle(self.goal, taken, step := Step(*self.goal.trivial_bound()))
        return tree_lines(step, step.bound, first_slot=3 * self.buyers + _MOST_STORED)
