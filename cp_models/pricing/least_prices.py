"""The least prices that keep an outcome stable. For unit-demand buyers these are the VCG prices."""

from cp_models.presolve.structure import best_choices
from cp_models.pricing.allocation import least_item_prices
from cp_models.pricing.by_definition import Priced, Pricer, Rivals
from markets.market import AnyMarket, Market
from markets.money import total
from markets.outcome import AnyOutcome, Outcome, admitted_buyers, by_kind
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem
from runtime.errors import InternalError


def at_least_prices(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> Priced:
    """Lower a stable outcome's prices to the least sum, keeping its allocation and admitted buyers.

    Under a notion with strict conditions the infimum may not be attained, and the result says so.
    """
    least = by_kind(market, outcome, _for_items, _by_definition, problem)
    if least is None:
        raise InternalError("a stable outcome has no stable prices")
    return least


def _for_items(market: Market, outcome: Outcome, problem: Problem) -> Priced | None:
    """Use the pricing LP where it applies: its demand queries find the rivals without listing bundles."""
    if not THE_PAPERS_MODEL.hold(market, problem):
        return _by_definition(market, outcome, problem)
    lowered = least_item_prices(market, outcome, problem)
    if lowered is None:
        return None
    return Priced(lowered.admitting(outcome.admitted), total(lowered.prices.values()), True)


def _by_definition(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> Priced | None:
    choices = best_choices(market, problem)
    rivals: Rivals | None = choices.__getitem__ if choices else None
    pricer = Pricer(market, problem, rivals)
    return pricer.of(outcome.allocation, admitted_buyers(market, outcome)).least_prices()
