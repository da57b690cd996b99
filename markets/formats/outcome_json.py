"""The outcome file. The JSON that `solve` prints is one, with more fields.

The format is `outcome/1`, or `outcome/2` for an outcome with `payments` in place of prices.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from markets.formats.json_node import JsonNode, parse_json
from markets.formats.source import PathLike, open_source
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import written
from markets.outcome import (
    AnyOutcome,
    MultiUnitOutcome,
    Outcome,
    admitted_buyers,
    by_kind,
    is_infinite,
    validate,
)
from runtime.errors import located

FORMAT, FORMAT_WITH_PAYMENTS = "outcome/1", "outcome/2"


def load_outcome(path: PathLike, market: AnyMarket) -> AnyOutcome:
    """Read an outcome of `market` from a file."""
    source = open_source(path)
    with located(source.name):
        return outcome_from(parse_json(source.text), market)


def outcome_from(root: JsonNode, market: AnyMarket) -> AnyOutcome:
    """Read an outcome from a parsed document, and check that it is feasible in `market`."""
    entries = root.entries()
    if "format" in entries and entries["format"].data != FORMAT_WITH_PAYMENTS:
        root.require_format(FORMAT)
    if "allocation" in entries and entries["allocation"].data is None:
        raise root.error("this result holds no outcome")
    if "payments" in entries:
        outcome = for_kind(market, _item_outcome_with_payments, _unit_outcome_with_payments, root)
    else:
        outcome = for_kind(market, _item_outcome, _unit_outcome, root)
    for name in entries["allocation"].entries():
        JsonNode(name, "allocation").choice("buyer", market.buyers)
    validate(market, outcome)
    return outcome


def _parts(
    market: AnyMarket, root: JsonNode, prices: str
) -> tuple[dict[str, JsonNode], JsonNode, list[str] | None]:
    """Return the allocation's entries, the field called `prices`, and who is admitted, if that is given."""
    # A result carries fields of its own. In a file written by hand, a stray field is a misspelling.
    optional = (
        None if "status" in root.entries() else ("format", "admitted", "description", "revenue", "welfare")
    )
    fields = root.fields(["allocation", prices], optional)
    admitted = fields["admitted"].names("buyer", market.buyers) if "admitted" in fields else None
    return fields["allocation"].entries(), fields[prices], admitted


def _payments(market: AnyMarket, listed: JsonNode) -> dict[str, Fraction]:
    return {
        JsonNode(name, "payments").choice("buyer", market.buyers): node.money()
        for name, node in listed.entries().items()
    }


def _item_outcome_with_payments(market: Market, root: JsonNode) -> AnyOutcome:
    allocation, listed, admitted = _parts(market, root, "payments")
    payments = _payments(market, listed)
    bundles = {name: node.names("item", frozenset(market.items)) for name, node in allocation.items()}
    return Outcome(bundles, None, admitted, payments)


def _unit_outcome_with_payments(market: MultiUnitMarket, root: JsonNode) -> AnyOutcome:
    allocation, listed, admitted = _parts(market, root, "payments")
    payments = _payments(market, listed)
    quantities = {name: node.whole() for name, node in allocation.items()}
    return MultiUnitOutcome(quantities, None, admitted, payments)


def _item_outcome(market: Market, root: JsonNode) -> AnyOutcome:
    allocation, listed, admitted = _parts(market, root, "prices")
    items = frozenset(market.items)
    bundles = {name: node.names("item", items) for name, node in allocation.items()}
    prices = {
        JsonNode(item, "prices").choice("item", items): _price(node)
        for item, node in listed.entries().items()
    }
    return Outcome(bundles, {item: price for item, price in prices.items() if price is not None}, admitted)


def _unit_outcome(market: MultiUnitMarket, root: JsonNode) -> AnyOutcome:
    allocation, price, admitted = _parts(market, root, "price")
    return MultiUnitOutcome(
        {name: node.whole() for name, node in allocation.items()}, _price(price), admitted
    )


def _price(node: JsonNode) -> Fraction | None:
    return None if is_infinite(node.data) else node.money()


def outcome_to_dict(market: AnyMarket, outcome: AnyOutcome) -> dict[str, Any]:
    """Return the outcome as a JSON document, with buyers and items in the market's order."""
    admitted = admitted_buyers(market, outcome)
    fields = {
        "format": FORMAT,
        "admitted": admitted,
        **by_kind(market, outcome, _item_fields, _unit_fields, admitted),
    }
    if outcome.payments is None:
        return fields
    return {
        "format": FORMAT_WITH_PAYMENTS,
        "admitted": admitted,
        "allocation": fields["allocation"],
        "payments": {name: written(outcome.payment(name)) for name in admitted},
    }


def _item_fields(market: Market, outcome: Outcome, admitted: Sequence[str]) -> dict[str, Any]:
    position = {item: at for at, item in enumerate(market.items)}
    return {
        "allocation": {
            name: sorted(outcome.allocation.get(name, ()), key=position.__getitem__) for name in admitted
        },
        "prices": {item: written(outcome.prices.get(item)) for item in market.items},
    }


def _unit_fields(_: MultiUnitMarket, outcome: MultiUnitOutcome, admitted: Sequence[str]) -> dict[str, Any]:
    return {
        "allocation": {name: outcome.allocation.get(name, 0) for name in admitted},
        "price": written(outcome.price),
    }
