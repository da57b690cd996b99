"""The `check` command."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.budget import Budget
from markets.errors import InternalError
from markets.limits import MAX_TABULATED_ITEMS
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome, revenue, welfare
from markets.problem import Stability
from markets.processes import supervised
from markets.stability import Unsold, Violation, violations
from preselect.api.files import MarketLike, OutcomeLike, as_market, as_outcome
from preselect.api.result import DEFINITE_NO, SUCCESS, Interrupted, Result
from preselect.reports.document import Document


@dataclass(frozen=True, repr=False)
class CheckResult(Result):
    market: AnyMarket
    outcome: AnyOutcome
    stability: str
    violations: tuple[Violation, ...]
    # Z3's independent verdict: stable, unstable, unknown, or skipped.
    z3: str

    @property
    def stable(self) -> bool:
        return not self.violations

    @property
    def revenue(self) -> Fraction:
        return revenue(self.outcome)

    @property
    def welfare(self) -> Fraction:
        return welfare(self.market, self.outcome)

    @property
    def exit_status(self) -> int:
        return SUCCESS if self.stable else DEFINITE_NO

    def to_dict(self) -> dict[str, Any]:
        return {
            "stable": self.stable,
            "stability": self.stability,
            "revenue": written(self.revenue),
            "welfare": written(self.welfare),
            "violations": list(map(self._violation, self.violations)),
            "z3": self.z3,
        }

    def _violation(self, violation: Violation) -> dict[str, Any]:
        if isinstance(violation, Unsold):
            return {
                "kind": "unsold",
                "buyer": None,
                "item": violation.item,
                "price": written(violation.price),
            }
        return {
            "kind": "envy",
            "buyer": violation.buyer,
            "prefers": self.market.named(violation.prefers),
            "utility": written(violation.utility),
            "preferred_utility": written(violation.preferred_utility),
            "gain": written(violation.gain),
        }

    def document(self) -> Document:
        from preselect.reports.outcomes import check_document

        return check_document(self)

    def __repr__(self) -> str:
        return f"<CheckResult {self.stability}: {'stable' if self.stable else 'unstable'}, Z3 {self.z3}>"


def check(
    market: MarketLike,
    outcome: OutcomeLike,
    stability: str = "mef",
    preselection: bool = True,
    *,
    z3: bool = True,
    time_limit: float | None = None,
) -> CheckResult:
    """Whether the outcome is stable for the buyers it admits or, without preselection, for all."""
    budget = Budget.of(time_limit)
    market = as_market(market)
    outcome = as_outcome(outcome, market)
    outcome = outcome if preselection else outcome.admitting(None)
    found = tuple(violations(market, outcome, stability))
    try:
        verdict = _z3_verdict(market, outcome, stability, budget) if z3 else "skipped"
    except KeyboardInterrupt:
        raise Interrupted(CheckResult(market, outcome, stability, found, "unknown")) from None
    if verdict == ("stable" if found else "unstable"):
        raise InternalError(f"Z3 finds the outcome {verdict}, and the plain checker does not")
    return CheckResult(market, outcome, stability, found, verdict)


def _z3_verdict(market: AnyMarket, outcome: AnyOutcome, stability: str, budget: Budget) -> str:
    from verify.encodings.envy import stability_obligation

    if market.has_functions and market.size > MAX_TABULATED_ITEMS:
        return "skipped"

    def work() -> list[str]:
        *_, last = stability_obligation(market.tabulated(), outcome, Stability(stability)).discharge(budget)
        return [{"proved": "stable", "refuted": "unstable"}.get(last.verdict, "unknown")]

    return next(iter(list(supervised(work, budget))), "unknown")
