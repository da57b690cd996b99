"""What the tree search needs from a formulation.

A model is a set of decisions, such as "what this buyer takes" and "who gets this item". Each decision takes
exactly one of its choices, which are binary variables, and a choice may belong to several decisions. A node
of the search is a mask of the choices that are `closed`, that is, fixed to 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cp_models.branch_and_cut.relaxation import Cut, Relaxation
from cp_models.lp.highs import Floats, Indices, Mask
from cp_models.search.best_first import Goal
from cp_models.search.pseudo_costs import Candidates, PseudoCosts
from markets.assignment import Integers
from runtime.limits import Limits

# Scaled values must stay below this, so that sums of them fit 64 bits and floats can still steer.
MAX_VALUE = 2**40
TOLERANCE = 1e-6
NO_CHOICES: Indices = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Branch:
    """Fix some choices to 0, and perhaps one to 1. No useful outcome here has a welfare below `floor`.

    That lower bound is proved by the fractional allocation that takes the choices in proportion to `shares`.
    """

    close: Indices
    take: int | None = None
    floor: int = 0
    shares: Integers | None = None


class Model(Goal, ABC):
    """A formulation: its decisions, its LP relaxation, and its cuts, branching rules and heuristics.

    Column c is choice c. A further column is a second part of the choice that `twin_of` names, or belongs to
    no choice.
    """

    relaxation: Relaxation
    # The trivial bound: everyone's top value, added up.
    trivial_bound: int
    cut_rounds_below_root: int
    # As in `BestFirst`.
    plunging = np.inf
    # Cutting stops when a round closes less than this share of the gap.
    stall = 0.002
    # Unset when the incumbent is known to be optimal, so that heuristics would only cost time.
    seeks_outcomes = True
    # Whether cuts can be separated from a low-accuracy solution, which is not a vertex.
    allows_low_accuracy = False
    # For Gomory's cuts, if they are wanted: what makes each column whole, or 0 if nothing does.
    steps: Integers | None = None
    # Whether some visits below the root add a round of them, and how many such visits there have been.
    gomory_below_root, visits_below_root = False, 0
    # The least cutoff at which the root's Gomory cuts count as having closed much of the gap.
    gomory_pays_from = np.inf
    # When the next look for good outcomes is due.
    next_exploration = 0.0

    def __init__(
        self, decisions: Sequence[Sequence[int]], weights: Sequence[int], twin_of: Sequence[int]
    ) -> None:
        self.decisions = [np.array(decision, dtype=np.intp) for decision in decisions]
        self.weights = np.array(weights, dtype=float)
        self.twin_of = np.array(twin_of, dtype=np.intp)
        self.choices = len(weights)
        self.decisions_of: list[list[int]] = [[] for _ in weights]
        for index, decision in enumerate(decisions):
            for choice in decision:
                self.decisions_of[choice].append(index)
        self._members = np.concatenate(self.decisions)
        self._sizes = np.array(list(map(len, self.decisions)))
        self._starts = np.cumsum(self._sizes) - self._sizes

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Reset the timer after unpickling, since monotonic clocks differ between hosts."""
        vars(self).update(state, next_exploration=0.0)

    def closed_columns(self, closed: Mask) -> Mask:
        """Extend a mask of choices fixed to 0 to all the LP's columns."""
        rest = len(self.relaxation.objective) - self.choices - len(self.twin_of)
        return np.concatenate([closed, closed[self.twin_of], np.zeros(rest, dtype=bool)])

    def shares(self, point: Floats) -> Floats:
        """How much of each choice the point takes."""
        shares = point[: self.choices].copy()
        shares[self.twin_of] += point[self.choices : self.choices + len(self.twin_of)]
        return shares

    def is_integral(self, point: Floats) -> bool:
        """Whether the point takes each choice fully or not at all."""
        shares = self.shares(point)
        return bool((np.minimum(shares, 1 - shares) <= TOLERANCE).all())

    def open_counts(self, closed: Mask) -> Indices:
        """The number of choices left in each decision."""
        return np.add.reduceat((~closed[self._members]).astype(np.intp), self._starts)

    def undecided(self, closed: Mask) -> Mask:
        """The open choices that still compete with another."""
        contested = np.zeros(self.choices, dtype=bool)
        contested[self._members[np.repeat(self.open_counts(closed) > 1, self._sizes)]] = True
        return contested & ~closed

    def taking(self, choice: int, closed: Mask) -> Mask:
        """Fix a choice to 1: return the mask with every other choice of its decisions fixed to 0."""
        narrowed = closed.copy()
        for index in self.decisions_of[choice]:
            narrowed[self.decisions[index]] = True
        narrowed[choice] = closed[choice]
        return narrowed

    @abstractmethod
    def try_allocation(self, taken: Mask) -> None:
        """Offer the incumbent the best stable outcome with exactly these choices."""

    @abstractmethod
    def round(self, point: Floats) -> None:
        """Offer the incumbent something near a fractional point, if that is cheap."""

    def explore(self, point: Floats, limits: Limits) -> Iterator[None]:
        """Spend some time on good outcomes near a fractional point. Yields after each attempt."""
        yield from ()

    def enable_uncertified_cuts(self) -> None:
        """Allow the cuts and the symmetry for which the standalone checker has no rule."""
        return

    def orbit(self, choice: int, closed: Mask) -> Indices:
        """Return the choice's orbit under the node's symmetries, for orbital branching.

        One child takes the choice, which stands for any in its orbit. So the other may fix them all to 0.
        """
        return np.array([choice])

    def new_pseudo_costs(self) -> PseudoCosts:
        """Create the pseudo-costs, by default one for each choice."""
        return PseudoCosts(self.weights)

    def candidates(self, point: Floats, closed: Mask, fractional: Mask) -> Candidates:
        """List the branching candidates: by default every fractional choice, at the distance of its share."""
        choices = np.flatnonzero(fractional)
        shares = self.shares(point)[choices]
        return Candidates(choices, choices, np.array([shares, 1 - shares]))

    def needs_cuts(self, point: Floats) -> bool:
        """Whether branching at this point would be blind, so that further rounds of cuts are worth more."""
        return False

    def cuts(self, point: Floats) -> Sequence[Cut]:
        """Separate valid inequalities that the point violates."""
        return ()

    def branches(
        self, point: Floats, closed: Mask, if_taken: Integers, floor: int
    ) -> Sequence[Branch] | None:
        """Return branches that cover the node, or None to branch on a fractional choice.

        `if_taken` is the bound after taking each choice, and `floor` is the node's lower bound on welfare.
        """
        return None
