"""No proof is accepted for a formula that has a model."""

from itertools import product
from random import Random

import pytest

from preselect import Formula
from reductions.sources import SOURCES
from verify.certify import drat
from verify.certify.drat import proof_fault


@pytest.fixture(autouse=True, params=["dratify", "minisat"])
def checker(request, monkeypatch):
    if request.param == "minisat":
        monkeypatch.setattr(drat, "LONG_PROOF", 0)
        monkeypatch.setattr(drat, "_STEPS_PER_SOLVER", 3)


def random_clause(random, variables, longest=3):
    return [random.choice((1, -1)) * random.randint(1, variables) for _ in range(random.randint(1, longest))]


def has_model(formula):
    return any(
        all(any(signs[abs(literal) - 1] == (literal > 0) for literal in own) for own in formula.clauses)
        for signs in product((False, True), repeat=formula.variables)
    )


def line(clause, deleted=False):
    return "d " * deleted + " ".join(map(str, [*clause, 0]))


def random_step(random, formula):
    if random.random() < 0.4:
        return line(random.choice(formula.clauses), deleted=True)
    return line(random_clause(random, formula.variables + 1, longest=2), deleted=random.random() < 0.1)


def accepted(formula, steps):
    return proof_fault(formula, "\n".join([*steps, "0", ""])) is None


def test_deleting_a_reason_does_not_license_its_negation():
    assert not accepted(Formula(2, [[1], [-1, 2]]), ["d -1 2 0", "-2 0"])


@pytest.mark.parametrize("rounds", [1500, pytest.param(20_000, marks=pytest.mark.slow)])
def test_no_random_proof_refutes_a_satisfiable_formula(rounds):
    random, tried = Random(rounds), 0
    for _ in range(rounds):
        variables = random.randint(1, 3)
        formula = Formula(variables, [random_clause(random, variables) for _ in range(random.randint(1, 4))])
        if has_model(formula):
            tried += 1
            steps = [random_step(random, formula) for _ in range(random.randint(0, 3))]
            assert not accepted(formula, steps), (formula, steps)
    assert tried > rounds / 2


@pytest.mark.parametrize("rounds", [8, pytest.param(150, marks=pytest.mark.slow)])
def test_no_mutation_of_a_real_proof_refutes_a_satisfiable_part(rounds):
    random = Random(rounds)
    for _ in range(rounds):
        clauses = []
        while has_model(Formula(6, clauses)):
            clauses.append([random.choice((1, -1)) * variable for variable in random.sample(range(1, 7), 3)])
        whole, part = Formula(6, clauses), Formula(6, clauses[:-1])
        steps = SOURCES["sat"].solve(whole).proof.splitlines()[:-1]
        assert accepted(whole, steps)
        for _ in range(20):
            assert not accepted(part, steps), (part, steps)
            at = random.randint(0, len(steps))
            steps[at : at + random.randint(0, 1)] = [random_step(random, part)] * random.randint(0, 2)
