"""The engine `price-cells`: branch and bound on prices, for unit-demand buyers in unlimited supply.

Its bound is a Lagrangian dual decomposition into buyers and items. README.md has the mathematics. Read:

- `scope`: which markets fit, and lower bounds on the prices.
- `grid` and `options`: what is still possible in a node.
- `bound`: the exact bound and reduced-cost fixing. Only this prunes.
- `messages`, `refining` and `branching`: the heuristic choice of multipliers, cells and branching price.
- `visit` and `search`: processing one node, and the tree.
"""
