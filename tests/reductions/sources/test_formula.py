"""Formulas from Python objects."""

import numpy as np
import pytest
from pysat.formula import CNF, WCNF, CNFPlus

import preselect
from preselect import Formula, InputError

CLAUSES = [[1, -2], [2, 3]]


@pytest.mark.parametrize(
    "given", [CLAUSES, np.array(CLAUSES), np.array(CLAUSES, float), CNF(from_clauses=CLAUSES)]
)
@pytest.mark.filterwarnings("ignore:Converted equisatisfiably", "ignore:Clauses of fewer than three")
def test_clauses_in_any_form(given):
    expected = Formula(3, CLAUSES)
    assert repr(Formula(given)) == repr(Formula(np.int64(3), given)) == repr(expected)
    assert preselect.reduce("thm9", given) == preselect.reduce("thm9", expected)


def test_a_cnf_keeps_its_unused_variables():
    cnf = CNF(from_clauses=CLAUSES)
    cnf.nv = 5
    assert Formula(cnf).variables == 5


def with_cardinality():
    cnf = CNFPlus()
    cnf.append([[1, 2], 1], is_atmost=True)
    return cnf


@pytest.mark.parametrize("given", [5, None, [1, 2], ["12"], [[1.5]], {(1,): 2}, WCNF(), with_cardinality()])
def test_anything_else_is_told_what_is_accepted(given):
    with pytest.raises(InputError, match="PySAT CNF"):
        preselect.reduce("thm9", given)
