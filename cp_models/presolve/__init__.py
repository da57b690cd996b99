"""Presolve: simplifications of a market that keep its optimum.

- `structure` recognises the markets in which a search may leave out allocations or prices, and states the
  engines' premises. Read it first.
- `weights` merges buyers who have the same bids.
- `copies` turns the copies of an item into separate items, for unit-demand buyers.
"""
