"""From the tests' plain data to the product's markets, problems and outcomes, and back."""

from fractions import Fraction

from examples import notions
from markets.market import Market, MultiUnitMarket
from markets.notions.builtin import mef
from markets.notions.notion import Notion
from markets.outcome import MultiUnitOutcome, Outcome
from markets.problem import WINNER_DETERMINATION, Problem
from markets.valuations import Additive, Cover, Quantities, Quantity, Rule, Schedule, Table, UnitDemand, Xor
from tests.engines.generators import FEATURES
from tests.engines.oracle import UNIT, Sale


def _pairs(buyer, key):
    return [(bid[key], Fraction(bid["value"])) for bid in buyer["bids"]]


def _disposes(buyer):
    return buyer.get("free_disposal", False)


VALUATIONS = {
    "table": lambda buyer: Table(_pairs(buyer, "items")),
    "xor": lambda buyer: Xor(_pairs(buyer, "items")),
    "additive": lambda buyer: Additive(buyer["values"]),
    "unit-demand": lambda buyer: UnitDemand(buyer["values"], _disposes(buyer)),
    "cover": lambda buyer: Cover(Rule(**rule) for rule in buyer["rules"]),
    "function": lambda buyer: Table(_pairs(buyer, "items")).value,
    "schedule": lambda buyer: Schedule(buyer["values"]),
    "quantity": lambda buyer: Quantity(buyer["quantity"], buyer["value"], _disposes(buyer)),
    "quantities": lambda buyer: Quantities(_pairs(buyer, "quantity"), _disposes(buyer)),
}


def _restated_mef(market, sale):
    yield from mef(market, sale)


# Notions that the product knows only as a user's code, by the oracle's name for them.
USERS_NOTIONS = {
    "neighbours": notions.neighbours,
    "pairwise": notions.pairwise,
    "restated-mef": Notion(_restated_mef, name="restated"),
}


def market_from(data):
    """The product's market for the plain one."""
    buyers = {buyer["name"]: VALUATIONS[buyer["type"]](buyer) for buyer in data["buyers"]}
    features = {
        feature: {buyer["name"]: buyer[field] for buyer in data["buyers"] if field in buyer}
        for feature, (field, _) in FEATURES.items()
    }
    if "units" in data:
        return MultiUnitMarket(data["units"], buyers, **features)
    return Market(data["items"], buyers, data.get("supply"), **features)


def problem_from(question):
    """The product's problem for the oracle's question."""
    if question.notion == "none":
        return WINNER_DETERMINATION
    stability = USERS_NOTIONS.get(question.notion, question.notion)
    return Problem(stability, question.objective, question.preselection, question.tick)


def sale_from(outcome):
    """The product's outcome as plain data. Who is admitted is left out, since the problem decides that."""
    if isinstance(outcome, Outcome):
        prices = dict(outcome.prices)
    else:
        prices = {} if outcome.price is None else {UNIT: outcome.price}
    return Sale(dict(outcome.allocation), prices, outcome.payments)


def outcome_from(sale, data):
    """The product's outcome for a sale in this plain market."""
    if "units" in data:
        return MultiUnitOutcome(sale.shares, sale.prices.get(UNIT), payments=sale.payments)
    return Outcome(sale.shares, sale.prices, payments=sale.payments)
