"""Weighted sums of literals of any size, held in digits that are small enough for CP-SAT."""

from collections.abc import Sequence
from typing import Any

from cp_models.cpsat.runner import MAX_MAGNITUDE, linear_sum


class WideSum:
    """offset + Σ weight · literal. `digits` starts with the most significant, which may exceed the base."""

    def __init__(self, model: Any, terms: Sequence[tuple[int, Any]], offset: int = 0) -> None:
        self.base = max(2, MAX_MAGNITUDE // (len(terms) + 2))
        self.digits: list[Any] = []
        carry: Any = 0
        while sum(weight for weight, _ in terms) + offset > MAX_MAGNITUDE:
            column = linear_sum(weight % self.base * literal for weight, literal in terms) + carry
            digit, carry = model.new_int_var(0, self.base - 1, ""), model.new_int_var(0, len(terms) + 1, "")
            model.add(column + offset % self.base == digit + self.base * carry)
            self.digits.insert(0, digit)
            terms, offset = [(weight // self.base, literal) for weight, literal in terms], offset // self.base
        self.digits.insert(0, linear_sum(weight * literal for weight, literal in terms) + carry + offset)
        self.top_place: int = self.base ** (len(self.digits) - 1)

    def digits_of(self, number: int) -> list[int]:
        """Write a number in the same digits as the sum, most significant first."""
        places = (self.base**power for power in reversed(range(len(self.digits) - 1)))
        return [number // self.top_place, *(number // place % self.base for place in places)]


def add_at_most(model: Any, terms: Sequence[tuple[int, Any]], limit: int) -> None:
    """Require Σ weight · literal ≤ limit, for numbers of any size.

    Both sides are padded until the limit is just below a round number, so that only the top digit is
    compared.
    """
    if sum(weight for weight, _ in terms) <= limit:
        return
    padding = 0
    while True:
        padded = WideSum(model, terms, padding)
        if (limit + padding + 1) % padded.top_place == 0:
            model.add(padded.digits[0] <= (limit + padding) // padded.top_place)
            return
        padding = -(limit + 1) % padded.top_place
