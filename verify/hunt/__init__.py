"""The search for counterexamples: symbolic over all real values, or by grids and local search."""
