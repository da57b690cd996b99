"""A proof as a tree in memory, and as lines of text."""

import math
import zlib
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from verify.standalone import Money

# The checker keeps about this many rows. One that has been overwritten is derived again.
_SLOTS = 4000
EMPTY = -1


class Rule(NamedTuple):
    """A row, by the rule that gives it. Only `round` has `terms`."""

    name: str
    numbers: tuple[int, ...]
    terms: tuple[tuple[int, "Rule"], ...] = ()


def rule(name: str, *numbers: int) -> Rule:
    """Name a row by its rule and that rule's numbers."""
    return Rule(name, numbers)


class Bound(NamedTuple):
    """A `bound` line. With a weight of 0 it shows a contradiction."""

    objective: str
    weight: int
    multipliers: Sequence[int] = ()
    rules: Sequence[Rule] = ()


def contradiction(row: Rule) -> Bound:
    """Return the line that shows a case to be empty because it cannot satisfy this row."""
    return Bound("welfare", 0, [1], [row])


class Packed(NamedTuple):
    """Long lines, compressed while they wait in the tree."""

    data: bytes

    @staticmethod
    def of(*lines: str) -> "Packed":
        """Compress these lines."""
        return Packed(zlib.compress("\n".join(lines).encode(), level=1))


Line = Bound | Packed | str


@dataclass(slots=True)
class Step:
    """A node of the proof. After `lines`, the `witness` shows that nothing left is worth more than `bound`.

    The bound is in scaled money, or EMPTY. A proof goes on to the children only if it claims less.
    """

    bound: Money
    witness: Line | None
    lines: list[Line] = field(default_factory=list)
    split: str = ""
    children: Sequence["Step"] = ()

    def tighten(self, bound: Money, witness: Line | None) -> None:
        """Keep this bound and the line that proves it, if it is lower than the current one."""
        if bound < self.bound:
            self.bound, self.witness = max(bound, EMPTY), witness

    def branch(self, split: str) -> tuple["Step", "Step"]:
        """Record a split, and return its two children, which inherit the bound."""
        self.split = split
        self.children = halves = Step(self.bound, self.witness), Step(self.bound, self.witness)
        return halves


class Search(NamedTuple):
    """A finished search: its tree of steps, which is valid only for a claim of at least `beaten`."""

    root: Step
    scale: int
    beaten: Fraction | None = None

    def least_claim(self, value: Fraction | None) -> Fraction:
        """The least bound that the tree shows, given an outcome's value. EMPTY: there is no outcome."""
        known = [amount * self.scale for amount in (value, self.beaten) if amount is not None]
        reached, pending = max(known, default=Fraction(EMPTY)), [self.root]
        while pending:
            step = pending.pop()
            if step.bound > reached and not step.children:
                reached = Fraction(math.ceil(step.bound))
            elif step.bound > reached:
                pending += step.children
        return Fraction(EMPTY) if reached < 0 else reached / self.scale


def tree_lines(root: Step, claim: Money, first_slot: int = 0) -> Iterator[str]:
    """The steps in depth-first order, as far as the claim, in scaled money, needs them."""
    rows, pending = _Rows(first_slot), [root]
    while pending:
        step = pending.pop()
        closes = step.bound <= claim
        last = [step.witness] if closes and step.witness and step.witness not in step.lines[-1:] else []
        for line in (*step.lines, *last):
            yield from rows.spelled(line)
        yield "done" if closes else step.split
        pending += () if closes else reversed(step.children)


class _Rows:
    """Which slot of the checker holds which row, least recently used first."""

    def __init__(self, first_slot: int) -> None:
        self.first_slot = first_slot
        self.slots: OrderedDict[Rule, int] = OrderedDict()
        self.in_use: set[Rule] = set()
        self.derivations: list[str] = []

    def spelled(self, line: Line) -> list[str]:
        if isinstance(line, str):
            return [line]
        if isinstance(line, Packed):
            return zlib.decompress(line.data).decode().splitlines()
        self.in_use, self.derivations = set(), []
        terms = self._sum(list(zip(line.multipliers, line.rules, strict=True)))
        return [*self.derivations, f"bound {line.objective} {line.weight}{terms}"]

    def _sum(self, terms: Sequence[tuple[int, Rule]]) -> str:
        return "".join(f" {multiplier} {self._slot(row)}" for multiplier, row in terms)

    def _slot(self, row: Rule) -> int:
        if row not in self.slots:
            words = " ".join([row.name, *map(str, row.numbers)]) + self._sum(row.terms)
            reuse = len(self.slots) >= _SLOTS and next(iter(self.slots)) not in self.in_use
            self.slots[row] = (
                self.slots.popitem(last=False)[1] if reuse else self.first_slot + len(self.slots)
            )
            self.derivations.append(f"row {self.slots[row]} {words}")
        self.slots.move_to_end(row)
        self.in_use.add(row)
        return self.slots[row]
