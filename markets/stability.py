"""The plain checker: stability, straight from the definitions, in exact arithmetic."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO, total
from markets.notions.failures import FailedCondition, failed_conditions, meets_conditions
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, by_kind, validate
from markets.premises import BY_DEFINITION
from markets.problem import AnyStability, Problem, Stability, stability_of
from markets.valuations import EMPTY, Additive, Bundle, Prices, Valuation
from markets.valuations.base import all_bundles, cost
from runtime.errors import InputError


@dataclass(frozen=True)
class Envy:
    """A `buyer` who `prefers` another bundle or quantity: the one that she likes best.

    Her `utility` is what she has now, and `preferred_utility` what she would have.
    """

    buyer: str
    prefers: Bundle | int
    utility: Fraction
    preferred_utility: Fraction

    @property
    def gain(self) -> Fraction:
        """How much better off she would be."""
        return self.preferred_utility - self.utility


@dataclass(frozen=True)
class OverBudget:
    """A `buyer` whose `payment` is above her `budget`."""

    buyer: str
    payment: Fraction
    budget: Fraction


@dataclass(frozen=True)
class Unsold:
    """An item left over at a price above 0, which a Walrasian equilibrium forbids.

    `item` is None for the units of a multi-unit market; a `price` of None is infinite.
    """

    item: str | None
    price: Fraction | None


Violation = Envy | OverBudget | Unsold | FailedCondition


def violations(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> Iterator[Violation]:
    """A user's notion is run on the outcome. The built-in ones are stated here anew, independently."""
    notion = _checked(market, outcome, stability)
    if isinstance(notion, Notion):
        return failed_conditions(market, outcome, notion)
    return chain(
        _overspending(market, outcome), by_kind(market, outcome, _item_violations, _unit_violations, notion)
    )


def is_stable(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> bool:
    if isinstance(stability, Notion):
        _checked(market, outcome, stability)
        return meets_conditions(market, outcome, stability)
    return next(violations(market, outcome, stability), None) is None


def _checked(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> AnyStability:
    notion = stability_of(stability)
    if market.features:
        BY_DEFINITION.require(market, Problem(notion), "the checker")
    validate(market, outcome)
    if outcome.payments is not None and not notion.definition.payments:
        raise InputError(f"the outcome has payments, and {notion} is about prices")
    return notion


def _overspending(market: AnyMarket, outcome: AnyOutcome) -> Iterator[OverBudget]:
    for name, budget in market.budgets.items():
        if outcome.payment(name) > budget:
            yield OverBudget(name, outcome.payment(name), budget)


def _affordable_bundles(valuation: Valuation, prices: Prices, budget: Fraction) -> dict[Bundle, Fraction]:
    """Bundles within her budget, with their prices, among which is a best one."""
    candidates: Iterable[Bundle] = [valuation.demand(prices)]
    if any(total(prices[item] for item in bundle) > budget for bundle in candidates):
        wanted = [item for item in prices if not isinstance(valuation, Additive) or item in valuation.values]
        bids = valuation.bid_list()
        candidates = all_bundles(wanted) if bids is None else bids
    costs = {bundle: cost(bundle, prices) for bundle in candidates}
    return {bundle: price for bundle, price in costs.items() if price is not None and price <= budget}


def admit_the_content(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> AnyOutcome | None:
    """The outcome with only the envious losers left out, or None if no choice of buyers makes it stable.

    What a user's notion asks of one buyer may depend on who else is admitted, so there nobody is added.
    """
    if isinstance(stability, Notion):
        return outcome if is_stable(market, outcome, stability) else None
    left_out = set()
    for violation in violations(market, outcome.admitting(None), stability):
        if not isinstance(violation, Envy) or violation.buyer in outcome.allocation:
            return None
        left_out.add(violation.buyer)
    return outcome.admitting(name for name in market.buyers if name not in left_out)


def _item_violations(market: Market, outcome: Outcome, stability: Stability) -> Iterator[Violation]:
    sold = {bundle: outcome.payment(name) for name, bundle in outcome.allocation.items()}
    for name in admitted_buyers(market, outcome):
        valuation, own = market.buyers[name], outcome.allocation.get(name, EMPTY)
        utility = valuation.value(own) - sold.get(own, ZERO)
        rivals, budget = sold, market.budgets.get(name)
        if budget is not None:
            within = {bundle: price for bundle, price in sold.items() if price <= budget}
            rivals = (
                _affordable_bundles(valuation, outcome.prices, budget) if stability.all_are_rivals else within
            )
        elif stability.all_are_rivals:
            demanded = valuation.demand(outcome.prices)
            rivals = {demanded: total(outcome.prices[item] for item in demanded)}
        best, best_utility = EMPTY, ZERO
        for bundle, price in rivals.items():
            if (value := valuation.value(bundle)) and value - price > best_utility:
                best, best_utility = bundle, value - price
        if best_utility > utility:
            yield Envy(name, best, utility, best_utility)
    if stability.must_clear:
        taken = Counter(item for bundle in outcome.allocation.values() for item in bundle)
        for item in market.items:
            if taken[item] != market.copies(item) and outcome.prices.get(item) != 0:
                yield Unsold(item, outcome.prices.get(item))


def _unit_violations(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, stability: Stability
) -> Iterator[Violation]:
    price = outcome.price or ZERO
    sold = {quantity: quantity * price for quantity in sorted({0, *outcome.allocation.values()})}
    for name in admitted_buyers(market, outcome):
        valuation, own = market.buyers[name], outcome.allocation.get(name, 0)
        utility = valuation.value(own) - sold[own]
        budget = market.budgets.get(name)
        rivals = sold
        if budget is not None:
            for_sale = [] if outcome.price is None else [k for k, _ in valuation.records(market.units)]
            rivals = {
                k: k * price for k in (for_sale if stability.all_are_rivals else sold) if k * price <= budget
            }
        elif stability.all_are_rivals:
            demanded = valuation.demand(outcome.price, market.units)
            rivals = {demanded: demanded * price}
        best, best_utility = 0, ZERO
        for quantity, payment in rivals.items():
            if (value := valuation.value(quantity)) and value - payment > best_utility:
                best, best_utility = quantity, value - payment
        if best_utility > utility:
            yield Envy(name, best, utility, best_utility)
    if stability.must_clear and outcome.sold < market.units and outcome.price != 0:
        yield Unsold(None, outcome.price)
