"""Pseudo-cost branching: choose the variable by how far the bound fell on earlier branches."""

from typing import NamedTuple

import numpy as np

from cp_models.lp.highs import Floats, Indices


class Candidates(NamedTuple):
    """Branching candidates, the keys of their pseudo-costs, and their distances from 0 and from 1."""

    choices: Indices
    keys: Indices
    distances: Floats


class PseudoCosts:
    """The average fall of the bound per unit of distance, for each key and direction.

    Direction 0 fixes a choice to 0, and direction 1 takes it.
    """

    def __init__(self, weights: Floats) -> None:
        self.prior = weights / max(weights.mean(), 1)
        # The sums of the losses, and their counts. What two searches have recorded can be added up.
        self.records = np.zeros((2, 2, len(weights)))

    def record(self, key: int, taken: bool, loss: float) -> None:
        """Record the fall of the bound, per unit of distance, on one branch."""
        self.records[:, int(taken), key] += loss, 1

    def scores(self, candidates: Candidates) -> Floats:
        """Score each candidate by the product of the falls expected in its two children."""
        sums, counts = self.records
        average = (sums.sum(1) + 1e-3) / (counts.sum(1) + 1e-3)
        costs = np.where(counts > 0, sums / np.maximum(counts, 1), average[:, None] * self.prior)
        scores: Floats = np.maximum(costs[:, candidates.keys] * candidates.distances, 1e-6).prod(axis=0)
        return scores
