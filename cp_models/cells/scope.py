"""Which markets the search takes. Asking does not load the compiler."""

import numpy as np

from cp_models.unit_demand import UnitDemandGoal
from markets.assignment import Integers

# Every sum in the exact bound stays within this.
LARGEST_SUM = 2**58
# A sweep takes time for every two items that one buyer wants.
_MAX_PAIRS = 2_000_000


def price_floors(goal: UnitDemandGoal) -> Integers:
    """Below these, the k keenest buyers of an item would keep too much for the target to be reached.

    Of items that everyone values alike, the last can take all the buyers, so the others stay unsold.
    """
    room = sum(goal.tops) - goal.target
    keenest = np.cumsum(-np.sort(-goal.values, axis=0), axis=0)
    floors: Integers = -((room - keenest) // np.arange(1, len(keenest) + 1)[:, None]).min(axis=0)
    last_alike = list({column.tobytes(): item for item, column in enumerate(goal.values.T)}.values())
    floors[np.delete(np.arange(len(floors)), last_alike)] = max(goal.tops) + 1
    return np.maximum(floors, goal.floors)


def fits(goal: UnitDemandGoal) -> bool:
    terms = int(np.count_nonzero(goal.values)) + len(goal.tops)
    if goal.market.single_supply or 8 * terms * (max(goal.tops) + 1) > LARGEST_SUM:
        return False
    wishes = (goal.values >= price_floors(goal)).sum(axis=1)
    return bool(wishes @ wishes <= _MAX_PAIRS)
