"""A part of a space as Z3 sees it: some unknowns, and the way from their values back to a market."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise

from markets.market import AnyMarket
from verify.hunt.concolic.markets import tracked_market
from verify.hunt.concolic.record import Record
from verify.hunt.conjectures.expression import Measure
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors
from verify.smt import terms as smt
from verify.smt.terms import Real, Script

# For each buyer, the terms for her values and then any budget.
Unknowns = Sequence[Sequence[Real]]
# Gives a term's value in Z3's last model.
Model = Callable[[Real], Fraction]
# The most pairs of a profile of wanted bundles and a renaming of the items that are gone through.
_MOST_COMPARISONS = 300_000


class Subspace:
    """All the markets of a built-in class and size. A subclass describes only some, or those of a family.

    Attributes:
        space: The space whose vectors a witness has.
        layout: The space that gives the markets' buyers, goods and supply, and the meaning of the unknowns.
        maxima: The names of the unknown maxima that `declare` has defined.
    """

    maxima: Collection[str] = ()

    def __init__(self, space: Space) -> None:
        self.space = space
        self.layout = space
        self.unknowns: Unknowns = ()

    def declare(self, script: Script) -> Unknowns:
        """Add to the script what makes its unknowns a market of this subspace, and return them."""
        space = self.space
        self.unknowns = [[script.amount("value") for _ in range(space.width)] for _ in range(space.buyers)]
        for vector in self.unknowns:
            script.require(space.in_class(script, vector))
        return self.unknowns

    @property
    def whole_numbers(self) -> list[str]:
        """The unknowns that a witness should give small whole values."""
        return [term for vector in self.unknowns for term in vector if isinstance(term, str)]

    def term(self, measure: Measure) -> Real:
        """Return the term for a measure that takes no solving, such as the number of buyers."""
        return {"n": self.layout.buyers, "m": self.layout.size}[str(measure)]

    def point(self, model: Model) -> Vectors:
        """Return the vectors, in `space`, of the market that Z3 has proposed."""
        return [list(map(model, vector)) for vector in self.unknowns]

    def values_at(self, point: Vectors) -> Vectors:
        """Return the number that each of the unknowns is at this point."""
        return point

    def tracked_market(self, record: Record, point: Vectors, forms: Forms) -> AnyMarket:
        """Return the market at this point, with tracked numbers for its values."""
        names = [list(map(str, vector)) for vector in self.unknowns]
        return tracked_market(self.space, record, names, point, forms)


class WantedBundles(Subspace):
    """The single-minded markets in which each buyer wants a given entry of her vector, at any value.

    Buyers who want the same bundle come in falling order of their values.
    """

    def __init__(self, space: Space, wanted: Sequence[int]) -> None:
        super().__init__(space)
        self._wanted = wanted

    def declare(self, script: Script) -> Unknowns:
        """Declare one value for each buyer, and her budget if she has one. All else is 0."""
        values = [script.amount("value") for _ in self._wanted]
        self.unknowns = unknowns = list[list[Real]]()
        for wanted, value in zip(self._wanted, values, strict=True):
            unknowns.append([value if entry == wanted else 0 for entry in range(len(self.space.keys))])
            if self.space.budgets:
                unknowns[-1].append(script.amount("budget"))
        for (wanted, value), (next_wanted, next_value) in pairwise(zip(self._wanted, values, strict=True)):
            if wanted == next_wanted:
                script.require(smt.at_least(value, next_value))
        return unknowns


def has_few_profiles(space: Space) -> bool:
    """Whether the space is single-minded, and `profiles` can list its subspaces quickly."""
    renamings = 1 if space.multi_unit else math.factorial(space.size)
    return (
        space.single_minded
        and math.comb(len(space.keys) + space.buyers - 1, space.buyers) * renamings <= _MOST_COMPARISONS
    )


def profiles(space: Space) -> Iterator[WantedBundles]:
    """Yield one subspace for each choice of wanted bundles, up to renaming the buyers and the items.

    A buyer who wants nothing is one whose value is 0. So every market is a renaming of one in some subspace.
    """
    renamings = list(space.relabellings())
    for wanted in combinations_with_replacement(range(len(space.keys)), space.buyers):
        if all(tuple(sorted(renaming[entry] for entry in wanted)) >= wanted for renaming in renamings):
            yield WantedBundles(space, wanted)
