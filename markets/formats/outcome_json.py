"""The outcome file, format `outcome/1`. The JSON that `solve` prints is one, with more fields."""

from fractions import Fraction
from typing import Any

from markets.errors import located
from markets.formats.json_node import Node, parse_json
from markets.formats.source import PathLike, open_source
from markets.market import AnyMarket, Market
from markets.money import written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, is_infinite, validate

FORMAT = "outcome/1"


def load_outcome(path: PathLike, market: AnyMarket) -> AnyOutcome:
    source = open_source(path)
    with located(source.name):
        return outcome_from(parse_json(source.text), market)


def outcome_from(root: Node, market: AnyMarket) -> AnyOutcome:
    entries = root.entries()
    if "format" in entries:
        root.require_format(FORMAT)
    if "allocation" in entries and entries["allocation"].data is None:
        raise root.error("this result holds no outcome")
    # A result carries fields of its own. In a file written by hand, a stray field is a misspelling.
    optional = None if "status" in entries else ("format", "admitted", "description", "revenue", "welfare")
    fields = root.fields(["allocation", "prices" if isinstance(market, Market) else "price"], optional)
    admitted = fields["admitted"].names("buyer", market.buyers) if "admitted" in fields else None
    allocation = fields["allocation"].entries()
    outcome: AnyOutcome
    if isinstance(market, Market):
        items = frozenset(market.items)
        bundles = {name: node.names("item", items) for name, node in allocation.items()}
        prices = {
            Node(item, "prices").choice("item", items): _price(node)
            for item, node in fields["prices"].entries().items()
        }
        outcome = Outcome(bundles, {item: p for item, p in prices.items() if p is not None}, admitted)
    else:
        quantities = {name: node.whole() for name, node in allocation.items()}
        outcome = MultiUnitOutcome(quantities, _price(fields["price"]), admitted)
    for name in allocation:
        Node(name, "allocation").choice("buyer", market.buyers)
    validate(market, outcome)
    return outcome


def _price(node: Node) -> Fraction | None:
    return None if is_infinite(node.data) else node.money()


def outcome_to_dict(market: AnyMarket, outcome: AnyOutcome) -> dict[str, Any]:
    admitted = admitted_buyers(market, outcome)
    document: dict[str, Any] = {"format": FORMAT, "admitted": admitted}
    if isinstance(outcome, MultiUnitOutcome):
        document["allocation"] = {name: outcome.allocation.get(name, 0) for name in admitted}
        document["price"] = written(outcome.price)
    else:
        assert isinstance(market, Market)
        position = {item: at for at, item in enumerate(market.items)}
        document["allocation"] = {
            name: sorted(outcome.allocation.get(name, ()), key=position.__getitem__) for name in admitted
        }
        document["prices"] = {item: written(outcome.prices.get(item)) for item in market.items}
    return document
