"""What buyers would pay. Every valuation answers value queries and demand queries."""

from markets.valuations.base import EMPTY, Bundle, Prices, Valuation, cost
from markets.valuations.bids import Table, Xor
from markets.valuations.cover import Cover, Rule
from markets.valuations.itemwise import Additive, UnitDemand
from markets.valuations.oracle import Oracle
from markets.valuations.units import Quantities, Quantity, Schedule, UnitValuation

__all__ = [
    "EMPTY",
    "Additive",
    "Bundle",
    "Cover",
    "Oracle",
    "Prices",
    "Quantities",
    "Quantity",
    "Rule",
    "Schedule",
    "Table",
    "UnitDemand",
    "UnitValuation",
    "Valuation",
    "Xor",
    "cost",
]
