"""Every engine, run alone on everything that it accepts, against an oracle that shares no code with it.

The matrix is generated from the engines' declared premises, so a newly registered engine is tested without
any edit here. To run it for one engine, such as `cpsat` (commas separate several):

    MATRIX_ENGINES=cpsat pytest tests/engines/test_matrix.py -m "not slow"    # a few markets
    MATRIX_ENGINES=cpsat pytest tests/engines/test_matrix.py                  # every combination

`HYPOTHESIS_PROFILE=thorough` tries many more seeds. A failure shows the problem, and the market as JSON.

Read the modules in this order:

- `oracle.py` states stability as a Z3 formula over plain data.
- `generators.py` draws such data.
- `translation.py` builds the product's objects from it.
- `cases.py` lists the combinations of valuation type, supply, features, problem and grid.
- `judge.py` checks an engine's outcomes, bounds and guarantees.
- `matrix.py` gives each engine its cases, and runs it.

A new valuation type or feature of buyers fails `test_matrix.py` until the first three know it. A new class of
buyers in a premise may need an entry in `cases.NARROWINGS`.
"""
