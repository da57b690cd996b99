"""The default method: the quickest exact route that a market's structure allows.

The routes rest on theorems of the paper, so a check of those theorems names another method.
"""

from collections.abc import Iterator

from markets.budget import Budget
from markets.market import AnyMarket, for_kind
from markets.problem import Problem, Solution
from preselect.api.exact.items import solve_item_market
from preselect.api.exact.units import solve_unit_market


def solve_exactly(market: AnyMarket, problem: Problem, budget: Budget) -> Iterator[Solution]:
    return for_kind(market, solve_item_market, solve_unit_market, problem, budget)
