"""Catching a notion that would pass every outcome by mistake, before any verdict rests on it."""

from itertools import chain, islice

from cp_models.allocations import Options, allocations, winners_of
from markets.market import AnyMarket, MultiUnitMarket, for_kind
from markets.notions.amounts import Unknown
from markets.notions.notion import Notion, Run
from markets.notions.sale import Charges, Sale, reads_budgets
from runtime.errors import InputError, warn

_FROM_EACH_END = 100


def review_notion(notion: Notion, market: AnyMarket) -> None:
    """Refuse a notion that yields nothing or that keeps state, and mention budgets that it ignores."""
    view = notion.view_of(market)
    charges = Charges.unknown(view, notion.payments, Unknown.named)
    yielded = False
    # A run that stops at a false condition may not have come to the budgets yet.
    ran_to_the_end = False
    options = for_kind(market, lambda _: None, _few_quantities)
    ends = (islice(allocations(market, options, order), _FROM_EACH_END) for order in (True, False))
    for shares in chain(*ends):
        sale = Sale(charges, winners_of(market, shares), market.buyers)
        run = notion.run(view, sale)
        try:
            first, second = _count_conditions(run), _count_conditions(notion.run(view, sale))
        except InputError:
            # Whatever runs the notion next reports this, if it meets it too.
            return
        if None not in (first, second) and first != second:
            raise InputError(
                f"{run.place()}: {notion} yields {first} conditions, and then {second} for the same sale. "
                "A notion must not keep state between runs, or use up an iterator that is made outside it"
            )
        yielded = yielded or first != 0
        ran_to_the_end = ran_to_the_end or first is not None
        if yielded and (reads_budgets(view) or not market.budgets):
            return
    if not yielded and market.buyers:
        raise InputError(f"{run.place()}: {notion} yields no condition, so every outcome would be stable")
    if market.budgets and ran_to_the_end and not reads_budgets(view):
        warn(f"some buyers have budgets, and {notion} does not seem to read `market.budgets`")


def _count_conditions(run: Run) -> int | None:
    """How many conditions the run yields, or None if it meets one that is false at any prices."""
    count = 0
    for condition in run:
        if condition is False:
            return None
        count += 1
    return count


def _few_quantities(market: MultiUnitMarket) -> Options | None:
    """For each buyer the least quantities and the whole supply, which may be too large to go through."""
    quantities = sorted({*range(min(market.units, _FROM_EACH_END)), market.units})
    return [quantities] * len(market.buyers)
