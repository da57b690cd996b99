"""Branch and cut over allocations. HiGHS steers, and every bound is recomputed in integers.

README.md has the formulations and proves the cuts. Read:

- `model`: what the search needs from a formulation.
- `relaxation`: the LP, and the exact Lagrangian bound from its duals.
- `node` and `search`: processing one node, and the tree.
- `packing`: bids in single supply, with `parity_cuts`, `conflicts` (clique cuts) and the heuristic `repair`.
- `unit_demand`: revenue from unit-demand buyers, with `mixing` cuts.
- `bid_prices`: bids in any supply, with a column for each price, and `gomory_cuts`.
- `models`: which of the three formulations fits a market, and how it is built.
"""
