"""The language of conjectures, and its meaning on a concrete market."""
