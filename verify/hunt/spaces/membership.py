"""Whether a valuation is in a class, from the textbook definitions. It shares nothing with Z3's version."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import combinations, permutations

from cp_models.lp import Program, Row, maximise
from markets.valuations import EMPTY, Bundle

# The value of every bundle.
Values = Mapping[Bundle, Fraction]


def is_monotone(value: Values) -> bool:
    """Whether no bundle is worth less than a part of it."""
    return all(value[part] <= value[whole] for part, whole in permutations(value, 2) if part < whole)


def is_subadditive(value: Values) -> bool:
    """Whether it is monotone, and v(A ∪ B) ≤ v(A) + v(B) for all bundles."""
    return is_monotone(value) and all(value[a | b] <= value[a] + value[b] for a, b in combinations(value, 2))


def is_submodular(value: Values) -> bool:
    """Whether it is monotone, and v(A ∪ B) + v(A ∩ B) ≤ v(A) + v(B) for all bundles."""
    return is_monotone(value) and all(
        value[a | b] + value[a & b] <= value[a] + value[b] for a, b in combinations(value, 2)
    )


def is_gross_substitutes(value: Values) -> bool:
    """Whether it is monotone, and any item can move between two bundles, for at most one back, at no loss."""

    def can_move(item: str, a: Bundle, b: Bundle) -> bool:
        moves = (back | {item} for back in (EMPTY, *(frozenset([other]) for other in b - a)))
        return any(value[a ^ moved] + value[b ^ moved] >= value[a] + value[b] for moved in moves)

    return is_monotone(value) and all(can_move(j, a, b) for a, b in permutations(value, 2) for j in a - b)


def is_xos(value: Values) -> bool:
    """Whether it is monotone, and each bundle's value is reached by an additive clause that overrates no
    part.
    """

    def best_clause(bundle: Bundle) -> Fraction:
        column = {item: index for index, item in enumerate(sorted(bundle))}
        rows = [Row({column[j]: 1 for j in part}, value[part]) for part in value if EMPTY < part <= bundle]
        return Fraction(sum(maximise(Program([1] * len(bundle), rows)).point or ()))

    return is_monotone(value) and all(best_clause(bundle) == value[bundle] for bundle in value if bundle)


def is_budget_additive(value: Values) -> bool:
    """Whether a bundle is worth the sum of its items, up to one cap."""
    budget = max(value.values())
    return all(value[bundle] == min(budget, sum(value[frozenset([j])] for j in bundle)) for bundle in value)


TESTS: dict[str, Callable[[Values], bool]] = {
    "budget-additive": is_budget_additive,
    "gross-substitutes": is_gross_substitutes,
    "submodular": is_submodular,
    "xos": is_xos,
    "subadditive": is_subadditive,
    "monotone": is_monotone,
}
