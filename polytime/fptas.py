"""Theorem 22: an FPTAS for single-minded buyers of units. Its time does not depend on the supply."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from markets.assignment import Integers, integer_type
from markets.guarantee import Guarantee
from markets.market import MultiUnitMarket
from markets.money import ZERO, total
from markets.outcome import MultiUnitOutcome
from markets.problem import Objective, Solution
from polytime.knapsack import is_set
from runtime.errors import InputError

_MAX_TABLE_BITS = 4 * 10**9
_MAX_TABLE_WIDTH = 2 * 10**7


@dataclass(frozen=True)
class _Bid:
    """A single-minded buyer's bid. `rate` is her value per unit, and so the highest price that she pays."""

    rate: Fraction
    buyer: str
    quantity: int
    value: Fraction


# The winners behind a total, as a linked list.
_Chain = tuple[_Bid, "_Chain | None"]


def fptas(market: MultiUnitMarket, objective: Objective, epsilon: Fraction) -> Solution:
    """Find a market envy-free outcome with preselection, within a factor 1 + ε of the optimum."""
    if epsilon <= 0:
        raise InputError("epsilon must be positive")
    bids = [
        _Bid(value / quantity, name, quantity, value)
        for name, valuation in market.buyers.items()
        for quantity, value in valuation.records(market.units)
    ]
    bids.sort(key=lambda bid: bid.rate, reverse=True)
    search = _for_revenue if objective.counts_payments else _for_welfare
    winners = search(bids, market.units, epsilon / (1 + epsilon)) if bids else []
    price = min((bid.rate for bid in winners), default=None)
    outcome = MultiUnitOutcome({bid.buyer: bid.quantity for bid in winners}, price)
    value = objective.of(market, outcome)
    guarantee = Guarantee(f"{{yardstick}} is at most 1 + ε = {{ratio}} times this {objective}", 1 + epsilon)
    return Solution(
        outcome, value, min(value * (1 + epsilon), total(bid.value for bid in bids)), guarantee=guarantee
    )


def _for_revenue(bids: list[_Bid], units: int, loss: Fraction) -> list[_Bid]:
    """Lower the price one buyer at a time, and keep a thinned set of the totals that can be sold.

    Only the least and the greatest total of each interval of width loss · m are kept. The greatest
    kept total is then the true greatest, or within loss · m of the supply. O(n/ε) after sorting.
    """
    width = int(loss * units) + 1
    totals: dict[int, _Chain | None] = {0: None}
    best_revenue, best = ZERO, totals[0]
    for bid in bids:
        grown = {t + bid.quantity: (bid, rest) for t, rest in totals.items() if t + bid.quantity <= units}
        totals = {**grown, **totals}
        ends: dict[int, tuple[int, int]] = {}
        for sold in totals:
            least, greatest = ends.get(sold // width, (sold, sold))
            ends[sold // width] = (min(least, sold), max(greatest, sold))
        totals = {sold: totals[sold] for pair in ends.values() for sold in pair}
        if (most := max(totals)) * bid.rate > best_revenue:
            best_revenue, best = most * bid.rate, totals[most]
    winners = []
    while best is not None:
        winner, best = best
        winners.append(winner)
    return winners


def _for_welfare(bids: list[_Bid], units: int, loss: Fraction) -> list[_Bid]:
    """At the lowest price everyone may buy, so this is one knapsack, over rounded values. O(n²/ε)."""
    greedy, left = ZERO, units
    for bid in bids:
        if (left := left - bid.quantity) < 0:
            break
        greedy += bid.value
    # The optimum lies between this and twice this.
    lower = max(greedy, *(bid.value for bid in bids))
    step = loss * lower / len(bids)
    width = 2 * lower // step + 1
    if width > _MAX_TABLE_WIDTH or width * len(bids) > _MAX_TABLE_BITS:
        raise InputError(f"epsilon is too small for {len(bids):,} buyers: the table would not fit in memory")
    fewest_units: Integers = np.full(width, units + 1, dtype=integer_type(2 * units + 1))
    fewest_units[0] = 0
    improvements = []
    for bid in bids:
        gain = bid.value // step
        candidate = fewest_units[: width - gain] + bid.quantity
        improvements.append((bid, gain, np.packbits(candidate < fewest_units[gain:])))
        np.minimum(fewest_units[gain:], candidate, out=fewest_units[gain:])
    remaining, winners = int(np.flatnonzero(fewest_units <= units)[-1]), []
    for bid, gain, improved in reversed(improvements):
        if is_set(improved, remaining - gain):
            winners.append(bid)
            remaining -= gain
    return winners
