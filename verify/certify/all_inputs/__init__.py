"""Reductions with the input itself unknown, so that one proof covers every input of a size."""
