"""Writing proof/2 files. None of this is trusted: verify/standalone.py checks whatever it writes.

Once the optimum is known, a second search proves the bound again, and records the reason for each pruning in
the checker's rules. docs/how-it-works/proofs.md states those rules. Read:

- `writing`: the entry point, which chooses the search and has its proof checked.
- `reading`, `goal` and `steps`: the checker's view of the market, the claim, and the proof as a tree.
- `allocation`: the exact bound at a leaf.
- `from_tree`, `by_cells` and `by_winners`: writers that follow the branch and cut, the price cells and the
  single-minded search.
- `search`: the general search for all other markets. Its guides are `by_prices` for identical units, and
  `by_relaxation`, with `relaxation` and `single_items`.
"""
