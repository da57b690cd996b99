"""Making an allocation of bids stable by dropping a few winners. A float heuristic; pricing decides."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from cp_models.lp import highs
from markets.market import Market
from markets.problem import Problem
from markets.valuations import EMPTY, Bundle
from runtime.limits import Limits

# Each round re-solves an LP, and removes about this share of the envy.
_SHARE_PER_ROUND = 0.3


def without_envy(
    market: Market, problem: Problem, allocation: dict[str, Bundle], limits: Limits
) -> dict[str, Bundle]:
    """Drop winners until an LP in floats finds prices without envy, or the time runs out."""
    allocation = dict(allocation)
    worth = {name: market.buyers[name].value(bundle) for name, bundle in allocation.items()}
    while allocation and not limits.expired:
        envies = _least_envy(market, problem, allocation, max(worth.values()), limits)
        if not envies:
            break
        enough = (1 - _SHARE_PER_ROUND) * sum(amount for amount, _ in envies)
        while envies and sum(amount for amount, _ in envies) > enough:
            relief: dict[str, float] = defaultdict(float)
            for amount, remedies in envies:
                for name in remedies:
                    relief[name] += amount
            dropped = max(relief, key=lambda name: relief[name] / worth[name])
            del allocation[dropped]
            envies = [(amount, remedies) for amount, remedies in envies if dropped not in remedies]
    return allocation


def _least_envy(
    market: Market, problem: Problem, allocation: dict[str, Bundle], unit: Fraction, limits: Limits
) -> list[tuple[float, list[str]]]:
    """The envy left at the prices that minimise its sum, each with the winners whose leaving ends it."""
    owner = {item: name for name, bundle in allocation.items() for item in sorted(bundle)}
    column = {item: index for index, item in enumerate(owner)}
    sold_bundles = set(allocation.values())
    columns, signs, right_hand_sides, remedies = [], [], list[float](), []
    for name in allocation if problem.preselection else market.buyers:
        valuation, held = market.buyers[name], allocation.get(name, EMPTY)
        rivals = sold_bundles if problem.stability.only_sold_are_rivals else valuation.bid_list() or {}
        for rival in (EMPTY, *filter(valuation.value, rivals)):
            if rival != held and rival <= owner.keys():
                differing = sorted(held ^ rival)
                envy = [len(column) + len(right_hand_sides)] if rival else []
                columns.append([column[item] for item in differing] + envy)
                signs.append([1 if item in held else -1 for item in differing] + [-1] * len(envy))
                right_hand_sides.append(float((valuation.value(held) - valuation.value(rival)) / unit))
                remedies.append(
                    sorted({owner[item] for item in rival} | ({name} if problem.preselection else set()))
                )
    lp = highs.new_lp([0] * len(column) + [-1] * len(right_hand_sides))
    highs.add_rows(lp, columns, signs, [-highs.INFINITY] * len(right_hand_sides), right_hand_sides)
    if highs.run(lp, limits.remaining) != "optimal":
        return []
    amounts = np.array(lp.getSolution().col_value[len(column) :])
    return [(float(amounts[row]), remedies[row]) for row in np.flatnonzero(amounts > 1e-9)]
