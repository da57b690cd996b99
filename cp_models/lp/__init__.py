"""Exact linear programming. Every answer comes with a certificate that is checked in rationals."""

from cp_models.lp.program import Answer, Program, Row
from cp_models.lp.solve import maximise, maximise_integer

__all__ = ["Answer", "Program", "Row", "maximise", "maximise_integer"]
