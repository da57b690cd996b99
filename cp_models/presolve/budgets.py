"""Budgets that cannot matter, and the bundles that are worth offering to buyers who have one."""

from fractions import Fraction

from cp_models.presolve.structure import sticks_to_bids, top_value
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO
from markets.problem import AnyStability
from markets.valuations import Bundle, Valuation

# A buyer without a list of bids has her bundles listed if there are at most so many items.
_MOST_ITEMS_TO_LIST = 8


def top_values(market: AnyMarket) -> dict[str, Fraction]:
    """For each buyer, a value that none of her bundles or quantities exceeds. None may be a function."""
    return for_kind(market, _top_item_values, _top_unit_values)


def _top_item_values(market: Market) -> dict[str, Fraction]:
    return {name: top_value(valuation) for name, valuation in market.buyers.items()}


def _top_unit_values(market: MultiUnitMarket) -> dict[str, Fraction]:
    records = {name: valuation.records(market.units) for name, valuation in market.buyers.items()}
    return {name: steps[-1][1] if steps else ZERO for name, steps in records.items()}


def budgets_that_matter(market: AnyMarket) -> dict[str, Fraction]:
    """The budgets that are below their buyers' top values. The others change nothing under our notions.

    A budget acts in two ways: it limits the buyer's payment, and it excuses her from envying a bundle that
    costs more. Let it be at least her top value. She never pays more than her value, so the limit holds
    anyway. A bundle that costs more than the budget costs more than it is worth to her, so she would not
    envy it anyway. Hence just the same outcomes are stable with and without the budget.

    It is not enough that the optimum without budgets happens to respect one: the excuse may allow a better.
    """
    if market.has_functions or not market.budgets:
        return dict(market.budgets)
    tops = top_values(market)
    return {name: budget for name, budget in market.budgets.items() if budget < tops[name]}


def without_slack_budgets(market: AnyMarket) -> AnyMarket:
    """The same market with only the `budgets_that_matter`."""
    budgets = budgets_that_matter(market)

    def of_items(items: Market) -> AnyMarket:
        return Market(items.items, items.buyers, items.supply, budgets, items.weights)

    def of_units(units: MultiUnitMarket) -> AnyMarket:
        return MultiUnitMarket(units.units, units.buyers, budgets)

    return for_kind(market, of_items, of_units)


def bundles_to_offer(market: Market, stability: AnyStability) -> dict[str, list[Bundle]] | None:
    """For each buyer, bundles such that some optimum gives her one or nothing. None if they are too many.

    Under `mef` and `we`, they also hold a best bundle within her budget at any prices.
    """
    offers = {}
    for name, valuation in market.buyers.items():
        if sticks_to_bids(market, valuation, stability):
            offers[name] = list(valuation.bid_list() or ())
        elif market.size <= _MOST_ITEMS_TO_LIST:
            offers[name] = _useful_bundles(market, valuation, stability)
        else:
            return None
    return offers


def _useful_bundles(market: Market, valuation: Valuation, stability: AnyStability) -> list[Bundle]:
    """Unless the notion is `aef`, an item that adds no value would have to be free, and can stay unsold."""
    values = {bundle: valuation.value(bundle) for bundle in market.bundles()}
    return [
        bundle
        for bundle, value in values.items()
        if value
        and (stability.only_sold_are_rivals or all(values[bundle - {item}] < value for item in bundle))
    ]
