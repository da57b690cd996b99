"""Certifying reductions: on one input, on many, or on all inputs of a size at once.

Each check is a generator of steps, so that a time limit loses nothing that was already shown. A step is a
`Check`, which is a line of the report, or some `Findings`. Read the modules in this order:

- `case` applies a reduction to one input, and `findings` holds what is learnt about it.
- `one_input` certifies one input. It solves the source problem, and then calls the next four.
- `forward` checks that every solution maps to a stable outcome that reaches the target.
- `market_side` decides the market alone, through `upper_bounds`, `exact_solver` and `by_definition`.
- `back_map` checks that every good outcome maps back, with `watching` and `price_samples`.
- `side_claims` checks monotonicity and the demand oracles, and `drat` a proof of unsatisfiability.
- `many_inputs` certifies a user's reduction. `copying` guards its arguments, `inputs` chooses the inputs, and
  `trials` tries each and shrinks a failure.
- `all_inputs/` proves a named reduction for every input of a size.
- `certificates/` stores the evidence in a folder, and checks it again.
"""
