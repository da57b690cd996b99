"""Pricing a fixed allocation: the subproblem that remains once a search has decided who gets what.

- `allocation` solves the pricing LP of the built-in notions, and reads a Benders cut from its duals.
- `by_definition` prices any notion, budgets included, by running its definition on unknown prices.
- `unit_demand` has quicker routines, by shortest paths, for a matrix of unit-demand values.
- `least_prices` lowers the prices of a stable outcome as far as they go.
- `notion_review` catches a user's notion that states no condition.
"""
