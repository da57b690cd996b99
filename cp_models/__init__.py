"""Exact optimisation: CP-SAT models, a branch-and-cut search, and the exhaustive reference."""
