"""The default method: the first exact route whose premises a market and a problem meet.

The routes rest on theorems of the paper, so a check of those theorems names another method.
"""

from preselect.solver.routes import solve_exactly

__all__ = ["solve_exactly"]
