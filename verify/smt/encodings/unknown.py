"""What every encoding of an unknown outcome offers, whatever the kind of market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from markets.outcome import AnyOutcome
from markets.valuations import Bundle
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

_AT_ONCE = 50


@dataclass
class Reads:
    """The questions that a back map asked of one outcome. Dictionaries serve as ordered sets."""

    # Did she win? What exactly did she get?
    winners: dict[str, None] = field(default_factory=dict)
    shares: dict[str, None] = field(default_factory=dict)
    # Has she all of these items? Has she just these?
    parts: dict[tuple[str, Bundle], None] = field(default_factory=dict)
    guesses: dict[tuple[str, Bundle], None] = field(default_factory=dict)
    # Anything beyond the allocation: a price, or who is admitted.
    prices: bool = False


class Unknown(Protocol):
    """An unknown allocation. It ranges over all that it allows, and not just over the best ones."""

    @property
    def value(self) -> Mapping[str, Real]:
        """Each buyer's value for what she gets."""

    def wins(self, buyer: str) -> Bool:
        """The condition that the buyer gets something."""

    def agrees(self, outcome: Any, reads: Reads) -> Bool:
        """The condition that the allocation answers these questions as the outcome's does."""

    def can_express(self, outcome: Any, reads: Reads) -> bool:
        """Whether `agrees` is exact. If not, it also holds for allocations that swap alike items."""

    def read(self, prover: Prover) -> AnyOutcome:
        """The outcome in Z3's last model."""


class UnknownPriced(Unknown, Protocol):
    """An unknown stable outcome: an allocation with its prices."""

    @property
    def objective(self) -> Real:
        """The outcome's revenue or welfare, whichever the problem counts."""

    @property
    def choices(self) -> Sequence[Bool]:
        """The Booleans that choose the allocation. Once they are fixed, the rest is linear."""

    @property
    def prices(self) -> Sequence[Real]:
        """The price of each good, in the market's order."""

    @property
    def prohibitive_price(self) -> Fraction:
        """A price above every value."""

    def repriced(self, outcome: Any, prices: Sequence[Fraction]) -> list[AnyOutcome]:
        """The outcome at these prices, and then with what is unsold taken off sale."""


def unknown_price(script: Script, tick: Fraction | None) -> Real:
    """Declare a price. It is finite, which loses nothing, since one above every value acts as infinite."""
    return script.named("price", smt.times(tick, script.whole("ticks"))) if tick else script.amount("price")


def answered(question: Bool, answer: bool) -> Bool:
    """The condition that the question has this answer."""
    return question if answer else smt.negation(question)


def is_exactly(term: Real, amount: Real) -> Bool:
    """The condition that two amounts are equal, as two bounds, which Z3 negates more cheaply."""
    return smt.both(smt.at_least(term, amount), smt.at_most(term, amount))


class Digits:
    """Integers from 0 to `most`, which are read from a model as the digits of a few numbers, for speed."""

    def __init__(self, terms: Sequence[Real], most: int) -> None:
        self.count = len(terms)
        self.base = most + 1
        self.numbers = [
            smt.add(smt.times(self.base**at, term) for at, term in enumerate(terms[start : start + _AT_ONCE]))
            for start in range(0, len(terms), _AT_ONCE)
        ]

    def read(self, prover: Prover) -> list[int]:
        """The integers' values in Z3's last model."""
        numbers = (int(prover.value(number)) for number in self.numbers)
        digits = [number // self.base**at % self.base for number in numbers for at in range(_AT_ONCE)]
        return digits[: self.count]
