"""The paper's results, each with the checks that test it. No check uses the result that it tests.

- `catalogue.py` lists the claims. Start here.
- `claim.py` and `hunted.py` have the kinds of test that a claim can have, and `row.py` runs them.
- `examples.py` recomputes the figures of the paper's examples.
- `guarantees.py` and `maximality.py` say what each algorithm and lemma promises, in the terms of
  `promises.py` and `solutions.py`.
- `real_code.py` proves a promise for all real values by following the algorithm's code.
- `multi_unit_lift.py` models Theorem 24's procedure, for sizes at which that code has too many paths.
"""
