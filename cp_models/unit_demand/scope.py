"""Which markets the search takes. Asking does not load the compiler."""

import numpy as np

from cp_models.search.unit_demand_goal import UnitDemandGoal
from markets.assignment import Integers

# Every sum in the exact bound stays within this.
LARGEST_SUM = 2**58
# A sweep takes time for every two items that one buyer wants.
_MAX_PAIRS = 2_000_000


def price_floors(goal: UnitDemandGoal) -> Integers:
    """Below these, the k keenest buyers of an item would keep too much for the target to be reached.

    Of items that everyone values alike, the last can take all the buyers, so the others stay unsold.
    """
    room, order = goal.first_bound - goal.target, np.argsort(-goal.values, axis=0)
    weights = goal.buyer_weights[order]
    keenest = np.cumsum(weights * np.take_along_axis(goal.values, order, axis=0), axis=0)
    floors: Integers = -((room - keenest) // np.cumsum(weights, axis=0)).min(axis=0)
    last_alike = list({column.tobytes(): item for item, column in enumerate(goal.values.T)}.values())
    floors[np.delete(np.arange(len(floors)), last_alike)] = max(goal.tops) + 1
    return np.maximum(floors, goal.floors)


def fits(goal: UnitDemandGoal) -> bool:
    terms = int(np.count_nonzero(goal.values)) + len(goal.tops)
    above_payments = (max(goal.tops) + 1) * int(goal.buyer_weights.max())
    if goal.market.single_supply or 8 * terms * above_payments > LARGEST_SUM:
        return False
    wishes = (goal.values >= price_floors(goal)).sum(axis=1)
    return bool(wishes @ wishes <= _MAX_PAIRS)
