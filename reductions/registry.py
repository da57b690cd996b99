"""The paper's reductions by name. Each is built from an ε, which only Theorem 9 uses."""

from collections.abc import Callable
from fractions import Fraction

from reductions import independent_set, one_buyer_sat, subset_sum, two_buyer_sat
from reductions.reduction import Reduction

REDUCTIONS: dict[str, Callable[[Fraction], Reduction]] = {
    "thm6": lambda _: independent_set.REDUCTION,
    "thm9": one_buyer_sat.reduction,
    "thm11": lambda _: two_buyer_sat.REDUCTION,
    "thm23": lambda _: subset_sum.REDUCTION,
}
