"""The result of `solve` and of `lift`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from markets.formats import outcome_json
from markets.market import AnyMarket, for_kind
from markets.money import written
from markets.outcome import AnyOutcome, admitted_buyers, revenue, welfare
from markets.problem import Problem, Solution
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Result
from preselect.reports.document import Document
from preselect.solver.running import Explanation, Milestone
from verify.evidence import Check


def optional_amount(amount: Fraction | None) -> str | None:
    """An amount as the JSON has it, with None for one that is not known."""
    return None if amount is None else written(amount)


@dataclass(frozen=True, repr=False)
class SolveResult(Result):
    """The best stable outcome found, and what is proved about it.

    Attributes:
        market: The market that was solved.
        problem: The notion, the objective and the choice of buyers.
        solution: The method's own record, from which the properties below are read.
        complete: Whether everything that was asked for ran to its end. An approximation may.
        seconds: The time taken.
        checks: What Z3 was asked under `cross_check`, with its answers.
        confirmed: Whether those confirm the whole result.
        z3_asked: Whether `cross_check` was given.
        certificate: The file to which a proof was written, if one was.
        certified: What the standalone checker says that this proof shows.
        history: The value and the bound over the time of the search, with an entry for each change.
        explanation: The route taken and the engines that ran, if `explain` was given.
    """

    market: AnyMarket
    problem: Problem
    solution: Solution
    complete: bool
    seconds: float
    checks: tuple[Check, ...] = field(default=())
    confirmed: bool = False
    z3_asked: bool = False
    certificate: str | None = None
    certified: str | None = None
    history: tuple[Milestone, ...] = ()
    explanation: Explanation | None = None

    @property
    def status(self) -> str:
        """One of "optimal", "supremum", "feasible", "infeasible" and "unknown"."""
        return self.solution.status

    @property
    def value(self) -> Fraction | None:
        """The outcome's revenue or welfare, whichever is the objective. None without an outcome."""
        return self.solution.value

    @property
    def bound(self) -> Fraction | None:
        """An amount that no stable outcome exceeds, or None if there is no such outcome or no such bound."""
        return self.solution.bound

    @property
    def outcome(self) -> AnyOutcome | None:
        """The outcome, which the exact checker has passed, or None."""
        return self.solution.outcome

    @property
    def revenue(self) -> Fraction | None:
        """What the winners pay in all."""
        return revenue(self.outcome, self.market.weights) if self.outcome else None

    @property
    def welfare(self) -> Fraction | None:
        """What their bundles are worth to them in all."""
        return welfare(self.market, self.outcome) if self.outcome else None

    @property
    def admitted(self) -> list[str]:
        """The names of the buyers for whom the outcome is stable."""
        return admitted_buyers(self.market, self.outcome) if self.outcome else []

    @property
    def method(self) -> str:
        """The method that was heard last. `proved_by` names the source of the bound."""
        return self.solution.method

    @property
    def guarantee(self) -> str:
        """What an approximation promises, in a sentence."""
        return str(self.solution.guarantee)

    @property
    def queries(self) -> dict[str, int] | None:
        """How many value and demand queries a polynomial method made."""
        return self.solution.queries

    @property
    def trace(self) -> tuple[str, ...]:
        """The steps that a lift took, or remarks on the search, a line each."""
        return self.solution.trace

    @property
    def proved_by(self) -> list[str]:
        """Once it is settled: the methods that each prove the bound, or that no outcome is stable."""
        if not self.solution.settled:
            return []
        checked = self.certified is not None and " between " not in self.certified
        others = (name for name, shows in (("z3", self.confirmed), ("certificate", checked)) if shows)
        return list(dict.fromkeys([self.solution.source_of_bound, *others]))

    @property
    def exit_status(self) -> int:
        """0 for a result, 1 if no outcome is stable, and 3 if the work stopped early."""
        if not self.complete:
            return UNDECIDED
        return DEFINITE_NO if self.status == "infeasible" else SUCCESS

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        prices = for_kind(self.market, lambda _: "prices", lambda _: "price")
        prices = "payments" if self.problem.stability.definition.payments else prices
        no_outcome: dict[str, Any] = {"admitted": [], "allocation": None, prices: None}
        return {
            "format": outcome_json.FORMAT,
            "status": self.status,
            "stability": str(self.problem.stability),
            "objective": self.problem.objective,
            "preselection": self.problem.preselection,
            "tick": optional_amount(self.problem.tick),
            "value": optional_amount(self.value),
            "bound": optional_amount(self.bound),
            "revenue": optional_amount(self.revenue),
            "welfare": optional_amount(self.welfare),
            **(outcome_json.outcome_to_dict(self.market, self.outcome) if self.outcome else no_outcome),
            "method": self.method,
            "proved_by": self.proved_by,
            "certificate": self.certificate,
            "certified": self.certified,
            "guarantee": self.guarantee or None,
            "queries": self.queries,
            "trace": list(self.trace),
            "checks": [check.to_dict() for check in self.checks],
            "seconds": round(self.seconds, 3),
            **({"explanation": self.explanation.to_dict()} if self.explanation else {}),
        }

    def document(self) -> Document:
        """The report, from which the text, the HTML, the LaTeX and the pictures are made."""
        from preselect.reports.outcomes import solution_document

        return solution_document(self)

    def __repr__(self) -> str:
        return f"<SolveResult {self.problem.key}: {self.status}, value {optional_amount(self.value)}>"
