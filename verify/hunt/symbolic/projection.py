"""Model-based projection: from one stable outcome of one market, to a set of markets that have one like it.

The prices are eliminated one at a time from the conditions that the outcome meets. Each price becomes the
limit that is tightest at the outcome, and the conditions then say that this limit is the tightest, and
allowed. This is Loos and Weispfenning's elimination, along the one branch that a model takes.

Where it only matters that stable prices exist, a small system is projected in full instead. One condition
then covers every market in which the allocation is stable.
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
# The exact projection is given up at this many pairs of limits on one price, or this many rows.
_MOST_PAIRS = 10_000
_MOST_ROWS = 300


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


def project_exactly(
    inequalities: Iterable[Inequality], prices: Sequence[Variable]
) -> list[Inequality] | None:
    """Return conditions without the prices that hold just where some prices meet the inequalities.

    This is Fourier and Motzkin's elimination. It loses no market, but its rows can multiply, and then the
    result is None. Each row is a sum of some of the given ones. By Chernikov's rule, it is redundant once k
    prices are gone if it sums more than k + 1 of them, or all those that another row sums.
    """
    given = _without_repeats([*inequalities, *(Inequality({price: -1}, 0) for price in prices)])
    # Each row is kept under the set of the given rows that it sums, as a bit mask.
    rows = {1 << index: row for index, row in enumerate(given)}
    left = list(prices)
    for gone in range(1, len(prices) + 1):
        price = min(left, key=lambda one: _pairs_of_limits(list(rows.values()), one))
        left.remove(price)
        if _pairs_of_limits(list(rows.values()), price) > _MOST_PAIRS:
            return None
        factors = {sources: row.terms.get(price, 0) for sources, row in rows.items()}
        upper, lower = ([one for one, factor in factors.items() if factor * sign > 0] for sign in (1, -1))
        pairs = {low | high: (low, high) for low in lower for high in upper}
        kept = {sources: row for sources, row in rows.items() if not factors[sources]}
        for sources in sorted(pairs, key=int.bit_count):
            if sources.bit_count() <= gone + 1 and not any(other | sources == sources for other in kept):
                kept[sources] = _between(
                    *(_scaled(rows[one], abs(Fraction(factors[one]))) for one in pairs[sources])
                )
        rows = kept
        if len(rows) > _MOST_ROWS:
            return None
    return _without_repeats(rows.values())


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
