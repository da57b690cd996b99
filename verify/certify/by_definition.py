"""Stable outcomes for a user's notion, or for buyers with budgets or weights.

Z3's encodings of stability know neither. So allocations are listed, and each is priced by the notion's own
definition. Z3 only helps to list those of high welfare, by an encoding that has no prices.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any

from cp_models.allocations import allocations, most_allocations, winners_of
from cp_models.lp.program import Unbounded
from cp_models.pricing.by_definition import Priced, Pricer, Rivals, StablePrices
from markets.market import AnyMarket, Market
from markets.money import ZERO
from markets.notions.sale import Share
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, welfare
from markets.problem import Problem, Stability
from markets.stability import is_stable
from markets.valuations import EMPTY
from runtime.errors import InputError, LimitError
from verify.certify.case import Case
from verify.certify.watching import everything
from verify.smt import terms as smt
from verify.smt.encodings.gaps import Ceiling, allocations_beyond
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
    if isinstance(market, Market):
        return Outcome(allocation, dict.fromkeys(market.items, ZERO))
    return MultiUnitOutcome(allocation, ZERO)


class Candidates:
    """Every allocation that could be part of an outcome beyond the ceiling.

    Iterating raises LimitError to give up.
    """

    def __init__(self, case: Case, problem: Problem | None, ceiling: Ceiling) -> None:
        # A user's notion may charge a buyer more than her value, so there welfare says nothing of revenue.
        if problem and problem.objective.counts_payments and not problem.stability.caps_payments_at_values:
            ceiling = Ceiling(None)
        self.market, self.ceiling, self.limits = case.stated, ceiling, case.limits
        self._reads: Reads | None = None

    def skip_alike(self, reads: Reads) -> None:
        """There is no more need for allocations that answer these questions as the latest does."""
        self._reads = reads

    def __iter__(self) -> Iterator[Allocation]:
        market = self.market
        fits_z3 = not market.weights and (not isinstance(market, Market) or market.size <= _MAX_ITEMS)
        if fits_z3 and self.ceiling.limit is not None and most_allocations(market) > _MAX_PLAINLY_LISTED:
            return self._proposed()
        return self._listed()

    def _listed(self) -> Iterator[Allocation]:
        market, ceiling = self.market, self.ceiling
        for count, shares in enumerate(allocations(market, most_sold_first=True)):
            if count > _MAX_LISTED or self.limits.expired:
                raise LimitError("the market has too many allocations to list")
            allocation = winners_of(market, shares)
            if ceiling.limit is None or ceiling.is_broken_by(welfare(market, given_away(market, allocation))):
                yield allocation

    def _proposed(self) -> Iterator[Allocation]:
        obligation, unknown = allocations_beyond(self.market, self.ceiling)
        prover = obligation.prover(self.limits)
        while (answer := prover.check(self.limits, effort=_EFFORT)) == "sat":
            outcome, self._reads = unknown.read(prover), None
            yield outcome.allocation
            reads = self._reads or everything(self.market.buyers)
            prover.script.require(smt.negation(unknown.agrees(outcome, reads)))
        if answer != "unsat":
            raise LimitError("Z3 reached its cap on effort before it had listed every allocation")


class Outcomes:
    """The stable outcomes of one problem that are beyond a ceiling, an allocation at a time."""

    def __init__(self, market: AnyMarket, problem: Problem, ceiling: Ceiling) -> None:
        self.market, self.problem, self.ceiling = market, problem, ceiling
        self.pricer = Pricer(market, problem, _rivals(market, problem))

    def best(self, allocation: Allocation) -> Priced | None:
        """None unless some stable prices take the allocation beyond the ceiling.

        Where revenue only tends to its supremum, the outcome may fall a little short of the ceiling.
        """
        found = self._dearest(self.pricer.of(allocation))
        if found and self.problem.objective.counts_values:
            found = Priced(found.outcome, welfare(self.market, found.outcome), attained=True)
        return found if found and is_beyond(self.ceiling, found.amount, found.attained) else None

    def _dearest(self, prices: StablePrices) -> Priced | None:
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
        worth = self.problem.objective.of(self.market, outcome)
        return bool(self.ceiling.is_broken_by(worth)) and is_stable(
            self.market, outcome, self.problem.stability
        )


def is_beyond(ceiling: Ceiling, supremum: Fraction, attained: bool) -> bool:
    """Whether some outcome is, given the supremum of their worth."""
    return bool(ceiling.is_broken_by(supremum)) and (attained or supremum != ceiling.limit)


def _rivals(market: AnyMarket, problem: Problem) -> Rivals | None:
    """Under `mef` and `we` a buyer finds a best bundle among her bids, so no other need be compared."""
    if isinstance(market, Market) and problem.stability in (Stability.MEF, Stability.WE):
        bids = {name: valuation.bid_list() for name, valuation in market.buyers.items()}
        if None not in bids.values():
            return lambda name: [EMPTY, *(bids[name] or ())]
    return None


def _between(start: AnyOutcome, end: AnyOutcome, share: Fraction) -> AnyOutcome:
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
