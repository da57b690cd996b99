"""The hunt: finding a market that breaks a conjecture, or proving that no small market does.

Read the packages in this order:

- `spaces/`: the markets that are hunted, of a built-in class or a user's family, one size at a time.
- `conjectures/`: the language of conjectures, and what a conjecture says of one concrete market.
- `search/`: grids and local search for a witness, and shrinking it.
- `ascent/`: climbing on the values by linear programming, for worst cases.
- `symbolic/`: proofs for all real values with Z3, by counterexample-guided refinement.
- `concolic/`: following a user's Python down each of its paths, for those proofs.
- `scheduling/`: cutting a hunt into tasks, running and storing them, and adding up their results.
"""
