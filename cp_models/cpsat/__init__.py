"""Engines built on CP-SAT, which proposes allocations and bounds the rest. Prices are then found exactly.

- `runner` calls CP-SAT with safe settings, and `scale` turns money into its integers. Read these first.
- `items` is the engine for distinct items, a logic-based Benders decomposition. Its master problem is built
  by `allocation` and `stability`, and tightened by `disjoint_parts`.
- `units` is the engine for identical units. `unit_stages` chooses which sales it considers first, `wide_sum`
  holds its large sums, and `unit_ranges` takes over where there are too many quantities to list.
- `budgeted_unit_demand` is the engine for unit-demand buyers with budgets.
"""
