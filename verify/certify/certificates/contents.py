"""What each kind of certificate holds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from markets.formats import market_json
from markets.formats.json_node import JsonNode, json_text
from markets.formats.outcome_json import outcome_to_dict
from markets.formats.source import PathLike
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome
from markets.problem import Problem, Solution
from reductions.registry import Theorem
from reductions.sources import Solved
from verify.certify.certificates.folder import FORMAT, save
from verify.certify.findings import Findings
from verify.evidence import Check

MARKET = "market.json"
OUTCOME = "outcome.json"
SOLUTION = "solution.json"
PROOF = "proof.drat"
SOLUTION_FORMAT = "solution/1"


def input_file(theorem: Theorem) -> str:
    """The name under which a certificate stores the reduction's input."""
    return f"input{theorem.reduction.source_problem.suffix}"


def _theorem_fields(kind: str, theorem: Theorem) -> dict[str, Any]:
    options = {
        name: written(value) if isinstance(value, Fraction) else value
        for name, value in theorem.values.items()
    }
    return {"format": FORMAT, "kind": kind, "reduction": theorem.name, **options, "status": "certified"}


def _market_files(market: AnyMarket, outcome: AnyOutcome | None) -> dict[str, str]:
    files = {MARKET: market_json.write(market)}
    return files | ({OUTCOME: json_text(outcome_to_dict(market, outcome))} if outcome else {})


def save_solution(
    path: PathLike, market: AnyMarket, problem: Problem, solution: Solution, checks: Sequence[Check]
) -> None:
    """Save the certificate of a solved market: the market, the outcome, and Z3's obligations."""
    bound = None if solution.infeasible else solution.bound
    amounts = {"tick": problem.tick, "value": solution.value, "bound": bound}
    fields = {"format": FORMAT, "kind": "solution", "problem": problem.key, "status": solution.status}
    written_amounts = {name: None if amount is None else written(amount) for name, amount in amounts.items()}
    save(path, fields | written_amounts, _market_files(market, solution.outcome), checks)


def save_reduction(
    path: PathLike, theorem: Theorem, instance: Any, findings: Findings, checks: Sequence[Check]
) -> None:
    """Save the certificate of a named reduction on one input, with its solution or its DRAT proof."""
    reduction = theorem.reduction
    solved = findings.solved or Solved(None)
    files = {input_file(theorem): reduction.source_problem.write(instance)}
    files |= _market_files(reduction.market(theorem.reduced(instance)), findings.outcome)
    if solved.proof is not None:
        files[PROOF] = solved.proof
    if solved.solution is not None:
        files[SOLUTION] = json_text({"format": SOLUTION_FORMAT, "chosen": chosen_in(solved.solution)})
    save(path, {**_theorem_fields("reduction", theorem), "answer": findings.answer}, files, checks)


def save_all_inputs(
    path: PathLike, theorem: Theorem, size: int, clauses: int, extent: str, checks: Sequence[Check]
) -> None:
    """Save the certificate of a named reduction on every input up to a size."""
    scope = {"size": size, "clauses": clauses, "covers": extent}
    save(path, {**_theorem_fields("all-inputs", theorem), **scope}, {}, checks)


def chosen_in(solution: Any) -> list[int]:
    """A solution as it is stored: its true variables, its vertices, or its numbers' positions."""
    return sorted(key for key in solution if not isinstance(solution, Mapping) or solution[key])


def solution_from(root: JsonNode, instance: Any) -> Any:
    """Read a stored solution of the instance. It is an assignment if the instance is a formula."""
    root.require_format(SOLUTION_FORMAT)
    listed = root.fields(["format", "chosen"])["chosen"]
    chosen = [node.whole() for node in listed.elements()]
    variables = getattr(instance, "variables", None)
    solution = set(chosen) if variables is None else {v: v in chosen for v in range(1, variables + 1)}
    if chosen_in(solution) != sorted(chosen):
        raise listed.error("a number is repeated, or is no variable of the formula")
    return solution
