"""The engine `branch-and-bound`: who wins, for single-minded buyers in unlimited supply.

Compiled loops process the nodes. README.md has the mathematics. Read:

- `bound`: upper bounds on the bundles' prices, and the Lagrangian bound in integers. Only this prunes.
- `dive`: a compiled depth-first search of a few dozen nodes, with the LP that suggests the multipliers.
- `search`: the best-first order of the dives, and exact prices for what they find.
- `covers`: the variant of one node's processing that the proof writer uses.
"""

from cp_models.search.bid_goal import BidGoal

# The duals are rounded to multiples of the weights' unit over the resolution, and must stay this fine.
_LEAST_PRECISION = 2**12
# Every sum of the bound must have room for duals that are many times the weights.
_LARGEST_SUM = 2**56


def fits_dives(goal: BidGoal) -> bool:
    """Whether the market suits this engine, and its sums fit in 64 bits. This does not load Numba."""
    bids = goal.bids
    return bool(
        goal.market.supply == "unlimited"
        and len(bids.values) == len(bids.weights)
        and bids.weights.mean() * goal.resolution >= _LEAST_PRECISION
        and bids.sums(1.0 * bids.caps) @ bids.weights * goal.resolution <= _LARGEST_SUM
    )
