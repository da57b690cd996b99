"""What a valuation over units makes of a quantity, from its data alone."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from markets.money import ZERO
from markets.valuations import Quantities, Quantity, Schedule, UnitValuation
from runtime.errors import LimitError
from verify.smt import terms as smt
from verify.smt.terms import Real


@dataclass(frozen=True)
class Offers:
    """The value of each listed quantity, in rising order.

    Any other quantity is worth 0 or, with free disposal, as much as the largest listed one below it.
    """

    worth: dict[int, Fraction]
    free_disposal: bool = False

    def up_to(self, units: int) -> "Offers":
        """The same without the quantities above the supply."""
        return Offers({k: value for k, value in self.worth.items() if k <= units}, self.free_disposal)

    def value(self, quantity: Real) -> Real:
        """The value of a quantity, which may be unknown."""
        if isinstance(quantity, int) and not self.free_disposal:
            return self.worth.get(quantity, ZERO)
        compare = smt.at_least if self.free_disposal else smt.equal
        value: Real = 0
        for listed, worth in self.worth.items():
            value = smt.choose(compare(quantity, listed), worth, value)
        return value


def offers_of(valuation: UnitValuation) -> Offers:
    """The listed quantities of a valuation of one of our types."""
    match valuation:
        case Quantity():
            return Offers({valuation.quantity: valuation.worth}, valuation.free_disposal)
        case Schedule():
            return Offers(dict(enumerate(valuation.values, 1)))
        case Quantities(free_disposal=True):
            return Offers(
                dict(zip(valuation.bids, accumulate(valuation.bids.values(), max), strict=True)), True
            )
        case Quantities():
            return Offers(dict(valuation.bids))
    raise LimitError(f"Z3 has no encoding of the valuation {type(valuation).__name__}")
