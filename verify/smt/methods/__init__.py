"""Z3 as a way to solve a market, and to confirm what another method found.

- `improving.py`: the engine "z3", which asks for a better outcome until there is none.
- `best_covers.py`: the engine "z3/best-covers", a quick start for markets of cover valuations.
- `confirming.py`: the questions that `solve --cross-check` asks.
"""
