"""The language in which a reduction is written once, both to run and to be proved for every size.

Nothing here calls a solver. Read the modules in this order:

- `terms`: formulas and amounts of first-order logic with finite sums;
- `domains`: families of buyers and items, symbols, and the quantifiers;
- `sources`: the six source problems, and the parameters of a construction;
- `valuations` and `markets`: markets and outcomes whose parts are terms;
- `definition`: a reduction's three maps and its claim;
- `evaluation`: the value of a term on one input, in the plainest way;
- `compiler` and `maps`: the same values by generated Python code, and the `Reduction` that runs;
- `proofs`: a proof as its author writes it down. `verify/every_size/` checks it.
"""
