"""Exact searches that enumerate allocations."""
