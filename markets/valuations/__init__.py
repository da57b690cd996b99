"""What buyers would pay. Every valuation answers value queries and demand queries.

- `base` has bundles, prices, and the two queries.
- `itemwise`, `bids` and `cover` have the valuations over distinct items. `cover_parts` groups a cover's
  rules.
- `oracle` wraps a user's functions, and `subclasses` finds the subclasses that must be wrapped too.
- `units` has the valuations over identical units.
"""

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
