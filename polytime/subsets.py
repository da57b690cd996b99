"""Lemma 7: the best outcome over all submarkets of k buyers."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations

from markets.guarantee import Guarantee
from markets.market import Market
from markets.money import ONE
from markets.outcome import AnyOutcome
from markets.problem import Objective, Solution
from runtime.errors import InputError


def best_of_subsets(
    market: Market,
    objective: Objective,
    k: int,
    algorithm: Callable[[Market], AnyOutcome],
    alpha: Fraction = ONE,
) -> Solution:
    """Run `algorithm` on every submarket of k buyers, and return the best outcome.

    It must come within a factor `alpha` of the submarket's optimum with preselection. The paper asks for that
    factor against the best welfare, which is a stronger demand. Ours is enough: the winners of an optimum
    fall into ⌈n/k⌉ groups, and the outcome restricted to one group is still stable.
    """
    if k < 1:
        raise InputError("k must be at least 1")
    outcomes = (
        algorithm(market.restricted_to(chosen))
        for chosen in combinations(market.buyers, min(k, len(market.buyers)))
    )
    best = max(outcomes, key=lambda outcome: objective.of(market, outcome))
    value = objective.of(market, best)
    factor = max(1, math.ceil(Fraction(len(market.buyers), k))) * alpha
    guarantee = Guarantee(f"{{yardstick}} is at most ⌈n/k⌉ · α = {{ratio}} times this {objective}", factor)
    return Solution(best, value, factor * value, guarantee=guarantee)
