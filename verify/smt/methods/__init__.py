"""Z3 as a way to solve a market, and to confirm what another method found.

- `improving.py`: the engine "z3", which asks for a better outcome until there is none.
- `cells.py`: suprema under strict and disjunctive conditions, as users' notions and budgets have them.
- `budgets.py`, on a model from `budget_models.py`: the engine "z3" for markets with budgets or weights.
- `best_covers.py`: the engine "z3/best-covers", a quick start for markets of cover valuations.
- `confirming.py`: the questions that `solve --cross-check` asks.
"""
