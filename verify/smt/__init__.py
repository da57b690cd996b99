"""SMT-LIB terms, the Z3 prover, and encodings of markets.

- `terms` builds terms and scripts as text, so that a certificate can store just what Z3 was asked.
- `prover` asks Z3 about a script, and reads its models.
- `lemmas` proves guessed lemmas before an obligation uses them.
- `encodings/` states bundles, outcomes and stability as terms.
- `methods/` solves and confirms markets with those encodings.
"""
