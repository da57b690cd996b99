"""Catching a notion that would pass every outcome by mistake, before any verdict rests on it."""

from itertools import chain, islice

from cp_models.allocations import Options, allocations, winners_of
from markets.market import AnyMarket, MultiUnitMarket, for_kind
from markets.notions.amounts import Unknown
from markets.notions.notion import Notion
from markets.notions.sale import Charges, Sale, reads_budgets
from runtime.errors import InputError, warn

_FROM_EACH_END = 100


def review_notion(notion: Notion, market: AnyMarket) -> None:
    """Refuse a notion that yields nothing for many allocations, and mention budgets that it ignores."""
    view = notion.view_of(market)
    charges = Charges.unknown(view, notion.payments, Unknown.named)
    yielded = False
    options = for_kind(market, lambda _: None, _few_quantities)
    ends = (islice(allocations(market, options, order), _FROM_EACH_END) for order in (True, False))
    for shares in chain(*ends):
        run = notion.run(view, Sale(charges, winners_of(market, shares), market.buyers))
        try:
            for condition in run:
                yielded = True
                if condition is False:
                    break
        except InputError:
            # Whatever runs the notion next reports this, if it meets it too.
            return
        if yielded and (reads_budgets(view) or not market.budgets):
            return
    if not yielded and market.buyers:
        raise InputError(f"{run.place()}: {notion} yields no condition, so every outcome would be stable")
    if market.budgets and not reads_budgets(view):
        warn(f"some buyers have budgets, and {notion} does not seem to read `market.budgets`")


def _few_quantities(market: MultiUnitMarket) -> Options | None:
    """For each buyer the least quantities and the whole supply, which may be too large to go through."""
    quantities = sorted({*range(min(market.units, _FROM_EACH_END)), market.units})
    return [quantities] * len(market.buyers)
