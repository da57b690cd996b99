"""Satisfiability: formulas, DIMACS CNF, and PySAT."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from random import Random
from typing import Any

from markets.errors import InputError, located, quoted
from markets.formats.source import Source
from markets.limits import require_count
from markets.money import integer, whole
from reductions.sources.problem import Solved, SourceProblem

Clause = tuple[int, ...]
Assignment = Mapping[int, bool]
_ACCEPTED = "a formula is a Formula, lists of integers, a 2-D array or a PySAT CNF"
_LITERAL = re.compile(r"[+-]?[0-9]{1,18}")


@dataclass(frozen=True, init=False)
class Formula:
    """Variables are 1 to `variables`, and −v is the negation of v.

    The clauses alone will do, as lists, an array or PySAT's `CNF`.
    """

    variables: int
    clauses: tuple[Clause, ...]

    def __init__(self, variables: Any, clauses: Iterable[Iterable[int]] | None = None) -> None:
        with located(_ACCEPTED):
            listed = _clauses(variables if clauses is None else clauses)
            if clauses is None:
                used = (abs(literal) for clause in listed for literal in clause)
                variables = max(getattr(variables, "nv", 0), max(used, default=0))
            variables = require_count(integer(variables), "variables")
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "clauses", listed)
        for clause in listed:
            if not all(0 < abs(literal) <= variables for literal in clause):
                raise InputError(f"the clause {quoted(clause)} is not over the variables 1 to {variables}")

    @property
    def literals(self) -> list[int]:
        return [literal for variable in range(1, self.variables + 1) for literal in (variable, -variable)]


def _clauses(given: Any) -> tuple[Clause, ...]:
    if getattr(given, "atmosts", None) or hasattr(given, "soft"):
        raise InputError("cardinality constraints and soft clauses are not modelled")
    try:
        if not isinstance(given, Mapping):
            return tuple(tuple(map(integer, clause)) for clause in getattr(given, "clauses", given))
    except TypeError:
        pass
    raise InputError(f"got {quoted(given)}")


def as_formula(given: Any) -> Formula:
    return given if isinstance(given, Formula) else Formula(given)


def literal_name(literal: int) -> str:
    return f"x{literal}" if literal > 0 else f"~x{-literal}"


def is_true(literal: int, assignment: Assignment) -> bool:
    return assignment.get(abs(literal)) == (literal > 0)


def satisfies(formula: Formula, assignment: Assignment) -> bool:
    return all(any(is_true(literal, assignment) for literal in clause) for clause in formula.clauses)


def read_dimacs(source: Source) -> Formula:
    lines = source.lines(("c", "C"))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 4 or [word.lower() for word in words[:2]] != ["p", "cnf"]:
            raise InputError("expected the header 'p cnf VARIABLES CLAUSES'")
        variables, count = (
            require_count(whole(words[2]), "variables"),
            require_count(whole(words[3]), "clauses"),
        )
    clauses: list[list[int]] = []
    clause: list[int] = []
    for number, words in lines:
        # SATLIB ends its files with a line "%" and a line "0".
        if words[0] == "%":
            break
        for word in words:
            if not _LITERAL.fullmatch(word) or abs(literal := int(word)) > variables:
                raise InputError(f"line {number}: {quoted(word)} is not a literal of {variables} variables")
            if len(clauses) == count:
                if literal:
                    raise InputError(f"line {number}: the header counts {count} clauses, but there are more")
            elif literal:
                clause.append(literal)
            else:
                clauses.append(clause)
                clause = []
    if len(clauses) < count:
        hint = "the last has no closing 0, so " if clause else ""
        raise InputError(f"end of file: {len(clauses)} of {count} clauses; {hint}the file looks truncated")
    return Formula(variables, clauses)


def write_dimacs(formula: Formula) -> str:
    lines = (" ".join(map(str, (*clause, 0))) for clause in formula.clauses)
    return "\n".join([f"p cnf {formula.variables} {len(formula.clauses)}", *lines, ""])


def solve(formula: Formula) -> Solved:
    from pysat.solvers import Cadical195

    if () in formula.clauses:
        return Solved(None, "0\n")
    with Cadical195(bootstrap_with=formula.clauses, with_proof=True) as solver:
        if solver.solve():
            true = set(solver.get_model() or ())
            return Solved({variable: variable in true for variable in range(1, formula.variables + 1)})
        steps = [step.strip() for step in solver.get_proof() or ()]
    # The proof always ends with the empty clause, so that a truncated one can be told.
    return Solved(None, "\n".join([*(steps[: steps.index("0")] if "0" in steps else steps), "0", ""]))


def possible_clauses(variables: int) -> list[Clause]:
    """Every clause of one to three literals on distinct variables."""
    return [
        tuple(sign * variable for sign, variable in zip(signs, chosen, strict=True))
        for width in (1, 2, 3)
        for chosen in combinations(range(1, variables + 1), width)
        for signs in product((1, -1), repeat=width)
    ]


def _all_of_size(size: int) -> Iterator[Formula]:
    for variables in range(1, size + 1):
        yield from (
            Formula(variables, chosen)
            for chosen in combinations(possible_clauses(variables), size - variables)
        )


def _random(random: Random) -> Formula:
    variables = random.randint(3, 5)
    clauses = [clause for clause in possible_clauses(variables) if len(clause) >= random.randint(1, 3)]
    return Formula(variables, random.choices(clauses, k=random.randint(1, 4 * variables)))


def _smaller(formula: Formula) -> Iterator[Formula]:
    clauses = formula.clauses
    for index in range(len(clauses)):
        yield Formula(formula.variables, clauses[:index] + clauses[index + 1 :])
    for gone in range(formula.variables, 0, -1):
        if all(abs(literal) != gone for clause in clauses for literal in clause):
            shift = {literal: literal - (literal > gone) + (literal < -gone) for literal in formula.literals}
            yield Formula(
                formula.variables - 1, ([shift[literal] for literal in clause] for clause in clauses)
            )
    for index, clause in enumerate(clauses):
        for shorter in combinations(clause, len(clause) - 1) if len(clause) > 1 else ():
            yield Formula(formula.variables, (*clauses[:index], shorter, *clauses[index + 1 :]))


SAT = SourceProblem(
    "sat",
    solve,
    satisfies,
    all_of_size=_all_of_size,
    random=_random,
    smaller=_smaller,
    read=read_dimacs,
    write=write_dimacs,
    engine="pysat",
    answers=("sat", "unsat"),
    size_text="{} variables and clauses in all, with up to three literals a clause",
    suffix=".cnf",
    accept=as_formula,
)
