"""Exact optimisation: the engines that `solve`, `certify` and `hunt` choose from.

Read `engine`, which says what an engine is, and then `registry`, which lists them. Each family of engines has
a folder, which explains its bound and why that is valid:

- `enumeration`: brute force, and searches in integers for markets of few items.
- `cpsat`: CP-SAT models, with Benders cuts from an exact pricing LP.
- `branch_and_cut`: LP relaxations with cuts, for buyers with bids.
- `unit_demand`: branch and bound on prices, with a Lagrangian dual decomposition.
- `single_minded`: a compiled branch and bound on who wins.

Engines do not import each other. They share `heuristics` (good outcomes), `search` (the generic tree),
`pricing` (the prices of one allocation), `presolve`, `lp` (exact linear programs), and the helpers
`allocations`, `compiled` and `sparse`.
"""
