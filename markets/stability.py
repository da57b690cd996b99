"""The plain checker: stability, straight from the definitions, in exact arithmetic."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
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
from markets.valuations import EMPTY, Bundle, Prices, UnitDemand, Valuation
from markets.valuations.affordable import affordable_demand
from markets.valuations.base import all_bundles, cost
from markets.valuations.itemwise import Itemwise
from runtime.errors import InputError

# With up to so many items for sale, a buyer with a budget is shown every bundle.
_FEW_ITEMS = 8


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
# A bundle or a quantity that a buyer might prefer, with its value to her and its price.
_Rival = tuple[Bundle | int, Fraction, Fraction]


def violations(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> Iterator[Violation]:
    """Yield each way in which the outcome is not stable. Raises InputError if it is no outcome at all.

    A user's notion is run on the outcome. The built-in ones are stated here anew, independently of their
    definitions in `notions/`, of the engines and of Z3's encodings.
    """
    notion = _checked(market, outcome, stability)
    if isinstance(notion, Notion):
        return failed_conditions(market, outcome, notion)
    return chain(
        _overspending(market, outcome), by_kind(market, outcome, _item_violations, _unit_violations, notion)
    )


def is_stable(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> bool:
    """Whether the outcome has no violation of the notion."""
    if isinstance(stability, Notion):
        _checked(market, outcome, stability)
        return meets_conditions(market, outcome, stability)
    return next(violations(market, outcome, stability), None) is None


def _checked(market: AnyMarket, outcome: AnyOutcome, stability: str | Notion) -> AnyStability:
    """The notion, once the outcome is known to be one of the market that the notion can judge."""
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


def admit_envy_free_buyers(
    market: AnyMarket, outcome: AnyOutcome, stability: str | Notion
) -> AnyOutcome | None:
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
    sold_with = _index_by_item(sold) if stability.only_sold_are_rivals else {}
    for name in admitted_buyers(market, outcome):
        valuation = market.buyers[name]
        budget = market.budgets.get(name)
        bundle = outcome.allocation.get(name, EMPTY)
        utility = valuation.value(bundle) - sold.get(bundle, ZERO)
        if stability.all_are_rivals:
            rivals = _best_candidates(valuation, outcome.prices, budget)
        else:
            rivals = _sold_rivals(valuation, sold, sold_with)
        yield from _envy(name, utility, rivals, budget, EMPTY)
    if stability.must_clear:
        taken = Counter(item for bundle in outcome.allocation.values() for item in bundle)
        for item in market.items:
            if taken[item] != market.copies(item) and outcome.prices.get(item) != 0:
                yield Unsold(item, outcome.prices.get(item))


def _index_by_item(bundles: Iterable[Bundle]) -> dict[str, dict[int, Bundle]]:
    """For each item, the bundles that contain it, by their positions."""
    index: dict[str, dict[int, Bundle]] = {}
    for position, bundle in enumerate(bundles):
        for item in bundle:
            index.setdefault(item, {})[position] = bundle
    return index


def _sold_rivals(
    valuation: Valuation, sold: Mapping[Bundle, Fraction], sold_with: Mapping[str, Mapping[int, Bundle]]
) -> Iterator[_Rival]:
    """The sold bundles that may be worth something to the buyer, in the order in which they were sold."""
    rivals: Iterable[Bundle] = sold
    if isinstance(valuation, Itemwise) and len(valuation.values) < len(sold):
        # A bundle without any of her items is worth 0, and in a large market that is nearly every bundle.
        found = {at: bundle for item in valuation.values for at, bundle in sold_with.get(item, {}).items()}
        rivals = (found[at] for at in sorted(found))
    return ((rival, valuation.value(rival), sold[rival]) for rival in rivals)


def _best_candidates(valuation: Valuation, prices: Prices, budget: Fraction | None) -> Iterable[_Rival]:
    """Bundles for sale among which is a best one of those that the buyer can afford."""
    if budget is not None and isinstance(valuation, UnitDemand):
        # She has no use for a second item, so her values are read directly, which is much quicker.
        wanted = valuation.values.items()
        return ((frozenset([item]), value, prices[item]) for item, value in wanted if item in prices)
    demanded = valuation.demand(prices)
    price = total(prices[item] for item in demanded)
    if budget is None or price <= budget:
        return [(demanded, valuation.value(demanded), price)]
    candidates: Iterable[Bundle] | None = valuation.bid_list()
    if candidates is None and len(prices) <= _FEW_ITEMS:
        candidates = all_bundles(list(prices))
    elif candidates is None:
        candidates = [affordable_demand(valuation, prices, budget)]
    priced = ((bundle, cost(bundle, prices)) for bundle in candidates)
    return (
        (bundle, valuation.value(bundle), price)
        for bundle, price in priced
        if price is not None and price <= budget
    )


def _envy(
    name: str, utility: Fraction, rivals: Iterable[_Rival], budget: Fraction | None, nothing: Bundle | int
) -> Iterator[Envy]:
    """The buyer's envy for the best of the rivals that she can afford, or for nothing, if she has any."""
    best = nothing
    best_utility = ZERO
    for rival, value, price in rivals:
        if value and (budget is None or price <= budget) and value - price > best_utility:
            best = rival
            best_utility = value - price
    if best_utility > utility:
        yield Envy(name, best, utility, best_utility)


def _unit_violations(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, stability: Stability
) -> Iterator[Violation]:
    price = outcome.price or ZERO
    sold = sorted({0, *outcome.allocation.values()})
    for name in admitted_buyers(market, outcome):
        valuation = market.buyers[name]
        budget = market.budgets.get(name)
        quantity = outcome.allocation.get(name, 0)
        utility = valuation.value(quantity) - quantity * price
        if not stability.all_are_rivals:
            quantities = sold
        elif budget is None or outcome.price is None:
            quantities = [valuation.demand(outcome.price, market.units)]
        else:
            quantities = [record for record, _ in valuation.records(market.units)]
        rivals = ((rival, valuation.value(rival), rival * price) for rival in quantities)
        yield from _envy(name, utility, rivals, budget, 0)
    if stability.must_clear and outcome.sold < market.units and outcome.price != 0:
        yield Unsold(None, outcome.price)
