"""Model-based projection: from one stable outcome of one market, to a set of markets that have one like it.

The prices are eliminated one at a time from the conditions that the outcome meets. Each price becomes the
limit that is tightest at the outcome, and the conditions then say that this limit is the tightest, and
allowed. This is Loos and Weispfenning's elimination, along the one branch that a model takes.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from markets.notions.amounts import Unknown
from markets.notions.conditions import (
    AllOf,
    AnyOf,
    Constant,
    Formula,
    Inequality,
    Variable,
    combined,
    is_true,
)

# An inequality's slack at the outcome, and then just beside it, for an optimum that is not attained.
Slack = Callable[[Inequality], tuple[Constant, Constant]]


def met_inequalities(formula: Formula, slack: Slack) -> Iterator[Inequality]:
    """Yield inequalities that hold at the outcome, and together imply the formula."""

    def holds(inequality: Inequality) -> bool:
        return slack(inequality) > (0, 0) if inequality.strict else slack(inequality) >= (0, 0)

    if isinstance(formula, Inequality):
        yield formula
    elif isinstance(formula, AllOf):
        for part in formula.parts:
            yield from met_inequalities(part, slack)
    elif isinstance(formula, AnyOf):
        yield from met_inequalities(next(part for part in formula.parts if is_true(part, holds)), slack)


def project(
    inequalities: Iterable[Inequality], prices: Sequence[Variable], goal: Unknown, slack: Slack
) -> tuple[list[Inequality], Unknown]:
    """Conditions without the prices, and a term that the goal comes as near to as you like where they hold.

    The prices are at least 0. The outcome must maximise the goal, so that each step keeps its value.
    """
    rows, left = [*inequalities, *(Inequality({price: -1}, 0) for price in prices)], list(prices)
    while left:
        price = min(left, key=lambda one: _pairs_of_limits(rows, one))
        left.remove(price)
        upper, lower = _limits(rows, price)
        rows = [row for row in rows if price not in row.terms]
        gain = goal.terms.get(price, 0)
        if not gain and min(len(upper), len(lower)) <= 1:
            # Fourier and Motzkin's step loses no market, and here it adds no inequality.
            rows += (_between(low, high) for low in lower for high in upper)
        else:
            towards, away = (upper, lower) if gain > 0 else (lower, upper)
            tightest = min(towards, key=lambda row: (slack(row), not row.strict))
            rows += (_between(tightest, other) for other in away)
            rows += (_no_tighter(other, tightest) for other in towards if other is not tightest)
            goal += (Unknown(tightest.terms, -tightest.limit)) * -abs(gain)
        rows = _without_repeats(rows)
    return rows, goal


def _limits(rows: Sequence[Inequality], price: Variable) -> tuple[list[Inequality], list[Inequality]]:
    """The upper and the lower limits on the price, scaled so that its coefficient is 1 or −1."""
    scaled = [_scaled(row, abs(Fraction(row.terms[price]))) for row in rows if price in row.terms]
    return [row for row in scaled if row.terms[price] > 0], [row for row in scaled if row.terms[price] < 0]


def _pairs_of_limits(rows: Sequence[Inequality], price: Variable) -> int:
    factors = [row.terms[price] for row in rows if price in row.terms]
    return sum(factor > 0 for factor in factors) * sum(factor < 0 for factor in factors)


def _scaled(row: Inequality, divisor: Fraction) -> Inequality:
    if divisor == 1:
        return row
    return Inequality(combined({}, row.terms, 1 / divisor), row.limit / divisor, row.strict)


def _between(first: Inequality, second: Inequality) -> Inequality:
    """That there is room between an upper and a lower limit."""
    terms = combined(first.terms, second.terms, 1)
    return Inequality(terms, first.limit + second.limit, first.strict or second.strict)


def _no_tighter(other: Inequality, tightest: Inequality) -> Inequality:
    """That whatever meets the tightest limit meets this other one on the same side."""
    terms = combined(other.terms, tightest.terms, -1)
    return Inequality(terms, other.limit - tightest.limit, other.strict and not tightest.strict)


def _without_repeats(rows: Iterable[Inequality]) -> list[Inequality]:
    """Drop repeated rows, and rows without terms, which held at the outcome and so hold everywhere."""
    return list(
        {(frozenset(row.terms.items()), row.limit, row.strict): row for row in rows if row.terms}.values()
    )
