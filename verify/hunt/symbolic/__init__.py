"""Proofs over all real values, with Z3, by counterexample-guided refinement.

- `question.py`: asking Z3 for a market of a space. Start here.
- `optima.py`: the loop in which Z3 proposes a market, and the exact solver or the user's code corrects it.
- `bounds.py`: the corrections of an optimum. They are made of the terms in `outcomes.py` and `choices.py`,
  and generalised to many markets by `projection.py`.
- `functions.py` and `regions.py`: the paths of a user's function, and how they cut up a space.
- `products.py`: keeping products of unknowns linear.
- `inquiries.py` and `maximise.py`: the proof of a conjecture, and of a bound, for a whole space.
- `subspaces.py`, `symmetry.py` and `family_paths.py`: the parts into which those cut the space.
"""
