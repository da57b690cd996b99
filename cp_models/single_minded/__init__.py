"""The tree for single-minded buyers in unlimited supply, whose nodes are visited by compiled loops."""

from cp_models.search.bid_goal import BidGoal

# The duals are rounded to multiples of the weights' unit over the resolution, and must stay this fine.
_LEAST_PRECISION = 2**12
# Every sum of the bound must have room for duals that are many times the weights.
_LARGEST_SUM = 2**56


def fits_dives(goal: BidGoal) -> bool:
    """Asking does not load the compiler."""
    bids = goal.bids
    return bool(
        goal.market.supply == "unlimited"
        and len(bids.values) == len(bids.weights)
        and bids.weights.mean() * goal.resolution >= _LEAST_PRECISION
        and bids.sums(1.0 * bids.caps) @ bids.weights * goal.resolution <= _LARGEST_SUM
    )
