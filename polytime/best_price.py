"""The best single price for one buyer. It earns at least 1/Hₘ of her top value: Theorem E's upper bound.

At a single price p, a bundle's utility is a line in p, whose slope is minus its size. Her best utility is
the upper envelope of these lines, and revenue is greatest at one of its at most m corners.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from markets.guarantee import Guarantee, Yardstick
from markets.market import Market
from markets.money import ZERO, total
from markets.outcome import Outcome
from markets.problem import Solution
from markets.valuations import EMPTY, Bundle
from polytime.queries import Queries
from runtime.errors import InputError, quoted

# With more items, Hₘ has too many digits to read, and the guarantee states it rounded up.
_MAX_EXACT_ITEMS = 30


class _Line(NamedTuple):
    """A bundle with its value. Its utility is a line in the single price."""

    bundle: Bundle
    value: Fraction

    def utility(self, price: Fraction) -> Fraction:
        return self.value - price * len(self.bundle)


def _demanded(queries: Queries, buyer: str, price: Fraction) -> _Line:
    bundle = queries.demand_at(buyer, price)
    return _Line(bundle, queries.value(buyer, bundle))


def _corners(queries: Queries, buyer: str, top: _Line) -> Iterator[tuple[Fraction, Bundle]]:
    """Yield prices at corners of the envelope, each with a bundle that she demands there.

    Every corner comes at least once with a largest such bundle. To find them, ask for her demand where two
    lines of the envelope cross. If nothing is better there, that is a corner. Otherwise the answer is a line
    between them. So each query finds a new size or settles a corner.
    """
    pending = [(top, _Line(EMPTY, ZERO))] if top.bundle else []
    while pending:
        larger, smaller = pending.pop()
        price = (larger.value - smaller.value) / (len(larger.bundle) - len(smaller.bundle))
        if price < 0:
            raise _not_best(buyer)
        found = _demanded(queries, buyer, price)
        if found.utility(price) == larger.utility(price):
            yield price, larger.bundle
        elif found.utility(price) > larger.utility(price) and (
            len(smaller.bundle) < len(found.bundle) < len(larger.bundle)
        ):
            pending += [(larger, found), (found, smaller)]
        else:
            raise _not_best(buyer)


def _not_best(buyer: str) -> InputError:
    return InputError(f"the demand function of {quoted(buyer)} does not always return a best bundle")


def _guarantee(items: int) -> Guarantee:
    terms = range(1, max(1, items) + 1)
    if items <= _MAX_EXACT_ITEMS:
        relation, ratio = "=", total(Fraction(1, term) for term in terms)
    else:
        scale = 10**12
        above = Fraction(sum(scale // term + 1 for term in terms), scale)
        relation, ratio = "<", Fraction(math.ceil(above * 1000), 1000)
    wording = f"{{yardstick}} is at most Hₘ {relation} {{ratio}} times this revenue"
    return Guarantee(wording, ratio, yardstick=Yardstick.MAX_WELFARE)


def best_single_price(market: Market) -> Solution:
    """Find the single price for all items that earns the most from a market's one buyer.

    It asks at most 2m demand queries, or one if there is no item, and a value query for each answer.
    """
    queries = Queries(market)
    (buyer,) = queries.buyers
    top = _demanded(queries, buyer, ZERO)
    corners = _corners(queries, buyer, top)
    price, bundle = max(corners, key=lambda corner: corner[0] * len(corner[1]), default=(ZERO, EMPTY))
    outcome = Outcome({buyer: bundle}, dict.fromkeys(queries.items, price))
    guarantee = _guarantee(len(queries.items))
    return Solution(outcome, price * len(bundle), top.value, guarantee=guarantee, queries=queries.counts)
