"""The items that two buyers can share to the content of both just if a formula is satisfiable.

They are Theorem 11's: a copy of each literal for each clause. The first buyer needs, for each variable, all
copies of one literal. The second needs, for each clause, its copy of one of its literals.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from markets.valuations import Bundle
from reductions.sources.formula import Assignment, Formula, is_true, literal_name

# The groups of a `Rule`. Each lists its options, and each option its items.
Groups = Sequence[Sequence[Sequence[str]]]


def pair_item(label: str, literal: int, clause: int) -> str:
    """The name of a literal's copy for a clause, in the set of pair items with this label."""
    return f"{literal_name(literal)}@{clause + 1}/{label}"


@dataclass(frozen=True)
class PairItems:
    """One set of these items. `label` tells it from the market's other sets."""

    formula: Formula
    label: str

    def _copies(self, literal: int) -> list[str]:
        return [pair_item(self.label, literal, clause) for clause in range(len(self.formula.clauses))]

    @property
    def items(self) -> list[str]:
        """The names of all the copies."""
        return [item for literal in self.formula.literals for item in self._copies(literal)]

    @property
    def needs(self) -> tuple[Groups, Groups]:
        """What satisfies the first buyer, and what the second."""
        first = [[self._copies(v), self._copies(-v)] for v in range(1, self.formula.variables + 1)]
        second = [
            [[pair_item(self.label, literal, index)] for literal in clause]
            for index, clause in enumerate(self.formula.clauses)
        ]
        return first, second

    def split(self, values: Assignment) -> tuple[list[str], list[str]]:
        """The first buyer gets the false literals, and the second the true ones."""
        shares: tuple[list[str], list[str]] = [], []
        for literal in self.formula.literals:
            shares[is_true(literal, values)].extend(self._copies(literal))
        return shares

    def assignment(self, held: Bundle, variables: int) -> Assignment:
        """Of the first `variables` variables, one is false if the first buyer holds all its copies."""
        return {v: not held.issuperset(self._copies(v)) for v in range(1, variables + 1)}
