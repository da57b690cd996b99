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
    """The questions that were asked of one outcome. Dictionaries serve as sets with an order."""

    # Did she win? What exactly did she get?
    winners: dict[str, None] = field(default_factory=dict)
    shares: dict[str, None] = field(default_factory=dict)
    # Has she all of these items? Has she just these?
    parts: dict[tuple[str, Bundle], None] = field(default_factory=dict)
    guesses: dict[tuple[str, Bundle], None] = field(default_factory=dict)
    # Anything beyond the allocation: a price, or who is admitted.
    prices: bool = False


class Unknown(Protocol):
    """Ranges over every allocation that it allows, with none left out for being no better than another."""

    @property
    def value(self) -> Mapping[str, Real]: ...

    def wins(self, buyer: str) -> Bool: ...

    def agrees(self, outcome: Any, reads: Reads) -> Bool:
        """It answers these questions about the allocation as the outcome does."""

    def can_express(self, outcome: Any, reads: Reads) -> bool:
        """Whether `agrees` is exact. If not, it also holds for allocations that swap alike items."""

    def read(self, prover: Prover) -> AnyOutcome: ...


class UnknownPriced(Unknown, Protocol):
    @property
    def objective(self) -> Real: ...

    @property
    def choices(self) -> Sequence[Bool]: ...

    @property
    def prices(self) -> Sequence[Real]: ...

    @property
    def prohibitive_price(self) -> Fraction:
        """Above every value."""

    def repriced(self, outcome: Any, prices: Sequence[Fraction]) -> list[AnyOutcome]:
        """The outcome at these prices, and then with what is unsold taken off sale."""


def unknown_price(script: Script, tick: Fraction | None) -> Real:
    """Finite, which loses nothing: a price above every value does the work of an infinite one."""
    return script.named("price", smt.times(tick, script.whole("ticks"))) if tick else script.amount("price")


def answered(question: Bool, answer: bool) -> Bool:
    return question if answer else smt.negation(question)


def is_exactly(term: Real, amount: Real) -> Bool:
    """Two bounds, which Z3 negates more cheaply than an equation."""
    return smt.both(smt.at_least(term, amount), smt.at_most(term, amount))


class Digits:
    """Integers from 0 to `most`, which are read from a model as the digits of a few numbers, for speed."""

    def __init__(self, terms: Sequence[Real], most: int) -> None:
        self.count, self.base = len(terms), most + 1
        self.numbers = [
            smt.add(smt.times(self.base**at, term) for at, term in enumerate(terms[start : start + _AT_ONCE]))
            for start in range(0, len(terms), _AT_ONCE)
        ]

    def read(self, prover: Prover) -> list[int]:
        numbers = (int(prover.value(number)) for number in self.numbers)
        return [number // self.base**at % self.base for number in numbers for at in range(_AT_ONCE)][
            : self.count
        ]
