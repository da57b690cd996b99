"""The search for worst-case markets, which climbs on the values by linear programming.

For one allocation, stability is linear in prices and values together. So near a given market, the anchor,
each term of an expression has linear bounds, and one LP moves all values at once to a better market.
Floats only steer: a market becomes a witness once the exact terms and the class test have accepted it.
docs/how-it-works/worst-cases.md explains the method. Read the modules in this order:

- `task`, `search`: one task of the hunt, from its starts to its witness. `given` reads a user's own start.
- `shapes`, `classes`, `starts`, `chance`: markets as vectors of floats, the classes, and where to begin.
- `families`, `recording`: the same for a user's family, and following a user's code.
- `goal`: the expression near one market, as linear forms in its terms.
- `region`, `step`: the LP in the values, and a climb made of such steps.
- `terms`, `price_systems`, `code_terms`: what each term adds to that LP.
- `whole_numbers`, `exact`, `symmetry`: from floats to a witness that can go in a paper.
- `program`, `simplex`: the LP solver in floats.
"""
