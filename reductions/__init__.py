"""The paper's reductions, and the problems that they start from."""
