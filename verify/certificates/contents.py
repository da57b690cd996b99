"""What each kind of certificate holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from reductions.reduction import Reduction
from reductions.registry import REDUCTIONS
from verify.certificates.folder import save
from verify.certify.findings import Findings
from verify.evidence import Check

MARKET, OUTCOME, SOLUTION, PROOF = "market.json", "outcome.json", "solution.json", "proof.drat"
SOLUTION_FORMAT = "solution/1"


@dataclass(frozen=True)
class Theorem:
    """One of the paper's reductions, with the options that it was run with."""

    name: str
    epsilon: Fraction
    complement: bool = False

    @property
    def reduction(self) -> Reduction:
        return REDUCTIONS[self.name](self.epsilon)

    @property
    def input_file(self) -> str:
        return f"input{self.reduction.source_problem.suffix}"

    def reduced(self, instance: Any) -> Any:
        """The instance that the reduction is applied to."""
        return instance.complement() if self.complement else instance

    def fields(self) -> dict[str, Any]:
        return {"reduction": self.name, "epsilon": written(self.epsilon), "complement": self.complement}


def _market_files(market: AnyMarket, outcome: AnyOutcome | None) -> dict[str, str]:
    files = {MARKET: market_json.write(market)}
    return files | ({OUTCOME: json_text(outcome_to_dict(market, outcome))} if outcome else {})


def save_solution(
    path: PathLike, market: AnyMarket, problem: Problem, solution: Solution, checks: Sequence[Check]
) -> None:
    amounts = {"tick": problem.tick, "value": solution.value, "bound": solution.bound}
    fields = {"kind": "solution", "problem": problem.key, "status": solution.status}
    written_amounts = {name: None if amount is None else written(amount) for name, amount in amounts.items()}
    save(path, fields | written_amounts, _market_files(market, solution.outcome), checks)


def save_reduction(
    path: PathLike, theorem: Theorem, instance: Any, findings: Findings, checks: Sequence[Check]
) -> None:
    reduction, solved = theorem.reduction, findings.solved
    assert solved is not None
    files = {theorem.input_file: reduction.source_problem.write(instance)}
    files |= _market_files(reduction.market(theorem.reduced(instance)), findings.outcome)
    if solved.proof is not None:
        files[PROOF] = solved.proof
    if solved.solution is not None:
        files[SOLUTION] = json_text({"format": SOLUTION_FORMAT, "chosen": chosen_in(solved.solution)})
    save(
        path,
        {"kind": "reduction", **theorem.fields(), "status": "certified", "answer": findings.answer},
        files,
        checks,
    )


def save_all_inputs(
    path: PathLike, theorem: Theorem, size: int, clauses: int, findings: Findings, checks: Sequence[Check]
) -> None:
    scope = {"size": size, "clauses": clauses, "covers": findings.covers}
    save(path, {"kind": "all-inputs", **theorem.fields(), "status": "certified", **scope}, {}, checks)


def chosen_in(solution: Any) -> list[int]:
    """The true variables, the vertices, or the numbers' positions."""
    return sorted(key for key in solution if not isinstance(solution, Mapping) or solution[key])


def solution_from(root: Node, instance: Any) -> Any:
    root.require_format(SOLUTION_FORMAT)
    chosen = {node.whole() for node in root.fields(["format", "chosen"])["chosen"].elements()}
    variables = getattr(instance, "variables", None)
    return (
        chosen
        if variables is None
        else {variable: variable in chosen for variable in range(1, variables + 1)}
    )
