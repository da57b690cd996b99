"""The generic branch and bound."""
