"""Exact searches that enumerate allocations, and use no floats to bound them.

- `brute` prices every allocation by the definition of the notion. It is the reference for the others.
- `offers` (the engine `listing`) enumerates the items on offer, for unit-demand buyers in single supply.
- `sold_sets` enumerates the copies sold, with bounds from a dynamic program for welfare.
- `few_items` branches on each buyer's bundle, and propagates what that implies for the prices.
"""
