"""Checking a refutation with code that the solver which wrote it, CaDiCaL, does not share.

Only steps that follow by unit propagation (RUP) are accepted. Each is then implied by the formula,
whatever has been deleted. dratify's RAT check is unsound: it keeps the literals that a deleted clause
implied, but no longer resolves against that clause. CaDiCaL's proofs need no RAT step.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

from dratify import check_proof, parse_dimacs, parse_proof
from dratify.lits import to_dimacs
from pysat.solvers import Minisat22

from reductions.sources.formula import Formula, write_dimacs
from runtime.processes.interrupts import interruptibly

# dratify is plain Python, which takes minutes on a longer proof.
LONG_PROOF = 20_000
# MiniSat cannot drop a clause, so it starts afresh from the live ones after so many steps.
_STEPS_PER_SOLVER = 6_000


def checker_of(proof: str) -> str:
    """The name of the checker that is used for a proof of this length."""
    return "minisat" if proof.count("\n") > LONG_PROOF else "dratify"


def proof_fault(formula: Formula, proof: str) -> str | None:
    """Why the DRAT proof does not refute the formula, or None if it does."""
    if proof.splitlines()[-1:] != ["0"]:
        return "the proof does not end with the empty clause"
    # A wild variable number would make the checker allocate for it.
    most = 2 * formula.variables + proof.count("\n")
    try:
        if any(word != "d" and abs(int(word)) > most for word in proof.split()):
            return "the proof names a variable far beyond the formula's"
        check = _by_dratify if checker_of(proof) == "dratify" else _by_minisat
        return check(formula, proof)
    except ValueError as error:
        return f"the proof cannot be read: {error}"


def _by_dratify(formula: Formula, proof: str) -> str | None:
    result = check_proof(parse_dimacs(write_dimacs(formula)), proof, check_rat=False, engine="python")
    return None if result.ok and result.reached_empty else str(result.reason)


def _by_minisat(formula: Formula, proof: str) -> str | None:
    """Check each step by MiniSat's unit propagation. It never searches."""
    live = Counter(map(frozenset, formula.clauses))
    steps = enumerate(parse_proof(proof), 1)
    while batch := list(islice(steps, _STEPS_PER_SOLVER)):
        live = +live
        derived, fault = interruptibly(partial(_follow, batch, live))
        if derived or fault:
            return fault
    return "the proof does not derive the empty clause"


def _follow(
    steps: Iterable[tuple[int, tuple[str, Sequence[int]]]], live: Counter[frozenset[int]]
) -> tuple[bool, str | None]:
    """Whether the steps derive the empty clause, and the first fault in them. Keeps `live` up to date."""
    with Minisat22(bootstrap_with=list(map(list, live))) as solver:
        for number, (kind, literals) in steps:
            clause = frozenset(map(to_dimacs, literals))
            if kind == "d":
                # Unit clauses are kept, since what they implied may still be in use.
                if live[clause] > 0 and len(clause) > 1:
                    live[clause] -= 1
                continue
            if solver.propagate(assumptions=[-literal for literal in clause])[0]:
                return False, f"step {number} does not follow by unit propagation"
            if not clause:
                return True, None
            solver.add_clause(list(clause))
            live[clause] += 1
    return False, None
