"""Which choice to branch on, learnt from how far the bound fell on earlier branches."""

from collections.abc import Sequence

import numpy as np

from cp_models.linear.highs import Floats


class PseudoCosts:
    """Row 0 is for closing a choice, and row 1 for taking it."""

    def __init__(self, weights: Floats) -> None:
        self.prior = weights / max(weights.mean(), 1)
        self.sums, self.counts = np.zeros((2, len(weights))), np.zeros((2, len(weights)))

    def record(self, choice: int, taken: bool, loss: float) -> None:
        self.sums[int(taken), choice] += loss
        self.counts[int(taken), choice] += 1

    def learn_from(self, copies: Sequence["PseudoCosts"]) -> None:
        """Add what each of these has recorded since it was copied from this one."""
        self.sums += sum(copy.sums - self.sums for copy in copies)
        self.counts += sum(copy.counts - self.counts for copy in copies)

    def scores(self, shares: Floats) -> Floats:
        average = (self.sums.sum(1) + 1e-3) / (self.counts.sum(1) + 1e-3)
        costs = np.where(
            self.counts > 0, self.sums / np.maximum(self.counts, 1), average[:, None] * self.prior
        )
        scores: Floats = np.maximum(costs[0] * shares, 1e-6) * np.maximum(costs[1] * (1 - shares), 1e-6)
        return scores
