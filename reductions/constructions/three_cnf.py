"""Bringing a formula within the premises of Theorems 9 and 11, without changing its satisfiability."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

from reductions.logic.definition import Conversion
from reductions.sources.formula import Assignment, Clause, Formula, is_true

_NOTES = {
    "repeats": "repeated literals were merged in {} of the clauses",
    "tautologies": "{} of the clauses always held, and were dropped",
    "wide": "{} of the clauses had over three literals, and were split with fresh variables",
    "empty": "{} of the clauses were empty, and became a fresh variable and its negation",
    "none": "a clause on a fresh variable was added, since there was none",
    "padding": "unused variables were added, {} in all, to reach the premise on ν",
}


@dataclass(frozen=True)
class ThreeCnf:
    """Clauses of one to three literals on distinct variables. The proofs need no more than that."""

    formula: Formula
    # For each variable that links the parts of a wide clause: the other two literals of its part.
    links: dict[int, Clause]
    notes: tuple[str, ...]

    def extended(self, assignment: Assignment) -> Assignment:
        """A satisfying assignment of the original, completed to one of this formula."""
        values = {**dict.fromkeys(range(1, self.formula.variables + 1), True), **assignment}
        for link, others in self.links.items():
            values[link] = not any(is_true(literal, values) for literal in others)
        return values


def three_cnf(formula: Formula, least_variables: int = 0, needs_clause: bool = False) -> ThreeCnf:
    """An equisatisfiable formula in 3-CNF, with so many variables at least, and a clause if needed."""
    variables, changes = formula.variables, Counter[str]()
    clauses: list[Clause] = []
    links: dict[int, Clause] = {}
    for given in formula.clauses:
        clause = tuple(dict.fromkeys(given))
        if len(set(map(abs, clause))) < len(clause):
            changes["tautologies"] += 1
            continue
        changes.update(repeats=len(clause) < len(given), wide=len(clause) > 3, empty=not clause)
        if not clause:
            variables += 1
            clauses += [(variables,), (-variables,)]
            continue
        head = clause[:2]
        for position in range(2, len(clause) - 1):
            variables += 1
            links[variables] = head
            clauses.append((*head, variables))
            head = (-variables, clause[position])
        clauses.append((*head, clause[-1]) if len(clause) > 2 else head)
    if needs_clause and not clauses:
        variables, changes["none"] = variables + 1, 1
        clauses.append((variables,))
    changes["padding"] = max(0, least_variables - variables)
    notes = [
        f"Converted equisatisfiably: {note.format(changes[key])}."
        for key, note in _NOTES.items()
        if changes[key]
    ]
    if short := sum(len(clause) < 3 for clause in clauses):
        notes.append(f"Clauses of fewer than three literals are used as they are; there are {short}.")
    return ThreeCnf(Formula(max(variables, least_variables), clauses), links, tuple(notes))


def to_three_cnf(least_variables: int = 0, needs_clause: bool = False) -> Conversion:
    """The same conversion, as the step that comes before a reduction's terms."""
    converted = partial(three_cnf, least_variables=least_variables, needs_clause=needs_clause)
    return Conversion(
        "the conversion to 3-CNF",
        instance=lambda given: converted(given).formula,
        extend=lambda given, assignment: converted(given).extended(assignment),
        restrict=lambda given, assignment: {v: assignment[v] for v in range(1, given.variables + 1)},
    )
