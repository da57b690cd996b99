"""Every value of `--method`: when it applies, and how to run it. Solvers are imported on use."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from cp_models.presolve.structure import CPSAT_MODELS
from markets.guarantee import Guarantee
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ONE
from markets.outcome import AnyOutcome, no_sale
from markets.premises import (
    BY_DEFINITION,
    ITEMS,
    ONE_BUYER,
    SINGLE,
    THE_PAPERS_MODEL,
    UNITS,
    Buyers,
    Premises,
    every_buyer,
)
from markets.problem import Problem, Solution
from markets.stability import admit_the_content
from markets.valuations import Quantity
from preselect.solver import solve_exactly
from preselect.solver.tracker import Tracker
from runtime.errors import InputError
from runtime.limits import Limits


@dataclass(frozen=True)
class Request:
    market: AnyMarket
    problem: Problem
    limits: Limits
    epsilon: Fraction = Fraction(1, 20)
    k: int = 1
    groups: Sequence[Sequence[str]] | None = None
    # For lemma7 and split: the user's own algorithm for a submarket, and its approximation ratio.
    subsolver: Callable[[Market], AnyOutcome] | None = None
    alpha: Fraction = ONE
    least_prices: bool = False

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            raise InputError(f"it needs {what}")

    @property
    def items(self) -> Market:
        """The market, for a method whose premises have said that it is of this kind."""
        return cast(Market, self.market)

    @property
    def units(self) -> MultiUnitMarket:
        return cast(MultiUnitMarket, self.market)


@dataclass(frozen=True)
class Method:
    """It applies where one of its `premises` holds."""

    run: Callable[[Request], Iterable[Solution]]
    premises: Sequence[Premises]
    exact: bool = False

    def require_premises(self, market: AnyMarket, problem: Problem) -> None:
        if not any(premises.hold(market, problem) for premises in self.premises):
            self.premises[0].require(market, problem)


def _cpsat(request: Request) -> Iterator[Solution]:
    from cp_models.cpsat.budgeted_unit_demand import solve_budgeted_unit_demand
    from cp_models.cpsat.items import solve_items
    from cp_models.cpsat.units import solve_units

    of_items = solve_budgeted_unit_demand if request.market.budgets else solve_items
    return for_kind(request.market.tabulated(), of_items, solve_units, request.problem, request.limits)


def _brute(request: Request) -> Iterator[Solution]:
    from cp_models.enumeration.brute import solve_brute

    return solve_brute(request.market, request.problem)


def _z3(request: Request) -> Iterator[Solution]:
    from verify.smt.methods.improving import solve_with_z3

    return solve_with_z3(request.market.tabulated(), request.problem, request.limits)


def _thm10(request: Request) -> Iterator[Solution]:
    from polytime.single_buyer import best_single_buyer

    yield best_single_buyer(request.items, request.problem.objective)


def _best_price(request: Request) -> Iterator[Solution]:
    from polytime.best_price import best_single_price

    yield best_single_price(request.items)


def _solve_part(request: Request, part: Market) -> Solution:
    """A submarket's outcome, with a bound on its optimum."""
    tracker = Tracker(part, replace(request.problem, preselection=True))
    if request.subsolver is None:
        for solution in solve_exactly(part, tracker.problem, request.limits):
            tracker.update(solution)
        return tracker.checked()
    outcome = request.subsolver(part)
    if admit_the_content(part, outcome, request.problem.stability) is None:
        raise InputError("the subsolver returned an outcome that is not stable")
    tracker.update(Solution(outcome))
    solved = tracker.checked()
    return replace(solved, bound=request.alpha * (solved.value or 0))


def _lemma7(request: Request) -> Iterator[Solution]:
    from polytime.subsets import best_of_subsets

    if request.k == 1 and request.subsolver is None:
        yield from _thm10(request)
        return
    Premises(["mef|aef/*/preselect"], ITEMS).require(request.market, request.problem)
    parts: list[Solution] = []

    def algorithm(part: Market) -> AnyOutcome:
        parts.append(_solve_part(request, part))
        return parts[-1].outcome or no_sale(part)

    alpha = request.alpha if request.subsolver else ONE
    best = best_of_subsets(request.items, request.problem.objective, request.k, algorithm, alpha)
    if request.subsolver is None and not all(part.settled for part in parts):
        best = replace(best, bound=None, guarantee=Guarantee("none, since the time ran out on a submarket"))
    yield best


def _split(request: Request) -> Iterator[Solution]:
    from polytime.groups import groups_by_type, split_and_lift

    market = request.items
    groups = request.groups or groups_by_type(market)
    yield split_and_lift(market, request.problem.objective, groups, lambda part: _solve_part(request, part))


def _claim19(request: Request) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import best_rate

    yield best_rate(request.units)


def _thm21(request: Request) -> Iterator[Solution]:
    from polytime.price_sweep import PriceSweep

    sweep = PriceSweep(request.units, request.problem)
    request.require(
        sweep.fits_memory, "a smaller supply, since its table has a column for each unit; try thm22"
    )
    return sweep.solutions()


def _thm22(request: Request) -> Iterator[Solution]:
    from polytime.fptas import fptas

    yield fptas(request.units, request.problem.objective, request.epsilon)


def _half_welfare(request: Request) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import half_welfare

    yield half_welfare(request.units)


_ONE_OR_MORE = Buyers(
    "preselection, or a market with one buyer",
    lambda market, problem: problem.preselection or len(market.buyers) <= 1,
)
_ONE_BUYER = ONE_BUYER._replace(name="a market with one buyer; thm10 takes more")
_QUANTITY_BUYERS = every_buyer("quantity buyers", lambda own: isinstance(own, Quantity))
# Serving one buyer leaves items unsold at a price, which only the free items of Claim 8 avoid under `we`.
_BY_ONE_BUYER = Premises(["mef|aef/*/*", "we/welfare/*"], ITEMS, _ONE_OR_MORE)
_ONE_PRICE = Premises(["mef|aef/revenue/*"], ITEMS, _ONE_BUYER)

METHODS = {
    "auto": Method(lambda r: solve_exactly(r.market, r.problem, r.limits), [BY_DEFINITION], exact=True),
    "cpsat": Method(_cpsat, CPSAT_MODELS, exact=True),
    "z3": Method(_z3, [THE_PAPERS_MODEL], exact=True),
    "brute": Method(_brute, [BY_DEFINITION], exact=True),
    "claim8": Method(_thm10, [Premises(["*/welfare/*"], ITEMS, _ONE_BUYER)], exact=True),
    "uniform-price": Method(_thm10, [_ONE_PRICE]),
    "best-price": Method(_best_price, [_ONE_PRICE]),
    "thm10": Method(_thm10, [_BY_ONE_BUYER]),
    "lemma7": Method(_lemma7, [_BY_ONE_BUYER]),
    "split": Method(_split, [Premises(["aef/*/*"], [SINGLE])]),
    "claim19": Method(_claim19, [Premises(["mef|aef/*/*"], [UNITS])]),
    "thm21": Method(_thm21, [Premises(["mef|we/*/*"], [UNITS])], exact=True),
    "thm22": Method(_thm22, [Premises(["mef/*/preselect"], [UNITS], _QUANTITY_BUYERS)]),
    "half-welfare": Method(_half_welfare, [Premises(["aef/welfare/*"], [UNITS])]),
}
ALIASES = {"fptas": "thm22", "cor18": "split", "cp-sat": "cpsat"}
