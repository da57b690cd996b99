"""What each kind of certificate holds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from markets.formats import market_json
from markets.formats.json_node import Node, json_text
from markets.formats.outcome_json import outcome_to_dict
from markets.formats.source import PathLike
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome
from markets.problem import Problem, Solution
from reductions.registry import OPTIONS, REDUCTIONS, Theorem
from reductions.sources import Solved
from verify.certificates.folder import save
from verify.certify.findings import Findings
from verify.evidence import Check

MARKET, OUTCOME, SOLUTION, PROOF = "market.json", "outcome.json", "solution.json", "proof.drat"
SOLUTION_FORMAT = "solution/1"


# The manifests of these four have both fields, whether or not the reduction has that option.
_FIXED_FIELDS = dict.fromkeys(("thm6", "thm9", "thm11", "thm23"), ("epsilon", "complement"))


def input_file(theorem: Theorem) -> str:
    return f"input{theorem.reduction.source_problem.suffix}"


def option_fields(name: str) -> list[str]:
    return [*_FIXED_FIELDS.get(name, (option.name for option in REDUCTIONS[name].options))]


def _theorem_fields(theorem: Theorem) -> dict[str, Any]:
    values = {name: theorem.values.get(name, OPTIONS[name].default) for name in option_fields(theorem.name)}
    stored = {
        name: written(value) if isinstance(value, Fraction) else value for name, value in values.items()
    }
    return {"reduction": theorem.name, **stored, "status": "certified"}


def _market_files(market: AnyMarket, outcome: AnyOutcome | None) -> dict[str, str]:
    files = {MARKET: market_json.write(market)}
    return files | ({OUTCOME: json_text(outcome_to_dict(market, outcome))} if outcome else {})


def save_solution(
    path: PathLike, market: AnyMarket, problem: Problem, solution: Solution, checks: Sequence[Check]
) -> None:
    bound = None if solution.infeasible else solution.bound
    amounts = {"tick": problem.tick, "value": solution.value, "bound": bound}
    fields = {"kind": "solution", "problem": problem.key, "status": solution.status}
    written_amounts = {name: None if amount is None else written(amount) for name, amount in amounts.items()}
    save(path, fields | written_amounts, _market_files(market, solution.outcome), checks)


def save_reduction(
    path: PathLike, theorem: Theorem, instance: Any, findings: Findings, checks: Sequence[Check]
) -> None:
    reduction, solved = theorem.reduction, findings.solved or Solved(None)
    files = {input_file(theorem): reduction.source_problem.write(instance)}
    files |= _market_files(reduction.market(theorem.reduced(instance)), findings.outcome)
    if solved.proof is not None:
        files[PROOF] = solved.proof
    if solved.solution is not None:
        files[SOLUTION] = json_text({"format": SOLUTION_FORMAT, "chosen": chosen_in(solved.solution)})
    save(path, {"kind": "reduction", **_theorem_fields(theorem), "answer": findings.answer}, files, checks)


def save_all_inputs(
    path: PathLike, theorem: Theorem, size: int, clauses: int, extent: str, checks: Sequence[Check]
) -> None:
    scope = {"size": size, "clauses": clauses, "covers": extent}
    save(path, {"kind": "all-inputs", **_theorem_fields(theorem), **scope}, {}, checks)


def chosen_in(solution: Any) -> list[int]:
    """The true variables, the vertices, or the numbers' positions."""
    return sorted(key for key in solution if not isinstance(solution, Mapping) or solution[key])


def solution_from(root: Node, instance: Any) -> Any:
    root.require_format(SOLUTION_FORMAT)
    listed = root.fields(["format", "chosen"])["chosen"]
    chosen, variables = [node.whole() for node in listed.elements()], getattr(instance, "variables", None)
    solution = set(chosen) if variables is None else {v: v in chosen for v in range(1, variables + 1)}
    if chosen_in(solution) != sorted(chosen):
        raise listed.error("a number is repeated, or is no variable of the formula")
    return solution
