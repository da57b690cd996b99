"""The `check` command."""

from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from cp_models.pricing.notion_review import review_notion
from markets.market import AnyMarket
from markets.money import written
from markets.notions.failures import FailedCondition
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome, revenue, welfare
from markets.problem import AnyStability, Problem
from markets.size_limits import MAX_TABULATED_ITEMS
from markets.stability import OverBudget, Unsold, Violation, violations
from preselect.api.files import MarketLike, OutcomeLike, as_market, as_outcome
from preselect.api.notions import Define, chosen_notion
from preselect.api.result import DEFINITE_NO, SUCCESS, Interrupted, Result
from preselect.reports.document import Document
from runtime.errors import InternalError
from runtime.limits import Limits
from runtime.processes import supervised


@dataclass(frozen=True, repr=False)
class CheckResult(Result):
    """Whether the `outcome` of the `market` meets the notion `stability`.

    `violations` holds what fails: envy, a payment over a budget, an item left unsold at a price, or the first
    few conditions of a user's notion. `z3` is Z3's own verdict: stable, unstable, unknown, or skipped.
    """

    market: AnyMarket
    outcome: AnyOutcome
    stability: str | Notion
    violations: tuple[Violation, ...]
    z3: str

    @property
    def stable(self) -> bool:
        """Whether nothing fails."""
        return not self.violations

    @property
    def revenue(self) -> Fraction:
        """What the winners pay in all."""
        return revenue(self.outcome, self.market.weights)

    @property
    def welfare(self) -> Fraction:
        """What their bundles are worth to them in all."""
        return welfare(self.market, self.outcome)

    @property
    def exit_status(self) -> int:
        """The command's exit status: 0 if the outcome is stable, and 1 if it is not."""
        return SUCCESS if self.stable else DEFINITE_NO

    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        return {
            "stable": self.stable,
            "stability": str(self.stability),
            "revenue": written(self.revenue),
            "welfare": written(self.welfare),
            "violations": list(map(self._violation, self.violations)),
            "z3": self.z3,
        }

    def _violation(self, violation: Violation) -> dict[str, Any]:
        if isinstance(violation, FailedCondition):
            return {
                "kind": "condition",
                "buyer": None,
                "file": violation.file,
                "line": violation.line,
                "source": violation.source,
                "variables": {name: self._variable(held) for name, held in violation.variables.items()},
                "comparisons": list(map(asdict, violation.comparisons)),
            }
        if isinstance(violation, OverBudget):
            amounts = {"payment": written(violation.payment), "budget": written(violation.budget)}
            return {"kind": "budget", "buyer": violation.buyer, **amounts}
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

    def _variable(self, held: object) -> object:
        """A loop variable of a notion, as JSON can hold it."""
        if isinstance(held, frozenset):
            return sorted(map(str, held))
        if isinstance(held, tuple):
            return list(map(self._variable, held))
        return held if isinstance(held, int) else str(held)

    def document(self) -> Document:
        """The report, before it is laid out for a terminal or a notebook."""
        from preselect.reports.outcomes import check_document

        return check_document(self)

    def __repr__(self) -> str:
        return f"<CheckResult {self.stability}: {'stable' if self.stable else 'unstable'}, Z3 {self.z3}>"


def check(
    market: MarketLike,
    outcome: OutcomeLike,
    stability: str | Notion = "mef",
    preselection: bool = True,
    *,
    z3: bool = True,
    time_limit: float | None = None,
    define: Define | None = None,
) -> CheckResult:
    """Whether the outcome is stable for the buyers it admits or, without preselection, for all.

    `market` is anything that `load` reads, and `outcome` is an outcome, its dictionary or its file. With
    `preselection` False, everyone counts as admitted. `stability` is "mef", "aef", "we", a `notion`, or the
    name of one in the .py file `define`. With `z3`, Z3 gives its own verdict too, within `time_limit`
    seconds; it has none for a user's notion or for budgets.
    """
    limits = Limits.of(time_limit)
    notion = chosen_notion(stability, define)
    market = as_market(market)
    outcome = as_outcome(outcome, market)
    outcome = outcome if preselection else outcome.admitting(None)
    found = tuple(violations(market, outcome, notion))
    if isinstance(notion, Notion):
        review_notion(notion, market)
    try:
        verdict = _z3_verdict(market, outcome, notion, limits) if z3 else "skipped"
    except KeyboardInterrupt:
        raise Interrupted(CheckResult(market, outcome, notion, found, "unknown")) from None
    if verdict == ("stable" if found else "unstable"):
        raise InternalError(f"Z3 finds the outcome {verdict}, and the plain checker does not")
    return CheckResult(market, outcome, notion, found, verdict)


def _z3_verdict(market: AnyMarket, outcome: AnyOutcome, stability: AnyStability, limits: Limits) -> str:
    """Z3's own verdict on the outcome: "stable", "unstable", "unknown" or "skipped"."""
    from verify.smt.encodings.envy import STABILITY_PREMISES, stability_obligation

    too_large = market.has_functions and market.size > MAX_TABULATED_ITEMS
    if too_large or not STABILITY_PREMISES.hold(market, Problem(stability)):
        return "skipped"

    def work() -> list[str]:
        *_, last = stability_obligation(market.tabulated(), outcome, stability).discharge(limits)
        return [{"proved": "stable", "refuted": "unstable"}.get(last.verdict, "unknown")]

    return next(iter(list(supervised(work, limits))), "unknown")
