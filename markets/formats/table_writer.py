"""Markets as CSV, in the layouts that `table` reads."""

import csv
import io

from markets.errors import InputError, quoted
from markets.formats.grid import guarded, number_text
from markets.formats.market_json import type_name
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO
from markets.valuations import Schedule
from markets.valuations.bids import BidList
from markets.valuations.itemwise import Itemwise


def write(market: AnyMarket) -> str:
    rows = _item_rows(market) if isinstance(market, Market) else _schedule_rows(market)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _schedule_rows(market: MultiUnitMarket) -> list[list[str]]:
    rows = []
    for name, valuation in market.buyers.items():
        if not isinstance(valuation, Schedule):
            raise InputError(f"buyer {quoted(name)}: CSV has no place for the supply beside a quantity buyer")
        rows.append([guarded(name), "schedule", *map(number_text, valuation.values)])
    return [["buyer", "type", *map(str, range(1, len(rows[0]) - 1 if rows else 0))], *rows]


def _item_rows(market: Market) -> list[list[str]]:
    if not market.single_supply:
        raise InputError("CSV has no place for the supply")
    itemwise = {name: own for name, own in market.buyers.items() if isinstance(own, Itemwise)}
    if len(itemwise) == len(market.buyers):
        return [["buyer", "type", *map(guarded, market.items)]] + [
            [
                guarded(name),
                type_name(own),
                *(number_text(own.values.get(item, ZERO)) for item in market.items),
            ]
            for name, own in itemwise.items()
        ]
    position = {item: at for at, item in enumerate(market.items)}
    rows = [["buyer", "type", "items", "value"]]
    for name, valuation in market.buyers.items():
        if isinstance(valuation, BidList):
            bids = dict(valuation.bids)
        elif isinstance(valuation, Itemwise):
            bids = {frozenset([item]): value for item, value in valuation.values.items()}
        else:
            raise InputError(f"buyer {quoted(name)}: CSV has no layout for her valuation")
        for bundle, value in bids.items():
            items = "+".join(sorted(bundle, key=position.__getitem__))
            rows.append([guarded(name), type_name(valuation), guarded(items), number_text(value)])
    return rows
