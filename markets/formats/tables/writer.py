"""Markets as CSV, in the layouts that this package reads."""

import csv
import io
import json
import re
from collections.abc import Mapping
from fractions import Fraction

from markets.formats.buyer_fields import fields_of
from markets.formats.market_json import type_name
from markets.formats.tables import labels
from markets.formats.tables.grid import guarded, number_text
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO
from markets.valuations import Bundle, Schedule, Valuation
from markets.valuations.bids import BidList
from markets.valuations.itemwise import Itemwise
from runtime.errors import InputError, quoted

Rows = list[list[str]]
# Such a name would be split at its separator, taken for a list, or trimmed, if it stood bare in a bundle.
_NEEDS_QUOTES = re.compile(r"[+,;|]|[)\]}∅]$|^\s|\s$")


def write(market: AnyMarket) -> str:
    """Return the market as CSV: a matrix if its buyers and names allow, and otherwise a list of bids."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        _with_fields(market, for_kind(market, _item_rows, _unit_rows))
    )
    return text.getvalue()


def _with_fields(market: AnyMarket, rows: Rows) -> Rows:
    """Add a column for each field, behind the buyer and her type, with which every row starts."""
    header, *body = rows
    names = {guarded(name): name for name in market.buyers}
    for field, amounts in reversed(list(fields_of(market).items())):
        header.insert(2, field.label)
        for row in body:
            amount = amounts.get(names[row[0]], field.default) if row[1] else None
            row.insert(2, "" if amount is None else number_text(amount))
    return rows


def _unit_rows(market: MultiUnitMarket) -> Rows:
    schedules = {
        name: valuation for name, valuation in market.buyers.items() if isinstance(valuation, Schedule)
    }
    if len(schedules) == len(market.buyers) and not any(map(labels.is_unmodelled, schedules)):
        header = ["buyer", "type", *map(str, range(1, market.units + 1 if schedules else 0))]
        return [
            header,
            *(
                [guarded(name), "schedule", *map(number_text, valuation.values)]
                for name, valuation in schedules.items()
            ),
        ]
    rows = [["buyer", "type", "quantity", "value", "supply"]]
    for name, valuation in market.buyers.items():
        if getattr(valuation, "free_disposal", False):
            raise InputError(f"buyer {quoted(name)}: CSV has no place for free disposal")
        for quantity in valuation.valued(market.units) or [1]:
            value = number_text(valuation.value(quantity))
            rows.append([guarded(name), type_name(valuation), str(quantity), value, str(market.units)])
    return rows


def _item_rows(market: Market) -> Rows:
    itemwise = {
        name: valuation for name, valuation in market.buyers.items() if isinstance(valuation, Itemwise)
    }
    # In a matrix, some names would be taken for something else.
    is_counter = any(labels.is_counter(item) or labels.is_id(item) for item in market.items)
    if (
        len(itemwise) < len(market.buyers)
        or is_counter
        or any(map(labels.is_unmodelled, itemwise))
        or any(map(labels.is_no_item, market.items))
        or any(map(labels.is_summary, market.items))
        or any(map(labels.is_headcount, market.items))
    ):
        return _bid_rows(market)
    rows = [["buyer", "type", *map(guarded, market.items)]]
    for name, valuation in itemwise.items():
        rows.append(
            [
                guarded(name),
                type_name(valuation),
                *(number_text(valuation.values.get(at, ZERO)) for at in market.items),
            ]
        )
    supply = ["supply", "", *(str(market.copies(item) or "unlimited") for item in market.items)]
    return rows if market.single_supply else [*rows, supply]


def _bid_rows(market: Market) -> Rows:
    position = {item: at for at, item in enumerate(market.items)}
    bids = [
        (name, sorted(bundle, key=position.__getitem__), value)
        for name, valuation in market.buyers.items()
        for bundle, value in _bids(name, valuation).items()
    ]
    sizes = {len(items) for _, items, _ in bids}
    # Under the label "items", spaces separate names unless some cell has a plus. Under "item" they never do.
    spaces_split = max(sizes, default=0) < 2 and any(len(item.split()) > 1 for item in market.items)
    label = "item" if spaces_split and sizes == {1} else "items"
    header = ["buyer", "type", label, "value"]
    rows = [header if market.single_supply else [*header, "supply"]]
    for name, items, value in bids:
        is_plain = bool(items) and not any(map(_NEEDS_QUOTES.search, items))
        if is_plain and not (spaces_split and label == "items"):
            bundle = "+".join(items)
        else:
            bundle = json.dumps(items, ensure_ascii=False)
        rows.append([guarded(name), type_name(market.buyers[name]), guarded(bundle), number_text(value)])
        if not market.single_supply:
            if len(items) != 1:
                raise InputError("a CSV list of bids on bundles has no place for the supply")
            rows[-1].append(str(market.copies(items[0]) or "unlimited"))
    return rows


def _bids(name: str, valuation: Valuation) -> Mapping[Bundle, Fraction]:
    if isinstance(valuation, BidList):
        return valuation.bids
    if isinstance(valuation, Itemwise):
        return {frozenset([item]): value for item, value in valuation.values.items()}
    raise InputError(f"buyer {quoted(name)}: CSV has no layout for her valuation")
