"""Z3's encodings of markets. They state stability anew, and share no code with the engines or the checker.

Certificates store these obligations as text, and `recheck` compares them, so their text must not change.

- `bundles` and `unit_values` say what a valuation makes of an unknown bundle or quantity.
- `envy` has the obligations about one given outcome.
- `gaps` has the obligations that no outcome is worth more than a bound. It picks one of the encodings below.
- `unknown` says what an encoding of an unknown outcome offers. `allocations` and `item_outcomes` are those
  for items, and `quantities` and `unit_outcomes` those for units.
- `definitions` is for a user's notion and for budgets. It runs the notion for each allocation.
- `cover_lemmas`, `shared_rules`, `options` and `bundle_parts` make cover valuations tractable.
"""
