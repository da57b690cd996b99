"""What a buyer may have beyond her valuation. Every reader, writer and report goes by this list."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from markets.market import AnyMarket
from runtime.errors import LimitError


@dataclass(frozen=True)
class BuyerField:
    """An amount that a buyer may have, such as her budget, and what files call it."""

    # Her field in JSON, and the role of its column in a table.
    name: str
    # The market's attribute, and its constructor's argument.
    feature: str
    # A column with this label needs no flag. It is the one that we write.
    label: str
    # The amount that stands in for a missing one. None means that there is no limit.
    default: Fraction | None = None


BUYER_FIELDS = {
    field.name: field
    for field in (
        BuyerField("budget", "budgets", "budget"),
        # "weight" alone is not enough, since a knapsack has weights too.
        BuyerField("weight", "weights", "weight (alike buyers)", Fraction(1)),
    )
}
# For each field in use, the amounts by buyer.
FieldValues = Mapping[BuyerField, Mapping[str, Fraction]]


def fields_of(market: AnyMarket) -> FieldValues:
    """Return the amounts of each field that some buyer has.

    A feature of the market that is not listed here is refused, so that no writer drops it in silence.
    """
    if unlisted := market.features - {field.feature for field in BUYER_FIELDS.values()}:
        raise LimitError(f"no file or table has a place for the buyers' {min(unlisted)}")
    used = (field for field in BUYER_FIELDS.values() if field.feature in market.features)
    return {field: getattr(market, field.feature) for field in used}
