"""The twelve problems, and what a method knows about one of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from markets.errors import InputError, require_choice
from markets.outcome import AnyOutcome

STABILITIES = {"mef": "market envy-free", "aef": "agent envy-free", "we": "Walrasian"}
OBJECTIVES = ("revenue", "welfare")


@dataclass(frozen=True)
class Problem:
    """With a `tick`, every finite price is a multiple of it; without, prices are any rationals."""

    stability: str = "mef"
    objective: str = "revenue"
    preselection: bool = True
    tick: Fraction | None = None

    def __post_init__(self) -> None:
        require_choice("stability", self.stability, STABILITIES)
        require_choice("objective", self.objective, OBJECTIVES)
        if self.tick is not None and self.tick <= 0:
            raise InputError("the tick must be positive")

    @property
    def key(self) -> str:
        return f"{self.stability}/{self.objective}/{'preselect' if self.preselection else 'all'}"


TWELVE_PROBLEMS = tuple(
    Problem(stability, objective, preselection)
    for stability in STABILITIES
    for objective in OBJECTIVES
    for preselection in (True, False)
)


@dataclass(frozen=True)
class Solution:
    """The best stable outcome found, its value, and a proved upper bound on the optimum.

    Methods yield ever better Solutions, so that the last one survives a time limit.
    """

    outcome: AnyOutcome | None = None
    value: Fraction | None = None
    bound: Fraction | None = None
    infeasible: bool = False
    method: str = ""
    guarantee: str = ""
    queries: dict[str, int] | None = None
    trace: tuple[str, ...] = field(default=())

    @property
    def status(self) -> str:
        if self.infeasible:
            return "infeasible"
        if self.outcome is None:
            return "unknown"
        return "optimal" if self.value == self.bound else "feasible"

    @property
    def settled(self) -> bool:
        return self.status in ("optimal", "infeasible")


def final(solutions: Iterable[Solution]) -> Solution:
    """Run a method to its end."""
    last = Solution()
    for last in solutions:  # noqa: B007
        pass
    return last
