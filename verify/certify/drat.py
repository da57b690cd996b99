"""Checking a refutation with dratify, which shares no code with the solver that wrote it.

Only steps that follow by unit propagation (RUP) are accepted. Each is then implied by the formula,
whatever has been deleted. dratify's RAT check is unsound: it keeps the literals that a deleted clause
implied, but no longer resolves against that clause. CaDiCaL's proofs need no RAT step.
"""

from dratify import check_proof, parse_dimacs

from reductions.sources.formula import Formula, write_dimacs


def proof_fault(formula: Formula, proof: str) -> str | None:
    if proof.splitlines()[-1:] != ["0"]:
        return "the proof does not end with the empty clause"
    # A wild variable number would make the checker allocate for it.
    most = 2 * formula.variables + proof.count("\n")
    try:
        if any(word != "d" and abs(int(word)) > most for word in proof.split()):
            return "the proof names a variable far beyond the formula's"
        result = check_proof(parse_dimacs(write_dimacs(formula)), proof, check_rat=False, engine="python")
    except ValueError as error:
        return f"the proof cannot be read: {error}"
    return None if result.ok and result.reached_empty else str(result.reason)
