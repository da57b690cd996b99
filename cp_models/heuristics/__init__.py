"""Primal heuristics. They may use floats, since every allocation that they suggest is priced exactly.

- `greedy` needs no solver, and gives the first incumbent in most markets.
- `one_price` does the same for a multi-unit market with budgets.
- `lp_dives` dives on the LP of winner determination, for bids in limited supply.
- `bid_beliefs` runs belief propagation for winner determination in single supply.
- `sub_mips` has HiGHS's MIP solver search the neighbourhoods of the best outcome, for revenue from bids.
- `annealing` runs one of three simulated annealers beside a tree search. Each has a module of compiled moves:
  `bid_annealing` has `warm_prices` (bids on bundles), `buyer_annealing` has `buyer_moves` (unit demand in
  unlimited supply), and `offer_annealing` has `offer_flips` (unit demand in single supply).
"""
