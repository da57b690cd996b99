"""Reductions with the input itself unknown, so that one proof covers every input of a size.

- `family` says what a model of a reduction must give, and `item_family` states both directions for markets of
  items.
- `prove` has Z3 prove a model's two directions.
- `comparison` is a differential test of the model against the code that runs.
- Each other module is the model of one named reduction. `independent_set` is the simplest.
"""
