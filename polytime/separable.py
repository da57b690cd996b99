"""Markets that fall apart into independent parts, each with an obvious optimum."""

from fractions import Fraction

from markets.guarantee import EXACT, NO_GUARANTEE
from markets.market import Market
from markets.money import ZERO, common_denominator, scaled, total
from markets.outcome import Outcome
from markets.problem import Problem, Solution


def give_all_away(market: Market, problem: Problem) -> Solution:
    """Sell an unlimited supply at price 0, which has the best welfare and is the only Walrasian price."""
    free = dict.fromkeys(market.items, ZERO)
    outcome = Outcome({name: valuation.demand(free) for name, valuation in market.buyers.items()}, free)
    value = problem.objective.of(market, outcome)
    return Solution(outcome, value, value, method="give-away", guarantee=EXACT)


def _highest_first(offers: list[tuple[Fraction, str]]) -> list[tuple[Fraction, str]]:
    """Sort offers by falling value, as scaled integers, which compare many times faster than fractions."""
    scale = common_denominator(value for value, _ in offers)
    return sorted(offers, key=lambda offer: -scaled(offer[0], scale))


def item_by_item(market: Market, problem: Problem) -> Solution:
    """Solve a market of additive buyers, who decide on each item alone. Everyone is admitted.

    Selling k copies allows at most the k-th highest value as their price, whoever is admitted. Only agent
    envy-free revenue can do better, by bundling, so its bound is the best welfare.
    """
    offers: dict[str, list[tuple[Fraction, str]]] = {item: [] for item in market.items}
    for name, valuation in market.buyers.items():
        for item in valuation.items():
            offers[item].append((valuation.value(frozenset([item])), name))
    may_withhold = problem.objective.counts_payments and not problem.stability.must_clear
    allocation: dict[str, list[str]] = {}
    prices, best_welfare = {}, ZERO
    for item, offered in offers.items():
        best = _highest_first(offered)[: market.copies(item)]
        best_welfare += total(value for value, _ in best)
        sold = len(best)
        if may_withhold:
            sold = max(range(1, sold + 1), key=lambda k: k * best[k - 1][0], default=0)
        prices[item] = best[sold - 1][0] if sold and (may_withhold or sold == market.copies(item)) else ZERO
        for _, name in best[:sold]:
            allocation.setdefault(name, []).append(item)
    outcome = Outcome(allocation, prices)
    value = problem.objective.of(market, outcome)
    bound = best_welfare if problem.stability.only_sold_are_rivals else value
    guarantee = EXACT if value == bound else NO_GUARANTEE
    return Solution(outcome, value, bound, method="item-by-item", guarantee=guarantee)
