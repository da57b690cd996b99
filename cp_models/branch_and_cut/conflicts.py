"""Bids as a graph, in which two are joined if they share a buyer or an item.

A clique of that graph gives the cut Σ x[b] ≤ 1. An allocation is an independent set, and a tabu search
finds heavy ones where rounding the relaxation does badly: when the bundles are large.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cp_models.branch_and_cut.model import TOLERANCE
from cp_models.branch_and_cut.relaxation import Cut
from cp_models.lp.highs import Floats, Indices, Mask
from runtime.limits import Limits

# The graph is kept as a dense matrix.
MAX_BIDS = 6000
_LEAST_VIOLATION = 0.05
_MAX_CUTS = 60
# A bid that was pushed out stays out for up to this many moves.
_TENURE = 12


class Conflicts:
    """The conflict graph as a dense matrix, and the best independent set that its tabu search has met."""

    def __init__(self, decisions: Sequence[Indices], values: Floats) -> None:
        self.values, self.random = values, np.random.default_rng(0)
        self.joined = np.zeros((len(values), len(values)), dtype=bool)
        for decision in decisions:
            bids = decision[decision < len(values)]
            self.joined[np.ix_(bids, bids)] = True
        np.fill_diagonal(self.joined, False)
        self.best = np.zeros(len(values), dtype=bool)

    def clique_cuts(self, point: Floats) -> Iterator[Cut]:
        """Yield violated clique cuts, grown greedily from each fractional bid and then made maximal."""
        shares = point[: len(self.values)]
        used = np.flatnonzero(shares > TOLERANCE)
        joined, weights = self.joined[np.ix_(used, used)], shares[used]
        found: dict[tuple[int, ...], float] = {}
        for seed in np.flatnonzero(weights < 1 - TOLERANCE).tolist():
            clique, candidates = [seed], np.flatnonzero(joined[seed])
            while len(candidates):
                # Prefer a bid that leaves much weight to follow it.
                within = joined[np.ix_(candidates, candidates)]
                scores = weights[candidates] * (within @ weights[candidates] + weights[candidates]) ** 2
                clique.append(int(candidates[pick := scores.argmax()]))
                candidates = candidates[within[pick]]
            if (load := weights[clique].sum()) > 1 + _LEAST_VIOLATION:
                found[tuple(sorted(used[clique].tolist()))] = load
        for bids in sorted(found, key=found.__getitem__, reverse=True)[:_MAX_CUTS]:
            yield Cut((dict.fromkeys(self._maximal(list(bids)), 1), 1))

    def _maximal(self, clique: list[int]) -> list[int]:
        candidates = np.flatnonzero(self.joined[clique].all(axis=0))
        while len(candidates):
            clique.append(int(candidates[self.values[candidates].argmax()]))
            candidates = candidates[self.joined[clique[-1], candidates]]
        return clique

    def improve(self, start: Mask, moves: int, limits: Limits) -> Mask:
        """The heaviest allocation met so far. A move takes the best bid, and drops those in its way."""
        values, joined = self.values, self.joined
        taken, barred_until = start.copy(), np.zeros(len(values))
        gains = values - values[taken] @ joined[taken]
        worth, best_worth = values[taken].sum(), values[self.best].sum()
        for move in range(moves + 1):
            if worth > best_worth:
                self.best, best_worth = taken.copy(), worth
            if not move % 100 and limits.expired:
                break
            allowed = ~taken & ((barred_until <= move) | (worth + gains > best_worth * (1 + 1e-9)))
            if not allowed.any():
                continue
            bid = int(np.where(allowed, gains, -np.inf).argmax())
            worth += gains[bid]
            for dropped in np.flatnonzero(taken & joined[bid]).tolist():
                taken[dropped], barred_until[dropped] = False, move + 3 + self.random.integers(_TENURE)
                gains += values[dropped] * joined[dropped]
            taken[bid] = True
            gains -= values[bid] * joined[bid]
        return self.best
