"""Exact linear programming. Every answer comes with a certificate that is checked in rationals.

- `program` defines a program, its answer and the check. Read it first: it is all that must be trusted.
- `solve` is the entry point. It uses `simplex`, in integers, for a small program. For a large one `guided`
  takes a basis from `highs`, and solves for its point and duals by `elimination`.
- `disjunctive` adds strict inequalities and disjunctions, which users' notions and budgets need.
"""

from cp_models.lp.program import Answer, Program, Row
from cp_models.lp.solve import maximise, maximise_integer

__all__ = ["Answer", "Program", "Row", "maximise", "maximise_integer"]
