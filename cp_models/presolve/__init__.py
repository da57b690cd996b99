"""Simplifications of a market that keep its optimum."""
