"""Which markets the tree search takes, and with which model."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

from cp_models.branch_and_cut.bid_prices import BidPriceModel
from cp_models.branch_and_cut.model import MAX_VALUE
from cp_models.branch_and_cut.packing import PackingModel
from cp_models.branch_and_cut.partners import with_partners, with_partners_for_bids
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.branch_and_cut.unit_demand import UnitDemandModel
from cp_models.presolve.structure import ITEMS_WITH_WEIGHTS, sticks_to_bids, wants_one_item
from cp_models.presolve.weights import MergedBuyers, whole_weights
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.money import common_denominator, scaled
from markets.outcome import welfare
from markets.problem import Problem, Solution, Stability
from runtime.limits import Limits

_METHOD = "branch-and-cut"
_MAX_MATRIX = 20_000_000
_MAX_TOTAL = 2**58
# If the packing model prices so many allocations in its first visits, welfare may be a poor bound.
_FIRST_VISITS, _MANY_PRICED = 60, 10
# In single supply, with fewer buyers, a second worker gains more in the tree than by annealing.
_BUYERS_TO_ANNEAL = 200


def solve_by_tree(
    market: Market, problem: Problem | None, limits: Limits, start: Solution | None = None
) -> Iterator[Solution]:
    """Yields nothing for a market that no model fits, and may stop short of the optimum.

    Without a problem, this is winner determination.
    """
    ITEMS_WITH_WEIGHTS.require(market, problem or Problem())
    stability = problem.stability if problem else Stability.MEF
    if not all(sticks_to_bids(market, own, stability) for own in market.buyers.values()):
        return
    if market.supply == "unlimited" and (merged := MergedBuyers(market)).saves_buyers:
        yield from map(merged.apart, solve_by_tree(merged.market, problem, limits, merged.start_from(start)))
    elif model := model_of_bids(market, problem, limits, start):
        model.go_beyond_proofs()
        search = TreeSearch(model, limits)
        if isinstance(model, UnitDemandModel):
            yield from with_partners(search, model)
        elif problem and fits_bid_prices(market, problem):
            yield from _by_welfare_or_prices(search, model, problem)
        else:
            yield from search.run()
    elif problem and fits_bid_prices(market, problem):
        priced = _with_prices(market, problem, Incumbent(market, problem, _METHOD, start), limits)
        yield from with_partners_for_bids(TreeSearch(priced, limits), priced)


def _with_prices(market: Market, problem: Problem, incumbent: Incumbent, limits: Limits) -> BidPriceModel:
    model = BidPriceModel(market, problem, incumbent, limits)
    model.go_beyond_proofs()
    return model


def _welfare_is_a_poor_bound(search: TreeSearch, packing: PackingModel) -> bool:
    """Many allocations have been priced in vain, or the buyers' utilities are most of the gap."""
    best, bound = packing.incumbent, Fraction(search.open_bound(), packing.scale)
    if len(packing.priced) >= _MANY_PRICED:
        return True
    if best.outcome is None or best.value is None:
        return False
    return 2 * (welfare(packing.market, best.outcome) - best.value) > bound - best.value


def _by_welfare_or_prices(search: TreeSearch, packing: PackingModel, problem: Problem) -> Iterator[Solution]:
    """The model with prices takes over if its root alone proves more than the packing model has so far."""
    yield from map(packing.state, search.search(pause=lambda: search.visits >= _FIRST_VISITS))
    if search.unfinished and _welfare_is_a_poor_bound(search, packing):
        priced = _with_prices(packing.market, problem, packing.incumbent, search.limits)
        rival = TreeSearch(priced, search.limits)
        yield from map(priced.state, rival.search(pause=lambda: rival.visits > 0))
        if Fraction(rival.open_bound(), priced.scale) < Fraction(search.open_bound(), packing.scale):
            is_large = len(packing.market.buyers) >= _BUYERS_TO_ANNEAL
            yield from with_partners_for_bids(rival, priced) if is_large else rival.run()
            return
    yield from search.run()


def model_of_bids(
    market: Market, problem: Problem | None, limits: Limits, start: Solution | None = None
) -> UnitDemandModel | PackingModel | None:
    """A model without prices, in which each buyer takes one of her bids or nothing, if one fits."""
    ITEMS_WITH_WEIGHTS.require(market, problem or Problem())
    scale, stakes = _scale_and_stakes(market)
    if not 0 < max(stakes, default=0) < MAX_VALUE or (problem and problem.tick):
        return None
    incumbent = Incumbent(market, problem or Problem(objective="welfare"), _METHOD, start)
    if problem and _fits_unit_demand(market, problem):
        return UnitDemandModel(market, scale, incumbent, limits)
    return PackingModel(market, problem, scale, incumbent, limits) if market.single_supply else None


def _scale_and_stakes(market: Market) -> tuple[int, list[int]]:
    """What makes every value whole, and each top value times its whole weight. Nothing without bids."""
    lists = {name: own.bid_list() for name, own in market.buyers.items()}
    values = {name: list(bids.values()) for name, bids in lists.items() if bids}
    if None in lists.values():
        return 1, []
    scale, (weights, _) = common_denominator(chain(*values.values())), whole_weights(market)
    if max(weights.values(), default=0) >= MAX_VALUE or any(
        max(own) * scale >= MAX_VALUE for own in values.values()
    ):
        return 1, []
    return scale, [scaled(max(own), scale) * weights[name] for name, own in values.items()]


def fits_bid_prices(market: Market, problem: Problem) -> bool:
    return (
        problem.stability is Stability.MEF
        and not problem.tick
        and 0 < sum(_scale_and_stakes(market)[1]) < _MAX_TOTAL
    )


def _fits_unit_demand(market: Market, problem: Problem) -> bool:
    """With single items, an unsold item is priced out, so agent and market envy are the same."""
    return (
        problem.objective.counts_payments
        and not problem.stability.must_clear
        and not problem.preselection
        and (market.single_supply or market.supply == "unlimited")
        and len(market.buyers) * len(market.items) <= _MAX_MATRIX
        and all(map(wants_one_item, market.buyers.values()))
    )
