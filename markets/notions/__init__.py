"""Notions of stability, each written once as a generator of conditions on amounts that may be unknown.

The same function runs on fractions to check an outcome, and on unknowns to give a linear formula.

- `builtin` has the paper's three notions, and shows what a notion looks like.
- `sale` has what a notion is given: a view of the market, and a sale in it.
- `amounts` has the known and unknown amounts, and `conditions` their comparisons and formulas.
- `notion` runs a notion and makes its formula, which `agreement` tests against plain runs.
- `failures` checks a given outcome, and explains each condition that fails.
"""
