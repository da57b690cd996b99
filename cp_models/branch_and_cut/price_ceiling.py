"""A quick exact bound on the revenue of an allocation of bids, which spares most of the exact pricing."""

from collections.abc import Mapping, Sequence

import numpy as np

from cp_models.branch_and_cut.relaxation import Cut, Relaxation
from runtime.limits import Limits

# A bid's items and its value.
Bid = tuple[Sequence[int], int]


def revenue_ceiling(
    bids: Sequence[Sequence[Bid]], won: Mapping[int, Bid], everyone: bool, limits: Limits
) -> int | None:
    """A whole number above the revenue of any market envy-free prices, or None if none was found.

    `bids` are by buyer. Column j is item j's price as a share of the winning bid on it, so it lies in [0, 1].
    """
    column = {item: index for index, item in enumerate(item for items, _ in won.values() for item in items)}
    caps = [value for items, value in won.values() for _ in items]
    rows = []
    for buyer in range(len(bids)) if everyone else won:
        own, worth = won.get(buyer, ((), 0))
        for rival, value in (((), 0), *bids[buyer]):
            if all(item in column for item in rival):
                row = {column[j]: caps[column[j]] * (1 if j in own else -1) for j in {*own} ^ {*rival}}
                if row:
                    rows.append(Cut((row, worth - value)))
    if not rows:
        return None
    relaxation = Relaxation(caps, [])
    relaxation.add_cuts(rows)
    solved = relaxation.solve(np.zeros(len(caps), dtype=bool), limits)
    if solved.refutation is not None:
        return 0
    return None if solved.duals is None else relaxation.bound(solved.duals).value + 1
