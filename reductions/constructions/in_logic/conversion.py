"""The conversion to 3-CNF, as the step that comes before a reduction's terms."""

from functools import partial

from reductions.constructions.three_cnf import three_cnf
from reductions.logic.definition import Conversion


def to_three_cnf(least_variables: int = 0, needs_clause: bool = False) -> Conversion:
    """Split wide clauses, and add variables or a clause until the formula has as many as asked."""
    converted = partial(three_cnf, least_variables=least_variables, needs_clause=needs_clause)
    return Conversion(
        "the conversion to 3-CNF",
        instance=lambda given: converted(given).formula,
        extend=lambda given, assignment: converted(given).extended(assignment),
        restrict=lambda given, assignment: {v: assignment[v] for v in range(1, given.variables + 1)},
    )
