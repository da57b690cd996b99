"""A proof as its author writes it down: lemmas, hints, and blocks about an arbitrary element.

Nothing here is trusted. A `Proof` only takes notes, and the kernel in `verify/every_size/` checks each of
them.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reductions.logic.domains import Body, BundleLike, Count, Domain, Some, Sum, cases
from reductions.logic.terms import NUMBER, TRUTH, If, Sort, Term, TermLike, Variable, as_term, whole_term
from runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Hint:
    """A request to use a rule, or a part of stability, in the proof of one lemma."""

    name: str
    arguments: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Lemma:
    """A claim that is to be proved and may then be used. `place` is the file and line that states it."""

    claim: Term
    hints: tuple[Hint, ...]
    place: str


@dataclass(frozen=True, eq=False)
class Block:
    """Lemmas about arbitrary values of the `variables` that satisfy the `assumption`."""

    variables: tuple[Variable, ...]
    assumption: Term
    entries: list["Lemma | Block"] = field(default_factory=list)


def _place_of_caller() -> str:
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename == __file__:
        frame = frame.f_back
    return f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}" if frame else "a lemma"


class Proof:
    """The lemmas that lead to one part of a claim. The last step, to that part itself, is added for you.

    Attributes:
        rival: In the forward proof, a bundle or quantity of which nothing is known. Market envy-freeness is
            shown by showing that no admitted buyer prefers it.
        problem: In the backward proof, the key of the pricing problem, or None with `any_outcome`.
    """

    def __init__(self, rival: Any = None, problem: str | None = None) -> None:
        self.rival = rival
        self.problem = problem
        self.exhibited: Callable[[Term], TermLike] | None = None
        self._open: list[list[Lemma | Block]] = [[]]

    def have(self, claim: TermLike, *hints: Hint) -> None:
        """State a lemma. It is proved from the hypotheses, the earlier lemmas and the hints."""
        if not all(isinstance(hint, Hint) for hint in hints):
            raise InputError("have takes one claim, and then hints such as termwise(...); join claims with &")
        self._open[-1].append(Lemma(as_term(claim, TRUTH), hints, _place_of_caller()))

    def any(self, *domains: Domain, where: Body | None = None) -> Iterator[Any]:
        """Take an arbitrary element: `for v in proof.any(G.Vertex):`.

        What the loop's body proves of it then holds of all that satisfy `where`.
        """
        for case in cases(domains, where):
            with_element = case.arguments[0] if len(domains) == 1 else case.arguments
            block = Block(case.variables, case.guard)
            self._open[-1].append(block)
            self._open.append(block.entries)
            yield with_element
            if self._open.pop() is not block.entries:
                raise InputError(
                    "a loop over proof.any or proof.suppose was left early, or two were interleaved"
                )

    def suppose(self, condition: TermLike) -> Iterator[Any]:
        """Assume a condition: `for _ in proof.suppose(x > 0):`. Its lemmas then hold under it."""
        return self.any(where=lambda: condition)

    def exhibit(self, chosen: Callable[[Term], TermLike]) -> None:
        """In the backward proof of a reduction without `to_solution`, name the solution that must exist."""
        self.exhibited = chosen

    def count_image(self, source: Sort, goal: Sort, kept: Body, function: Callable[[Term], Term]) -> None:
        """Prove that a function's image of the `kept` elements of `source` is no larger than they are.

        The lemma is `Count(goal, lambda b: Some(source, lambda a: kept(a) & (function(a) == b)))` is at most
        `Count(source, kept)`.
        """

        def hits(a: Term, b: Term) -> Term:
            return kept(a) & (function(a) == b)

        def row(a: Term) -> Term:
            return Count(goal, lambda b: hits(a, b))

        def column(b: Term) -> Term:
            return Count(source, lambda a: hits(a, b))

        def is_hit(b: Term) -> Term:
            return Some(source, lambda a: hits(a, b))

        for a in self.any(source):
            self.have(row(a) <= If(kept(a), 1))
        for b in self.any(goal):
            self.have(column(b) >= If(is_hit(b), 1))
        self.have(Sum(source, row) <= Count(source, kept))
        self.have(Count(goal, is_hit) <= Sum(goal, column))
        self.have(
            Count(goal, is_hit) <= Count(source, kept), swap(source, goal, lambda a, b: If(hits(a, b), 1))
        )

    @property
    def entries(self) -> Sequence[Lemma | Block]:
        """What has been written down, once every loop has ended."""
        if len(self._open) != 1:
            raise InputError("a loop over proof.any or proof.suppose was left early")
        return self._open[0]


def prefers(share: BundleLike | TermLike) -> Hint:
    """Hint: no admitted buyer would rather have this bundle or quantity, if it is on sale.

    It is for the backward proof, under market envy-freeness or in a Walrasian equilibrium.
    """
    return Hint("prefers", (share,))


def termwise(comparison: Term) -> Hint:
    """Hint: compare the sums on the two sides of a comparison term by term."""
    return Hint("termwise", (as_term(comparison, TRUTH),))


def about(*amounts: Term) -> Hint:
    """Hint: use what is plain of each sum in these terms, such as its sign."""
    return Hint("about", tuple(map(as_term, amounts)))


def signs(left: TermLike, right: TermLike) -> Hint:
    """Hint: the product of two factors that are not negative is not negative, and likewise for positive.

    To multiply `a <= b` by c, give `signs(b - a, c)`.
    """
    return Hint("signs", (as_term(left, NUMBER), as_term(right, NUMBER)))


def whole(amount: TermLike) -> Hint:
    """Hint: a whole number, such as a difference of counts, is at least 1 if it is positive."""
    return Hint("whole", (whole_term(amount, "the amount in this hint"),))


def swap(rows: Sort, columns: Sort, amount: Body) -> Hint:
    """Hint: summing `amount(row, column)` row by row gives the same as summing it column by column."""
    return Hint("swap", (Sum(rows, columns, amount),))


def least(domain: Domain, amount: Body, where: Body = lambda _: True) -> Hint:
    """Hint: if some element of the domain satisfies `where`, then one of those has the least amount."""
    return Hint("least", (cases([domain], where, amount),))


def reveal(*domains_and_hidden: Any) -> Hint:
    """Hint: what a `Hidden` condition stands for. Give the term, or domains and a function that makes it."""
    *domains, hidden = domains_and_hidden
    found = [
        (case.variables, hidden(*case.arguments) if callable(hidden) else hidden) for case in cases(domains)
    ]
    return Hint("reveal", tuple((variables, as_term(term, TRUTH)) for variables, term in found))
