"""Stable outcomes for a user's notion, or for buyers with budgets or weights.

Z3's encodings of stability know neither. So allocations are listed, and each is priced by the notion's own
definition. Z3 only helps to list those of high welfare, by an encoding that has no prices.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import Any

from cp_models.allocations import allocations, most_allocations, winners_of
from cp_models.lp.program import Unbounded
from cp_models.pricing.by_definition import Priced, Pricer, Rivals, StablePrices
from markets.market import AnyMarket, Market, for_kind
from markets.money import ZERO
from markets.notions.sale import Share, goods_of, outcome_at
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, welfare
from markets.problem import Problem, Stability
from markets.stability import is_stable
from markets.valuations import EMPTY
from runtime.errors import InputError, InternalError, LimitError
from verify.certify.case import Case
from verify.certify.watching import everything
from verify.smt import terms as smt
from verify.smt.encodings.gaps import UpperBound, allocations_beyond
from verify.smt.encodings.unknown import Reads

Allocation = Mapping[str, Share]
# Up to this many allocations are gone through one by one. Of more, Z3 picks those of high welfare.
_MAX_PLAINLY_LISTED = 5_000
# The most that are gone through where Z3 cannot help.
_MAX_LISTED = 100_000
# With more items, Z3's encoding would not tell alike ones apart, as a notion may.
_MAX_ITEMS = 64
_EFFORT = 20_000_000
_SHARES_OF_THE_WAY = (Fraction(1, 2), Fraction(1, 8), Fraction(7, 8))


def given_away(market: AnyMarket, allocation: Mapping[str, Any]) -> AnyOutcome:
    """The outcome with this allocation in which everything is free."""
    return outcome_at(market, allocation, dict.fromkeys(goods_of(market), ZERO))


class Candidates:
    """Enumerates the allocations that could be part of an outcome beyond the bound.

    Iterating raises LimitError if the enumeration cannot be completed.
    """

    def __init__(self, case: Case, problem: Problem, bound: UpperBound) -> None:
        # A user's notion may charge a buyer more than her value, so there welfare says nothing of revenue.
        if problem.objective.counts_payments and not problem.stability.caps_payments_at_values:
            bound = UpperBound(None)
        self.market = case.tabulated
        self.bound = bound
        self.limits = case.limits
        self._reads: Reads | None = None

    def skip_alike(self, reads: Reads) -> None:
        """Skip the allocations that give the back map the same answers as the latest one did."""
        self._reads = reads

    def __iter__(self) -> Iterator[Allocation]:
        market = self.market
        fits_z3 = not market.weights and len(goods_of(market)) <= _MAX_ITEMS
        if fits_z3 and self.bound.limit is not None and most_allocations(market) > _MAX_PLAINLY_LISTED:
            return self._proposed()
        return self._listed()

    def _listed(self) -> Iterator[Allocation]:
        """Go through every allocation, and keep those of enough welfare."""
        market = self.market
        bound = self.bound
        for count, shares in enumerate(allocations(market, most_sold_first=True)):
            if count > _MAX_LISTED or self.limits.expired:
                raise LimitError("the market has too many allocations to list")
            allocation = winners_of(market, shares)
            if bound.limit is None or bound.is_broken_by(welfare(market, given_away(market, allocation))):
                yield allocation

    def _proposed(self) -> Iterator[Allocation]:
        """Have Z3 find the allocations of enough welfare, with a blocking clause after each."""
        obligation, unknown = allocations_beyond(self.market, self.bound)
        prover = obligation.prover(self.limits)
        while (answer := prover.check(self.limits, effort=_EFFORT)) == "sat":
            outcome = unknown.read(prover)
            self._reads = None
            yield outcome.allocation
            reads = self._reads or everything(self.market.buyers)
            prover.script.require(smt.negation(unknown.agrees(outcome, reads)))
        if answer != "unsat":
            raise LimitError("Z3 reached its cap on effort before it had listed every allocation")


class Outcomes:
    """Prices allocations by the notion's definition, to find the stable outcomes beyond a bound."""

    def __init__(self, market: AnyMarket, problem: Problem, bound: UpperBound) -> None:
        self.market = market
        self.problem = problem
        self.bound = bound
        self.pricer = Pricer(market, problem, for_kind(market, _bids_as_rivals, lambda *_: None, problem))

    def best(self, allocation: Allocation) -> Priced | None:
        """The allocation at its best stable prices, or None if no stable prices take it beyond the bound.

        Where revenue only tends to its supremum, the outcome may fall a little short of the bound.
        """
        found = self._dearest(self.pricer.of(allocation))
        if found and self.problem.objective.counts_values:
            found = Priced(found.outcome, welfare(self.market, found.outcome), attained=True)
        return found if found and is_beyond(self.bound, found.amount, found.attained) else None

    def _dearest(self, prices: StablePrices) -> Priced | None:
        """The prices of the highest revenue. Where that is unbounded and does not count, the least."""
        try:
            return prices.highest_revenue()
        except Unbounded:
            if self.problem.objective.counts_payments:
                raise InputError(
                    f"{self.problem.stability} leaves revenue unbounded. "
                    "Does it ask that a winner pay at most her value, or her budget?"
                ) from None
        return prices.least_prices()

    def repriced(self, outcome: AnyOutcome) -> Iterator[AnyOutcome]:
        """The same allocation at its lowest prices, and at some between those and these."""
        prices = self.pricer.of(outcome.allocation)
        lowest = [found.outcome for found in (prices.least_prices(), prices.lowest_revenue()) if found]
        pairs = combinations([outcome, *lowest], 2)
        between = (_between(*pair, share) for pair in pairs for share in _SHARES_OF_THE_WAY)
        # With a disjunction or a budget, what lies between stable prices need not be stable.
        return filter(self.holds, [*lowest, *between])

    def holds(self, outcome: AnyOutcome) -> bool:
        """Whether the outcome is stable and beyond the bound, by the plain checker."""
        worth = self.problem.objective.of(self.market, outcome)
        return bool(self.bound.is_broken_by(worth)) and is_stable(
            self.market, outcome, self.problem.stability
        )


def require_admitted(case: Case, outcome: AnyOutcome) -> None:
    """Confirm that the formulas which decide the market's side admit the forward map's outcome.

    The plain checker has found that outcome stable. If a formula did not admit it, then "no stable outcome is
    worth that much" could be said of any market, and would mean nothing.
    """
    for problem in case.bounded_problems:
        if case.is_encoded(problem) or problem.ignores_stability:
            continue
        # A formula that is too large to make decides nothing either.
        with suppress(LimitError):
            pricer = Outcomes(case.tabulated, problem, UpperBound(None)).pricer
            if not pricer.of(outcome.allocation).admit(outcome):
                error = InternalError if isinstance(problem.stability, Stability) else InputError
                raise error(
                    f"the solution maps to an outcome that is {problem.stability.adjective}, "
                    f"but the conditions that {problem.stability} yields for unknown prices rule it out"
                )


def is_beyond(bound: UpperBound, supremum: Fraction, attained: bool) -> bool:
    """Whether some outcome is beyond the bound, given the supremum of the outcomes' worth."""
    return bool(bound.is_broken_by(supremum)) and (attained or supremum != bound.limit)


def _bids_as_rivals(market: Market, problem: Problem) -> Rivals | None:
    """Under `mef` and `we` a buyer finds a best bundle among her bids, so no other need be compared."""
    if problem.stability in (Stability.MEF, Stability.WE):
        bids = {name: valuation.bid_list() for name, valuation in market.buyers.items()}
        if None not in bids.values():
            return lambda name: [EMPTY, *(bids[name] or ())]
    return None


def _between(start: AnyOutcome, end: AnyOutcome, share: Fraction) -> AnyOutcome:
    """The outcome whose prices, or payments, are this share of the way from one outcome's to the other's."""

    def mixed(first: Mapping[str, Fraction], second: Mapping[str, Fraction]) -> dict[str, Fraction]:
        return {
            key: amount + share * (second[key] - amount) for key, amount in first.items() if key in second
        }

    payments = None if start.payments is None else mixed(start.payments, end.payments or {})
    if isinstance(start, Outcome) and isinstance(end, Outcome):
        return Outcome(start.allocation, mixed(start.prices, end.prices), start.admitted, payments)
    assert isinstance(start, MultiUnitOutcome) and isinstance(end, MultiUnitOutcome)
    price = (
        None if start.price is None or end.price is None else start.price + share * (end.price - start.price)
    )
    return MultiUnitOutcome(start.allocation, price, start.admitted, payments)
