"""Satisfiability of formulas in conjunctive normal form, solved by PySAT."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, product
from random import Random
from typing import Any

from markets.formats.source import Source
from markets.money import integer
from markets.size_limits import require_count
from reductions.readers.cnf_files import read_clauses
from reductions.sources.problem import Effort, Solved, SourceProblem, shuffled
from runtime.errors import InputError, LimitError, located, quoted
from runtime.processes.interrupts import interruptibly

Clause = tuple[int, ...]
Assignment = Mapping[int, bool]
_ACCEPTED = "a formula is a Formula, lists of integers, a 2-D array or a PySAT CNF"
_CONFLICTS_FOR_A_SOLUTION = 2_000
# CaDiCaL cannot be told to stop, so it searches in slices, and Ctrl-C is heard between them.
_CONFLICTS_PER_SLICE = 10_000


@dataclass(frozen=True, init=False)
class Formula:
    """A formula in conjunctive normal form. A solution is a dictionary from variable to truth value.

    `Formula(clauses)` will do, with lists, an array or PySAT's `CNF`.

    Attributes:
        variables: The number of variables. They are 1 to this, and some may be unused.
        clauses: Each is a tuple of literals: v for a variable, and −v for its negation. A clause may be
            empty, repeat a literal, or hold a literal beside its negation.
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
        """Every literal, used or not: 1, −1, 2, −2 and so on."""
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
    """Make a Formula of lists of literals, an array or PySAT's `CNF`."""
    return given if isinstance(given, Formula) else Formula(given)


def literal_name(literal: int) -> str:
    """Return a literal's name for items and messages: x3 for 3, and ~x3 for −3."""
    return f"x{literal}" if literal > 0 else f"~x{-literal}"


def is_true(literal: int, assignment: Assignment) -> bool:
    """Return whether the assignment makes the literal true. An unassigned variable makes neither true."""
    return assignment.get(abs(literal)) == (literal > 0)


def satisfies(formula: Formula, assignment: Assignment) -> bool:
    """Return whether the assignment makes a literal of every clause true."""
    return all(any(is_true(literal, assignment) for literal in clause) for clause in formula.clauses)


def read_dimacs(source: Source) -> Formula:
    """Read a formula from a file in DIMACS CNF."""
    return Formula(*read_clauses(source))


def write_dimacs(formula: Formula) -> str:
    """Return the formula in DIMACS CNF."""
    lines = (" ".join(map(str, (*clause, 0))) for clause in formula.clauses)
    return "\n".join([f"p cnf {formula.variables} {len(formula.clauses)}", *lines, ""])


def _search_interruptibly(solver: Any) -> bool:
    stopped = threading.Event()

    def search() -> bool:
        while not stopped.is_set():
            solver.conf_budget(_CONFLICTS_PER_SLICE)
            if (answer := solver.solve_limited()) is not None:
                return bool(answer)
        raise KeyboardInterrupt

    return interruptibly(search, stopped.set)


def solve(formula: Formula) -> Solved:
    """Find a satisfying assignment with CaDiCaL, or a DRAT proof that there is none."""
    from pysat.solvers import Cadical195

    if () in formula.clauses:
        return Solved(None, "0\n")
    with Cadical195(bootstrap_with=formula.clauses, with_proof=True) as solver:
        if _search_interruptibly(solver):
            true = set(solver.get_model() or ())
            return Solved({variable: variable in true for variable in range(1, formula.variables + 1)})
        steps = [step.strip() for step in solver.get_proof() or ()]
    # The proof always ends with the empty clause, so that a truncated one can be told.
    return Solved(None, "\n".join([*(steps[: steps.index("0")] if "0" in steps else steps), "0", ""]))


def assignments(formula: Formula, size: int | None = None) -> Iterator[Assignment]:
    """Yield every satisfying assignment, with each value of the unused variables too."""
    from pysat.solvers import Minisat22

    if () in formula.clauses:
        return
    effort = Effort()
    with Minisat22(bootstrap_with=formula.clauses) as solver:
        while True:
            solver.conf_budget(_CONFLICTS_FOR_A_SOLUTION)
            if (found := interruptibly(solver.solve_limited)) is None:
                raise LimitError("the solutions are too hard to list")
            if not found:
                return
            true = set(solver.get_model() or ())
            assignment = {variable: variable in true for variable in range(1, formula.variables + 1)}
            yield assignment
            if not assignment:
                return
            solver.add_clause([-variable if value else variable for variable, value in assignment.items()])
            effort.spend(solver.accum_stats()["conflicts"] - effort.steps)


def possible_clauses(variables: int) -> list[Clause]:
    """Every clause of one to three literals on distinct variables."""
    return [
        tuple(sign * variable for sign, variable in zip(signs, chosen, strict=True))
        for width in (1, 2, 3)
        for chosen in combinations(range(1, variables + 1), width)
        for signs in product((1, -1), repeat=width)
    ]


def _all_of_size(size: int) -> Iterator[Formula]:
    """Yield one order of each formula with `size` variables and clauses in all. Repeats are allowed."""
    for variables in range(1, size + 1):
        literals = Formula(variables, ()).literals
        clauses = [c for width in (1, 2, 3, 0) for c in combinations_with_replacement(literals, width)]
        for chosen in combinations_with_replacement(clauses, size - variables):
            yield Formula(variables, chosen)


def _reordered(formula: Formula, random: Random) -> Formula:
    clauses = [shuffled(clause, random) for clause in formula.clauses]
    return Formula(formula.variables, shuffled(clauses, random))


def _random_clause(variables: int, width: int, random: Random) -> list[int]:
    return [random.choice((1, -1)) * variable for variable in random.sample(range(1, variables + 1), width)]


def _is_satisfiable(variables: int, clauses: Iterable[Iterable[int]]) -> bool:
    return next(assignments(Formula(variables, clauses)), None) is not None


def _contradiction(variables: int, widths: Sequence[int], random: Random) -> list[list[int]]:
    """Draw a minimal unsatisfiable set of clauses, with these widths.

    If none has width 1, unit propagation cannot even start on them.
    """
    clauses: list[list[int]] = []
    while _is_satisfiable(variables, clauses):
        clauses.append(_random_clause(variables, random.choice(widths), random))
    for clause in list(clauses):
        others = [other for other in clauses if other is not clause]
        if not _is_satisfiable(variables, others):
            clauses = others
    return clauses


def _random(random: Random) -> Formula:
    variables = random.randint(3, 5)
    if random.random() < 0.4:
        return Formula(variables, _contradiction(min(variables, 4), (2, 2, 3), random))
    widths = random.choices((1, 2, 3), (1, 4, 6), k=random.randint(1, 3 * variables))
    clauses = [_random_clause(variables, width, random) for width in widths]
    if random.random() < 0.5:
        # A clause may be wide or empty, and may name a variable twice.
        clauses.append(random.choices(Formula(variables, ()).literals, k=random.randint(0, 5)))
    return Formula(variables, shuffled(clauses, random))


def _shaped(random: Random) -> Formula:
    """Draw a formula with clauses of one width, or monotone ones, or few occurrences of each literal."""
    variables, width = random.randint(3, 6), random.choice((2, 3, 3, 3))
    shape = random.choice(("uniform", "contradiction", "monotone", "occurrences"))
    if shape == "contradiction":
        variables = random.randint(3, 4)
        return Formula(variables, _contradiction(variables, (width,), random))
    if shape == "occurrences":
        signs = random.choice(((1, -1), (1, 1, -1), (1, 1, -1, -1), (1, 1, 1)))
        literals = shuffled([sign * v for v in range(1, variables + 1) for sign in signs], random)
        return Formula(variables, (literals[at : at + width] for at in range(0, len(literals), width)))
    clauses = [_random_clause(variables, width, random) for _ in range(random.randint(1, 3 * variables))]
    if shape == "monotone":
        clauses = [[abs(literal) * (1 if clause[0] > 0 else -1) for literal in clause] for clause in clauses]
    return Formula(variables, clauses)


def _smaller(formula: Formula) -> Iterator[Formula]:
    """Yield the formula without a clause, without an unused variable, or without one literal."""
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
        if len(clause) > 1:
            for shorter in combinations(clause, len(clause) - 1):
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
    solutions=assignments,
    listing_text="with a variable at least, up to the order of clauses and literals",
    reordered=_reordered,
    shaped=_shaped,
)
