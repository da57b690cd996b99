"""Selling to one buyer: Claim 8, the uniform price of Balcan, Blum and Mansour, and Theorem 10."""

from fractions import Fraction

from markets.guarantee import Guarantee, Yardstick
from markets.market import Market
from markets.money import ZERO, total
from markets.outcome import Outcome, no_sale
from markets.problem import Objective, Solution
from polytime.queries import Queries

# An outcome for one buyer, its value, and the most that any bundle is worth to her.
SingleBuyerSale = tuple[Outcome, Fraction, Fraction]


def price_levels(items: int) -> int:
    """Return how many prices the uniform-price algorithm tries for m items, which is ⌈log₂ 2m⌉."""
    return max(1, (2 * items - 1).bit_length())


def give_away(queries: Queries, buyer: str) -> SingleBuyerSale:
    """Claim 8: at price 0 she takes her most valuable bundle. This is a Walrasian equilibrium."""
    bundle = queries.demand_at(buyer, ZERO)
    top = queries.value(buyer, bundle)
    return Outcome({buyer: bundle}, dict.fromkeys(queries.items, ZERO), [buyer]), top, top


def best_uniform_price(queries: Queries, buyer: str) -> SingleBuyerSale:
    """The best of the prices H/2, H/4, … H/2^k, where H is her top value and k = ⌈log₂ 2m⌉.

    The number of items she takes falls with the price and integrates to H. Prices below H/2^k
    account for at most H/2 of that, and the rest is at most the sum of the k revenues.
    So the best revenue is at least H/(2k).
    """
    top = give_away(queries, buyer)[2]
    prices = [top / 2**level for level in range(1, price_levels(len(queries.items)) + 1)]
    offers = [(price, queries.demand_at(buyer, price)) for price in prices]
    price, bundle = max(offers, key=lambda offer: offer[0] * len(offer[1]))
    return Outcome({buyer: bundle}, dict.fromkeys(queries.items, price), [buyer]), price * len(bundle), top


def best_single_buyer(market: Market, objective: Objective) -> Solution:
    """Theorem 10: admit only the buyer from whom the objective gains the most.

    This is Lemma 7 with k = 1. Each buyer is served by Claim 8 for welfare, and at a uniform price for
    revenue.
    """
    queries = Queries(market)
    sell = give_away if objective.counts_values else best_uniform_price
    sales = [sell(queries, buyer) for buyer in queries.buyers]
    nobody = Outcome({}, dict.fromkeys(market.items, ZERO)) if objective.counts_values else no_sale(market)
    outcome, value, _ = max(sales, key=lambda sale: sale[1], default=(nobody, ZERO, ZERO))
    factor, formula = max(1, len(sales)), "n"
    if objective.counts_payments:
        factor, formula = factor * 2 * price_levels(len(market.items)), "n · 2⌈log₂ 2m⌉"
    guarantee = Guarantee(
        f"{{yardstick}} is at most {formula} = {{ratio}} times this {objective}",
        Fraction(factor),
        yardstick=Yardstick.MAX_WELFARE,
    )
    return Solution(
        outcome, value, total(top for *_, top in sales), guarantee=guarantee, queries=queries.counts
    )
