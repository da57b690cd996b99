"""The market file: `market/1`, or `market/2` if buyers have fields. market.schema.json is its JSON Schema."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.formats.buyer_fields import BUYER_FIELDS, BuyerField, fields_of
from markets.formats.json_node import JsonNode, json_text, parse_json
from markets.formats.reading import Reading, built
from markets.formats.source import Source
from markets.market import AnyMarket, Market, MultiUnitMarket, Supply, for_kind
from markets.money import written
from markets.valuations import Additive, Cover, Quantities, Quantity, Rule, Schedule, Table, UnitDemand, Xor
from runtime.errors import quoted, unknown

FORMAT = "market/1"
FORMAT_WITH_FIELDS = "market/2"
Fields = dict[str, JsonNode]
# Each item's position, so that bundles are written in the market's order.
Items = Mapping[str, int]


@dataclass(frozen=True)
class BuyerType:
    """How one class of valuation is stored: its fields in JSON, and how to read and write them."""

    valuation: type
    required: tuple[str, ...]
    read: Callable[[Fields, Items], Any]
    write: Callable[[Any, Items], dict[str, Any]]
    optional: tuple[str, ...] = ()
    multi_unit: bool = False


def _read_bids(fields: Fields, items: Items) -> list[tuple[list[str], Fraction]]:
    bids = (node.fields(["items", "value"]) for node in fields["bids"].elements())
    return [(bid["items"].names("item", items), bid["value"].money()) for bid in bids]


def _write_bids(valuation: Table | Xor, items: Items) -> dict[str, Any]:
    bids = valuation.bids.items()
    return {"bids": [{"items": sorted(bid, key=items.__getitem__), "value": written(v)} for bid, v in bids]}


def _by_item(node: JsonNode, items: Items) -> Fields:
    entries = node.entries()
    for item in entries:
        if item not in items:
            raise node.error(unknown("item", item, items))
    return entries


def _read_values(fields: Fields, items: Items) -> dict[str, Fraction]:
    return {item: node.money() for item, node in _by_item(fields["values"], items).items()}


def _write_values(valuation: Additive | UnitDemand, _: Items) -> dict[str, Any]:
    return {"values": {item: written(value) for item, value in valuation.values.items()}}


def _read_rule(node: JsonNode, items: Items) -> Rule:
    fields = node.fields(["value"], ["groups", "at_least"])
    groups = fields["groups"].elements() if "groups" in fields else []
    options = [[option.names("item", items) for option in group.elements()] for group in groups]
    at_least = fields["at_least"].whole() if "at_least" in fields else 0
    return node.build(Rule, fields["value"].money(), options, at_least)


def _write_rule(rule: Rule, items: Items) -> dict[str, Any]:
    groups = [[sorted(option, key=items.__getitem__) for option in group] for group in rule.groups]
    size = {"at_least": rule.at_least} if rule.at_least else {}
    return {"value": written(rule.value), "groups": groups, **size}


def _disposal(fields: Fields) -> bool:
    return "free_disposal" in fields and fields["free_disposal"].flag()


def _read_quantities(fields: Fields, _: Items) -> Quantities:
    bids = (node.fields(["quantity", "value"]) for node in fields["bids"].elements())
    pairs = [(bid["quantity"].whole(), bid["value"].money()) for bid in bids]
    return fields["bids"].build(Quantities, pairs, _disposal(fields))


BUYER_TYPES = {
    "table": BuyerType(
        Table, ("bids",), lambda f, items: f["bids"].build(Table, _read_bids(f, items)), _write_bids
    ),
    "xor": BuyerType(
        Xor, ("bids",), lambda f, items: f["bids"].build(Xor, _read_bids(f, items)), _write_bids
    ),
    "additive": BuyerType(
        Additive, ("values",), lambda f, items: Additive(_read_values(f, items)), _write_values
    ),
    "unit-demand": BuyerType(
        UnitDemand,
        ("values",),
        lambda f, items: UnitDemand(_read_values(f, items), _disposal(f)),
        _write_values,
        optional=("free_disposal",),
    ),
    "cover": BuyerType(
        Cover,
        ("rules",),
        lambda f, items: Cover(_read_rule(node, items) for node in f["rules"].elements()),
        lambda valuation, items: {"rules": [_write_rule(rule, items) for rule in valuation.rules]},
    ),
    "schedule": BuyerType(
        Schedule,
        ("values",),
        lambda f, _: Schedule(f["values"].amounts()),
        lambda valuation, _: {"values": list(map(written, valuation.values))},
        multi_unit=True,
    ),
    "quantity": BuyerType(
        Quantity,
        ("quantity", "value"),
        lambda f, _: f["quantity"].build(Quantity, f["quantity"].whole(), f["value"].money(), _disposal(f)),
        lambda valuation, _: {"quantity": valuation.quantity, "value": written(valuation.worth)},
        optional=("free_disposal",),
        multi_unit=True,
    ),
    "quantities": BuyerType(
        Quantities,
        ("bids",),
        _read_quantities,
        lambda valuation, _: {
            "bids": [{"quantity": k, "value": written(v)} for k, v in valuation.bids.items()]
        },
        optional=("free_disposal",),
        multi_unit=True,
    ),
}
_ANY_FIELD = sorted({field for kind in BUYER_TYPES.values() for field in (*kind.required, *kind.optional)})


def type_name(valuation: object) -> str:
    """Return the `type` under which a valuation is stored."""
    return next(name for name, kind in BUYER_TYPES.items() if isinstance(valuation, kind.valuation))


def read(source: Source) -> AnyMarket:
    """Read a market file."""
    return market_from(parse_json(source.text))


def market_from(root: JsonNode) -> AnyMarket:
    """Return the market in a parsed document, in the document's own supply."""
    return built(reading_from(root))


def reading_from(root: JsonNode) -> Reading:
    """Read a parsed document, and keep its budgets and weights apart until the supply is settled."""
    version = root.require_format(FORMAT, FORMAT_WITH_FIELDS)
    fields = root.fields(["format", "buyers"], ["items", "units", "supply", "description", "$schema"])
    multi_unit = "units" in fields
    if multi_unit == ("items" in fields):
        raise root.error("a market has either 'items' or 'units'")
    items = {} if multi_unit else {item: at for at, item in enumerate(fields["items"].names("item"))}
    buyers: dict[str, Any] = {}
    amounts: dict[BuyerField, dict[str, Fraction]] = {}
    for node in fields["buyers"].elements():
        name, valuation = _read_buyer(node, items, multi_unit)
        if name in buyers:
            raise node.error(f"duplicate buyer name {quoted(name)}")
        buyers[name] = valuation
        for key in filter(node.data.__contains__, BUYER_FIELDS):
            if version == FORMAT:
                raise node.error(f"a {key} needs the format {quoted(FORMAT_WITH_FIELDS)}")
            amounts.setdefault(BUYER_FIELDS[key], {})[name] = node.entries()[key].money()
    if not multi_unit:
        supply = _read_supply(fields["supply"], items) if "supply" in fields else None
        return Reading(Market(items, buyers, supply), fields=amounts)
    if "supply" in fields:
        raise fields["supply"].error("the supply of a multi-unit market is its 'units'")
    return Reading(MultiUnitMarket(fields["units"].whole(), buyers), fields=amounts)


def _read_buyer(node: JsonNode, items: Items, multi_unit: bool) -> tuple[str, Any]:
    declared = node.fields(["name", "type"], [*_ANY_FIELD, *BUYER_FIELDS])["type"]
    kind = BUYER_TYPES[declared.choice("type", BUYER_TYPES)]
    if kind.multi_unit != multi_unit:
        needed = "units" if kind.multi_unit else "items"
        raise declared.error(f"{quoted(declared.data)} needs a market with {quoted(needed)}")
    fields = node.fields(["name", "type", *kind.required], [*kind.optional, *BUYER_FIELDS])
    return fields["name"].text(), kind.read(fields, items)


def _read_supply(node: JsonNode, items: Items) -> Supply:
    if isinstance(node.data, str):
        node.choice("supply", ["unlimited"])
        return "unlimited"
    return {item: copies.whole() for item, copies in _by_item(node, items).items()}


def _items_to_dict(market: Market) -> dict[str, Any]:
    return {"items": list(market.items), **({"supply": market.supply} if market.supply else {})}


def market_to_dict(market: AnyMarket) -> dict[str, Any]:
    """Return the market as a JSON document, in the oldest format that can hold it."""
    market = market.tabulated()
    goods = for_kind(market, _items_to_dict, lambda of_units: {"units": of_units.units})
    items = {item: at for at, item in enumerate(goods.get("items", ()))}
    used = fields_of(market)
    document: dict[str, Any] = {"format": FORMAT_WITH_FIELDS if used else FORMAT, **goods, "buyers": []}
    for name, valuation in market.buyers.items():
        kind = type_name(valuation)
        disposal = {"free_disposal": True} if getattr(valuation, "free_disposal", False) else {}
        fields = BUYER_TYPES[kind].write(valuation, items)
        amounts = {
            field.name: written(by_buyer[name]) for field, by_buyer in used.items() if name in by_buyer
        }
        document["buyers"].append({"name": name, "type": kind, **fields, **disposal, **amounts})
    return document


def write(market: AnyMarket) -> str:
    """Return the text of the market's file."""
    return json_text(market_to_dict(market))
