"""Certifying reductions: on one input, on many, or on all inputs of a size at once."""
