"""The least prices that keep an outcome stable. For unit-demand buyers these are the VCG prices."""

from cp_models.presolve.structure import best_choices
from cp_models.pricing.allocation import least_item_prices
from cp_models.pricing.by_definition import Priced, Pricer, Rivals
from markets.market import AnyMarket, Market
from markets.money import total
from markets.outcome import AnyOutcome, Outcome, admitted_buyers
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem
from runtime.errors import InternalError


def at_least_prices(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> Priced:
    """The same allocation and the same admitted buyers. With strict conditions there may be no least."""
    if isinstance(market, Market) and isinstance(outcome, Outcome) and THE_PAPERS_MODEL.hold(market, problem):
        # Demand queries find the rivals that matter, so that no bundles are listed.
        lowered = least_item_prices(market, outcome, problem)
        least = None
        if lowered is not None:
            least = Priced(lowered.admitting(outcome.admitted), total(lowered.prices.values()), True)
    else:
        options = best_choices(market, problem)
        rivals: Rivals | None = options.__getitem__ if options else None
        least = (
            Pricer(market, problem, rivals)
            .of(outcome.allocation, admitted_buyers(market, outcome))
            .least_prices()
        )
    if least is None:
        raise InternalError("a stable outcome has no stable prices")
    return least
