"""What a reduction claims of a market's optimum: one value, or a range."""

from dataclasses import dataclass
from fractions import Fraction

from markets.money import Number, money, written
from runtime.errors import InputError


@dataclass(frozen=True, init=False)
class Range:
    """A range that holds the market's optimum, for a reduction's `target` to return.

    `Range(low, high)` holds both ends, and `Range(low, below=high)` only the low one.

    Attributes:
        low: The least amount in the range. The forward map's outcome must be worth at least this.
        high: The upper end, which may be given as `below` to leave it out.
        holds_high: Whether the upper end is itself in the range.
    """

    low: Fraction
    high: Fraction
    holds_high: bool

    def __init__(self, low: Number, high: Number | None = None, *, below: Number | None = None) -> None:
        ends = [end for end in (high, below) if end is not None]
        if len(ends) != 1:
            raise InputError("a range is Range(low, high) or Range(low, below=high)")
        object.__setattr__(self, "low", money(low))
        object.__setattr__(self, "high", money(ends[0]))
        object.__setattr__(self, "holds_high", below is None)
        if self.low not in self:
            raise InputError(f"no amount is {self}")

    def __contains__(self, amount: Fraction) -> bool:
        return self.low <= amount < self.high or (self.holds_high and self.low <= amount == self.high)

    def __str__(self) -> str:
        if self.holds_high and self.low == self.high:
            return written(self.low)
        relation = "at most" if self.holds_high else "below"
        return f"at least {written(self.low)} and {relation} {written(self.high)}"
