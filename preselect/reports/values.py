"""The buyers' values as one table: a matrix like the paper's Tables 4 and 5, or a list of bids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.formats.buyer_fields import fields_of
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.valuations import (
    Additive,
    Bundle,
    Cover,
    Quantities,
    Quantity,
    Rule,
    UnitDemand,
    UnitValuation,
    Valuation,
)
from markets.valuations.base import all_bundles
from markets.valuations.bids import BidList
from preselect.reports.document import Table, amount, counted
from preselect.reports.markets import buyer_fields

# A function is asked for every bundle only up to this many items.
_MAX_ITEMS_TO_ASK = 8
# A matrix of so few columns is easy to read however many zeros it has.
_FEW_COLUMNS = 3
BY_FUNCTION = "given by a function"


@dataclass(frozen=True)
class Matrix:
    """Each buyer's value for each of the `columns`, and the `note` that says what the rest is worth."""

    columns: Sequence[str]
    rows: Mapping[str, Sequence[Fraction]]
    note: str


def bids_of(valuation: Valuation, market: Market) -> Mapping[Bundle, Fraction] | None:
    """The bundles that describe a valuation, with their values. None for a function of many items."""
    if isinstance(valuation, Additive):
        return {frozenset([item]): value for item, value in valuation.values.items()}
    if isinstance(valuation, BidList):
        return {bundle: value for bundle, value in valuation.bids.items() if value}
    if (bids := valuation.bid_list()) is not None:
        return bids
    if market.size > _MAX_ITEMS_TO_ASK:
        return None
    return {bundle: value for bundle in all_bundles(market.items) if (value := valuation.value(bundle))}


def quantity_bids(valuation: UnitValuation, market: MultiUnitMarket) -> Mapping[int, Fraction]:
    """The quantities that describe a valuation, with their values."""
    if isinstance(valuation, Quantity):
        return {valuation.quantity: valuation.worth}
    if isinstance(valuation, Quantities):
        return {quantity: value for quantity, value in valuation.bids.items() if value}
    return {quantity: valuation.value(quantity) for quantity in valuation.valued(market.units)}


def _other_bundles_note(valuation: Valuation) -> str:
    if isinstance(valuation, Additive):
        return "A bundle is worth the sum of its items."
    if isinstance(valuation, Cover):
        return "A bundle is worth the best rule that it meets."
    if valuation.monotone:
        return "Any other bundle is worth the best of these that it contains."
    return "Any other bundle is worth 0."


def _other_quantities_note(valuation: UnitValuation) -> str:
    if getattr(valuation, "free_disposal", False):
        return "Any other quantity is worth the best of these that it covers."
    return "Any other quantity is worth 0."


def _notes_by_buyer(market: AnyMarket) -> dict[str, str]:
    return for_kind(
        market,
        lambda items: {name: _other_bundles_note(valuation) for name, valuation in items.buyers.items()},
        lambda units: {name: _other_quantities_note(valuation) for name, valuation in units.buyers.items()},
    )


def unlisted_notes(market: AnyMarket) -> list[str]:
    """What the bundles that are not listed are worth. Where buyers differ in that, the notes name them."""
    buyers_by_note: dict[str, list[str]] = {}
    for name, note in _notes_by_buyer(market).items():
        buyers_by_note.setdefault(note, []).append(name)
    if len(buyers_by_note) <= 1:
        return list(buyers_by_note)
    return [f"For {', '.join(names)}: {note[0].lower()}{note[1:]}" for note, names in buyers_by_note.items()]


def supply_notes(market: AnyMarket) -> list[str]:
    """A sentence on the supply, or none if there is one copy of each item."""
    return for_kind(market, _item_supply, lambda units: [f"Supply: {counted(units.units, 'unit')}."])


def _item_supply(market: Market) -> list[str]:
    if market.supply == "unlimited":
        return ["Supply is unlimited."]
    if not market.supply:
        return []
    counts = {market.copies(item) for item in market.items}
    if len(counts) == 1:
        return [f"There are {counts.pop()} copies of each item."]
    return ["Copies: " + ", ".join(f"{item}: {count}" for item, count in market.supply.items()) + "."]


class _BundleNames:
    """Writes bundles in full, with the items in the market's order."""

    def __init__(self, market: Market) -> None:
        self._position = {item: index for index, item in enumerate(market.items)}

    def order(self, bundle: Bundle) -> tuple[int, list[int]]:
        return len(bundle), sorted(map(self._position.__getitem__, bundle))

    def text(self, bundle: Bundle) -> str:
        return "{" + ", ".join(sorted(bundle, key=self._position.__getitem__)) + "}"

    def rule_text(self, rule: Rule) -> str:
        parts = ["(" + " or ".join(map(self.text, group)) + ")" for group in rule.groups]
        if rule.at_least:
            parts.append(f"at least {counted(rule.at_least, 'item')}")
        return " and ".join(parts)


def dense_matrix(market: AnyMarket) -> Matrix | None:
    """The values as a matrix, or None if it would be mostly zeros or the buyers' types differ too much."""
    notes = set(_notes_by_buyer(market).values())
    if len(notes) != 1:
        return None
    return for_kind(market, _item_matrix, _unit_matrix, notes.pop())


def _is_dense(bids: Sequence[Mapping[Any, Fraction]], columns: int) -> bool:
    filled = sum(map(len, bids))
    return columns > 0 and (columns <= _FEW_COLUMNS or 2 * filled >= len(bids) * columns)


def _item_matrix(market: Market, note: str) -> Matrix | None:
    valuations = market.buyers.values()
    if any(isinstance(valuation, Cover) for valuation in valuations):
        return None
    bids = [listed for valuation in valuations if (listed := bids_of(valuation, market)) is not None]
    names = _BundleNames(market)
    bundles = sorted({bundle for listed in bids for bundle in listed}, key=names.order)
    if all(isinstance(valuation, Additive | UnitDemand) for valuation in valuations):
        bundles = [frozenset([item]) for item in market.items]
    if len(bids) < len(valuations) or not _is_dense(bids, len(bundles)):
        return None
    rows = {name: list(map(valuation.value, bundles)) for name, valuation in market.buyers.items()}
    return Matrix(list(map(names.text, bundles)), rows, note)


def _unit_matrix(market: MultiUnitMarket, note: str) -> Matrix | None:
    if all(isinstance(valuation, Quantity) for valuation in market.buyers.values()):
        return None
    bids = [quantity_bids(valuation, market) for valuation in market.buyers.values()]
    # A bid for more than the supply is still part of the market, but a schedule has no value there.
    quantities = sorted({quantity for listed in bids for quantity in listed})
    if not _is_dense(bids, len(quantities)) or quantities[-1] > market.units:
        return None
    rows = {name: list(map(valuation.value, quantities)) for name, valuation in market.buyers.items()}
    columns = [counted(quantity, "unit") for quantity in quantities]
    return Matrix(columns, rows, "" if len(quantities) == market.units else note)


def _item_bids(market: Market) -> dict[str, list[list[str]]]:
    names, rows = _BundleNames(market), {}
    for name, valuation in market.buyers.items():
        if isinstance(valuation, Cover):
            rows[name] = [[names.rule_text(rule), amount(rule.value)] for rule in valuation.rules]
        elif (bids := bids_of(valuation, market)) is None:
            rows[name] = [[BY_FUNCTION, ""]]
        else:
            rows[name] = [[names.text(bundle), amount(value)] for bundle, value in bids.items()]
    return rows


def _unit_bids(market: MultiUnitMarket) -> dict[str, list[list[str]]]:
    return {
        name: [[str(quantity), amount(value)] for quantity, value in quantity_bids(valuation, market).items()]
        for name, valuation in market.buyers.items()
    }


def value_table(market: AnyMarket, caption: str = "") -> Table:
    """The whole market, with nothing cut short: a matrix if it is dense, and otherwise a bid a row."""
    fields = [field.name for field in fields_of(market)]
    if matrix := dense_matrix(market):
        columns = ["buyer", *matrix.columns, *fields]
        rows = [[name, *map(amount, row), *buyer_fields(market, name)] for name, row in matrix.rows.items()]
        notes = [note for note in (matrix.note, *supply_notes(market)) if note]
        return Table(columns, rows, range(1, len(columns)), caption, notes)
    wanted, first_numeric = for_kind(market, lambda _: ("bundle", 2), lambda _: ("quantity", 1))
    rows = []
    for name, bids in for_kind(market, _item_bids, _unit_bids).items():
        first, *others = bids or [["none", ""]]
        rows.append([name, *first, *buyer_fields(market, name)])
        rows += [["", *bid, *("" for _ in fields)] for bid in others]
    columns = ["buyer", wanted, "value", *fields]
    notes = [*unlisted_notes(market), *supply_notes(market)]
    return Table(columns, rows, range(first_numeric, len(columns)), caption, notes)
