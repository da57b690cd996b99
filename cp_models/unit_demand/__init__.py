"""Branch and bound on the prices of single items, for unit-demand buyers. README.md has the mathematics."""
