"""Which inputs `--all` covers for each named reduction that it proves, and the words for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from reductions.constructions.log_gap import require_size
from reductions.constructions.one_buyer_sat import LEAST_VARIABLES, require_epsilon
from verify.certify.all_inputs.spaces import ClauseLists, ClauseSets, Graphs, InputSpace, SubsetSums

_CLAUSE_SHAPE = "each of one to three literals on distinct variables"


@dataclass(frozen=True)
class Scope:
    """The inputs of each size, smallest first, and the same in words.

    Certificates store the `extent`. `symmetries` qualify it, and `notes` say what lies outside it.
    """

    spaces: Sequence[InputSpace]
    extent: str
    symmetries: Sequence[str] = ()
    notes: Sequence[str] = ()


def _of_formulas(spaces: Sequence[InputSpace], extent: str) -> Scope:
    outside = (
        "A formula with a tautology, a repeated literal, or a wide or empty clause is first converted to "
        "that shape. The conversion is not in the proof: certify such a formula itself."
    )
    return Scope(spaces, extent, ["up to the order of clauses and literals"], [outside])


def _graphs(size: int, clauses: int, complement: bool) -> Scope:
    """`complement` changes nothing, since complements are graphs of that size too."""
    return Scope([Graphs(order) for order in range(1, size + 1)], f"every graph on 1 to {size} vertices")


def _subset_sums(size: int, clauses: int) -> Scope:
    spaces = [SubsetSums(count) for count in range(1, size + 1)]
    return Scope(spaces, f"every list of 1 to {size} positive integers, with any positive target")


def _clause_sets(size: int, clauses: int, epsilon: Fraction) -> Scope:
    """Every formula with up to this many variables, from the fewest that the premise on ε allows."""
    size = max(size, LEAST_VARIABLES)
    require_epsilon(epsilon, size)
    within_premise = [count for count in range(LEAST_VARIABLES, size) if epsilon < count - 3] + [size]
    counts = f"{within_premise[0]} to {size}" if len(within_premise) > 1 else size
    extent = f"every formula on {counts} variables with any number of clauses, {_CLAUSE_SHAPE}; ε = {epsilon}"
    return _of_formulas([ClauseSets(count) for count in within_premise], extent)


def _clause_lists(size: int, clauses: int, **_: Any) -> Scope:
    spaces = [ClauseLists(*shape) for shape in product(range(1, size + 1), range(1, clauses + 1))]
    extent = f"every formula on 1 to {size} variables with 1 to {clauses} clauses, {_CLAUSE_SHAPE}"
    return _of_formulas(spaces, extent)


def _log_gap(size: int, clauses: int, levels: int, buyers: int) -> Scope:
    require_size(size, clauses, levels, buyers)
    return _clause_lists(size, clauses)


# Each takes the size, the most clauses, and the reduction's options.
SCOPES: dict[str, Callable[..., Scope]] = {
    "thm6": _graphs,
    "thm9": _clause_sets,
    "thm11": _clause_lists,
    "thm23": _subset_sums,
    "k-buyers": _clause_lists,
    "log-gap": _log_gap,
}
