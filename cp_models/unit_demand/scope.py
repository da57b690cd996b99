"""Which markets the search takes, and lower bounds on their prices. This module does not load Numba."""

import numpy as np

from cp_models.search.unit_demand_goal import UnitDemandGoal
from markets.assignment import Integers

# Every sum in the exact bound stays within this.
LARGEST_SUM = 2**58
# A sweep takes time for every two items that one buyer wants.
_MAX_PAIRS = 2_000_000


def price_floors(goal: UnitDemandGoal) -> Integers:
    """Return for each item a price below which revenue cannot reach the cutoff.

    At a lower price, its k keenest buyers would keep too much utility, for some k. Of items that everyone
    values alike, the last can take all the buyers, so the others are priced out.
    """
    room, order = goal.trivial_bound - goal.cutoff, np.argsort(-goal.values, axis=0)
    weights = goal.buyer_weights[order]
    keenest = np.cumsum(weights * np.take_along_axis(goal.values, order, axis=0), axis=0)
    floors: Integers = -((room - keenest) // np.cumsum(weights, axis=0)).min(axis=0)
    last_alike = list({column.tobytes(): item for item, column in enumerate(goal.values.T)}.values())
    floors[np.delete(np.arange(len(floors)), last_alike)] = max(goal.tops) + 1
    return np.maximum(floors, goal.floors)


def fits(goal: UnitDemandGoal) -> bool:
    """Whether supply is unlimited, the bound's sums fit in 64 bits, and a sweep is quick enough."""
    terms = int(np.count_nonzero(goal.values)) + len(goal.tops)
    above_payments = (max(goal.tops) + 1) * int(goal.buyer_weights.max())
    if goal.market.single_supply or 8 * terms * above_payments > LARGEST_SUM:
        return False
    items_wanted = (goal.values >= price_floors(goal)).sum(axis=1)
    return bool(items_wanted @ items_wanted <= _MAX_PAIRS)
