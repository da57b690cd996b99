"""The built-in reductions as terms, each with its proof for every size."""
