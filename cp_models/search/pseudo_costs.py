"""Which choice to branch on, learnt from how far the bound fell on earlier branches."""

from typing import NamedTuple

import numpy as np

from cp_models.lp.highs import Floats, Indices


class Candidates(NamedTuple):
    """Choices, the keys of their pseudo-costs, and how far the point is from closing and from taking it."""

    choices: Indices
    keys: Indices
    distances: Floats


class PseudoCosts:
    """Row 0 is for closing a choice, and row 1 for taking it."""

    def __init__(self, weights: Floats) -> None:
        self.prior = weights / max(weights.mean(), 1)
        # The sums of the losses, and their counts. What two searches have recorded can be added up.
        self.records = np.zeros((2, 2, len(weights)))

    def record(self, key: int, taken: bool, loss: float) -> None:
        self.records[:, int(taken), key] += loss, 1

    def scores(self, candidates: Candidates) -> Floats:
        sums, counts = self.records
        average = (sums.sum(1) + 1e-3) / (counts.sum(1) + 1e-3)
        costs = np.where(counts > 0, sums / np.maximum(counts, 1), average[:, None] * self.prior)
        scores: Floats = np.maximum(costs[:, candidates.keys] * candidates.distances, 1e-6).prod(axis=0)
        return scores
