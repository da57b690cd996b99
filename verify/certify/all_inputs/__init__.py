"""Reductions with the input itself unknown, so that one proof covers every input of a size.

- `spaces` has the unknown inputs, and `scopes` says which of them each named reduction is proved for.
- `family` states the two directions of a reduction from its own terms, which `grounding` writes out for Z3.
- `log_gap` is a hand-written model of the reduction that has no terms. `item_family` states its directions.
- `prove` has Z3 prove the directions, and `comparison` tests on samples what they leave out.
"""
