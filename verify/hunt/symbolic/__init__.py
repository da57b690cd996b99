"""Proofs over all real values, with Z3."""
