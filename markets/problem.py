"""The twelve problems and those of a user's notion, and what a method knows about one of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Self

from markets.guarantee import NO_GUARANTEE, Guarantee
from markets.market import AnyMarket
from markets.notions.builtin import DEFINITIONS
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome, revenue, welfare
from runtime.errors import InputError, quoted, require_choice


class _Choice(StrEnum):
    """An enumeration whose members are plain strings in the API and in files."""

    @classmethod
    def named(cls, name: str) -> Self:
        """The member of this name. Any other name is an `InputError` that suggests the nearest."""
        require_choice(cls.__name__.lower(), name, cls)
        return cls(name)

    def __repr__(self) -> str:
        return repr(self.value)


class Stability(_Choice):
    """The paper's notions: market envy-freeness, agent envy-freeness and Walrasian equilibrium."""

    MEF = "mef"
    AEF = "aef"
    WE = "we"

    @property
    def definition(self) -> Notion:
        """The notion as a generator of conditions, which is how generic code sees every notion."""
        return DEFINITIONS[self]

    @property
    def allows_no_sale(self) -> bool:
        """Whether it is always stable to sell nothing."""
        return not self.must_clear

    @property
    def caps_payments_at_values(self) -> bool:
        """Whether no winner pays more than her value, so that welfare bounds revenue."""
        return True

    @property
    def only_sold_are_rivals(self) -> bool:
        """Whether a buyer compares her bundle just with nothing and with what others were sold."""
        return self is Stability.AEF

    @property
    def all_are_rivals(self) -> bool:
        """Whether she compares it with every bundle, sold or not."""
        return not self.only_sold_are_rivals

    @property
    def must_clear(self) -> bool:
        """Whether whatever is left unsold must be free."""
        return self is Stability.WE

    @property
    def adjective(self) -> str:
        """What reports call an outcome that is stable under it."""
        return {"mef": "market envy-free", "aef": "agent envy-free", "we": "Walrasian"}[self]


class _NoStability(Notion):
    """The notion that asks nothing: no buyer has a rival bundle, and the market need not clear."""

    allows_no_sale = True
    only_sold_are_rivals = False
    all_are_rivals = False
    must_clear = False


def _no_conditions(market: object, sale: object) -> tuple[()]:
    return ()


AnyStability = Stability | Notion


def stability_of(given: str | Notion) -> AnyStability:
    """The built-in notion of this name, or the user's own notion as it is."""
    if isinstance(given, Notion):
        return given
    if callable(given):
        raise InputError("a notion of stability must be marked with @preselect.notion")
    return Stability.named(given)


class Objective(_Choice):
    """What the seller maximises: the buyers' payments, or the values of their bundles."""

    REVENUE = "revenue"
    WELFARE = "welfare"

    @property
    def counts_payments(self) -> bool:
        """Whether it is revenue."""
        return self is Objective.REVENUE

    @property
    def counts_values(self) -> bool:
        """Whether it is welfare."""
        return self is Objective.WELFARE

    def of(self, market: AnyMarket, outcome: AnyOutcome) -> Fraction:
        """The outcome's revenue or welfare, with each buyer counted by her weight."""
        return revenue(outcome, market.weights) if self.counts_payments else welfare(market, outcome)


@dataclass(frozen=True, init=False)
class Problem:
    """A notion of `stability`, an `objective`, and whether there is `preselection`.

    With a `tick`, every finite price is a multiple of it; without, prices are any rationals.
    """

    stability: AnyStability
    objective: Objective
    preselection: bool
    tick: Fraction | None

    def __init__(
        self,
        stability: str | Notion = Stability.MEF,
        objective: str = Objective.REVENUE,
        preselection: bool = True,
        tick: Fraction | None = None,
    ) -> None:
        object.__setattr__(self, "stability", stability_of(stability))
        object.__setattr__(self, "objective", Objective.named(objective))
        object.__setattr__(self, "preselection", preselection)
        object.__setattr__(self, "tick", tick)
        if tick is not None and tick <= 0:
            raise InputError("the tick must be positive")

    @property
    def built_in(self) -> Stability:
        """The notion, for code that knows only the paper's three. A user's is refused."""
        return self.stability if isinstance(self.stability, Stability) else self.stability.refuse()

    @property
    def ignores_stability(self) -> bool:
        """Whether this is `WINNER_DETERMINATION`."""
        return isinstance(self.stability, _NoStability)

    @property
    def buyers_key(self) -> str:
        """The last word of the key: "preselect" or "all"."""
        return "preselect" if self.preselection else "all"

    @property
    def key(self) -> str:
        """Its name, such as "mef/revenue/preselect", in results and in reductions."""
        return f"{self.stability}/{self.objective}/{self.buyers_key}"


def problems_of(notions: Iterable[AnyStability]) -> tuple[Problem, ...]:
    """The four problems of each notion: two objectives, with and without preselection."""
    return tuple(
        Problem(stability, objective, preselection)
        for stability in notions
        for objective in Objective
        for preselection in (True, False)
    )


def notions_by_name(given: Iterable[Notion]) -> dict[str, AnyStability]:
    """The built-in notions and a user's, for use where a name must tell them apart."""
    notions: dict[str, AnyStability] = {str(stability): stability for stability in Stability}
    for notion in given:
        if not isinstance(notion, Notion):
            raise InputError(f"expected a notion, marked with @preselect.notion, got {quoted(notion)}")
        if notion not in DEFINITIONS.values() and notions.setdefault(notion.name, notion) is not notion:
            raise InputError(f"two notions are called {notion}; rename yours, or give it another `name=`")
    return notions


TWELVE_PROBLEMS = problems_of(Stability)
# The best welfare of any allocation. In its outcomes everything is free, and buyers may be envious.
WINNER_DETERMINATION = Problem(_NoStability(_no_conditions, name="none"), Objective.WELFARE)


@dataclass(frozen=True)
class Solution:
    """What an engine knows about a problem so far.

    Attributes:
        outcome: The best stable outcome found, if any.
        value: Its revenue or welfare.
        bound: A proved upper bound on the optimum, if one is known.
        infeasible: Whether it is proved that no outcome is stable.
        method: The algorithm that this comes from.
        guarantee: What an approximation promises.
        queries: The numbers of value and demand queries that a polynomial algorithm has made.
        trace: Remarks on the work, a line each.
        bound_by: What proved the bound, or that no outcome is stable, if that was not `method`.
        unattained: Whether the bound is the exact supremum, which no stable outcome reaches.
        progress: How far the search has come, in words.
        found_by: What found the outcome, if that was not `method`.
    """

    outcome: AnyOutcome | None = None
    value: Fraction | None = None
    bound: Fraction | None = None
    infeasible: bool = False
    method: str = ""
    guarantee: Guarantee = NO_GUARANTEE
    queries: dict[str, int] | None = None
    trace: tuple[str, ...] = field(default=())
    bound_by: str = ""
    unattained: bool = False
    progress: str = ""
    found_by: str = ""

    @property
    def source_of_bound(self) -> str:
        """The method that proved the bound, or that no outcome is stable."""
        return self.bound_by or self.method

    @property
    def optimum(self) -> Fraction | None:
        """Once it is settled: the best value or the supremum, and None if no outcome is stable."""
        return self.bound if self.unattained else self.value

    @property
    def status(self) -> str:
        """One of "optimal", "supremum", "feasible", "infeasible" and "unknown"."""
        if self.infeasible:
            return "infeasible"
        if self.outcome is None:
            return "unknown"
        if self.unattained:
            return "supremum"
        return "optimal" if self.value == self.bound else "feasible"

    @property
    def settled(self) -> bool:
        """Whether nothing is left to find: the optimum, the supremum or infeasibility is proved."""
        return self.status in ("optimal", "supremum", "infeasible")


def final(solutions: Iterable[Solution]) -> Solution:
    """Run an engine to its end, and return its last solution. That is empty if it yields none."""
    last = Solution()
    for last in solutions:  # noqa: B007
        pass
    return last
