"""SMT-LIB terms, the Z3 prover, and encodings of markets."""
