"""Facts about a market that let a search leave allocations or prices out."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO, common_unit, total
from markets.notions.sale import Share
from markets.premises import (
    BUDGETS,
    COPIES,
    ITEMS,
    NO_STABILITY,
    TWELVE,
    UNITS,
    WEIGHTS,
    Buyers,
    Premises,
    every_buyer,
)
from markets.problem import AnyStability, Problem, Stability
from markets.valuations import EMPTY, Additive, Valuation

# CP-SAT can refute a cycle of price constraints one step at a time, so no price may range over more.
EXACT_RANGE = 2**20


def top_value(valuation: Valuation) -> Fraction:
    """A value that no bundle exceeds."""
    amounts = amounts_of([valuation])
    return total(amounts) if isinstance(valuation, Additive) else max(amounts, default=ZERO)


def amounts_of(valuations: Iterable[Valuation]) -> list[Fraction]:
    """List every amount of money that occurs in the definitions of these valuations."""
    return [amount for valuation in valuations for amount in valuation.amounts() or ()]


def has_wide_range(market: Market) -> bool:
    """Whether the top value is so many times the unit of the values that CP-SAT must round them."""
    valuations = market.buyers.values()
    return max(map(top_value, valuations), default=ZERO) > EXACT_RANGE * common_unit(amounts_of(valuations))


def sticks_to_bids(market: Market, valuation: Valuation, stability: AnyStability) -> bool:
    """Whether some optimum gives this buyer one of her bids, exactly, or nothing.

    Under market envy-freeness, items beyond the bid cost 0 and can stay unsold. Under agent
    envy-freeness, spare items can spoil her bundle for a rival without free disposal, or carry part
    of its price when copies share a price.
    """
    if valuation.bid_list() is None:
        return False
    if not stability.only_sold_are_rivals or not valuation.monotone:
        return True
    return market.single_supply and all(other.monotone for other in market.buyers.values())


def wants_one_item(valuation: Valuation) -> bool:
    """Whether the buyer has unit demand: she has a list of bids, and each is on a single item."""
    bids = valuation.bid_list()
    return bids is not None and all(len(bundle) == 1 for bundle in bids)


def is_single_minded(valuation: Valuation) -> bool:
    """Whether the buyer has at most one bid."""
    bids = valuation.bid_list()
    return bids is not None and len(bids) <= 1


def best_choices(market: AnyMarket, problem: Problem) -> dict[str, list[Share]] | None:
    """List for each buyer a few bundles or quantities that include a best affordable one at any prices.

    Any other bundle or quantity contains a listed one that is worth as much, so only these need be tried as
    rivals. Return None if a buyer has no list of bids, or under a user's notion, which may ask more of a
    rival.
    """
    if not isinstance(problem.stability, Stability):
        return None
    return for_kind(market, _best_bundles, _best_quantities)


def _best_bundles(market: Market) -> dict[str, list[Share]] | None:
    bid_lists = {name: valuation.bid_list() for name, valuation in market.buyers.items()}
    if None in bid_lists.values():
        return None
    return {name: [EMPTY, *(bids or ())] for name, bids in bid_lists.items()}


def _best_quantities(market: MultiUnitMarket) -> dict[str, list[Share]] | None:
    return {
        name: [0, *(quantity for quantity, _ in valuation.records(market.units))]
        for name, valuation in market.buyers.items()
    }


def all_stick_to_bids(market: Market, problem: Problem) -> bool:
    """Whether `sticks_to_bids` holds for every buyer."""
    valuations = market.buyers.values()
    if any(valuation.bid_list() is None for valuation in valuations):
        return False
    # All buyers have bids, so the answer is the same for all those with free disposal, and true for the
    # others.
    monotone = next((valuation for valuation in valuations if valuation.monotone), None)
    return monotone is None or sticks_to_bids(market, monotone, problem.stability)


def _all_take_one_item(market: Market, problem: Problem) -> bool:
    return all(map(wants_one_item, market.buyers.values())) and all_stick_to_bids(market, problem)


ADDITIVE = every_buyer("additive", lambda valuation: isinstance(valuation, Additive))
UNIT_DEMAND = every_buyer("unit-demand", wants_one_item)
BIDS_SUFFICE = Buyers("bids, if spare items gain nothing", all_stick_to_bids)
_HAVE_BIDS = every_buyer("buyers with bids", lambda valuation: valuation.bid_list() is not None)
BIDS_WITH_COPIES = Premises(["mef|aef/*/*", NO_STABILITY], [COPIES], _HAVE_BIDS, grid=True)
TAKE_ONE_ITEM = Buyers("unit-demand buyers who gain nothing from spare items", _all_take_one_item)
UNIT_DEMAND_WITH_BUDGETS = Premises(TWELVE, ITEMS, TAKE_ONE_ITEM, features=[BUDGETS])
UNITS_WITH_BUDGETS = Premises(TWELVE, [UNITS], features=[BUDGETS], grid=True)
# Only unlimited supply has weights: elsewhere a market writes them out as buyers.
ITEMS_WITH_WEIGHTS = Premises([*TWELVE, NO_STABILITY], ITEMS, features=[WEIGHTS], grid=True)
_ON_FEW_ITEMS = Buyers(
    "1 to 6 items, and 1 to 1,000 buyers",
    lambda market, _: 1 <= market.size <= 6 and 1 <= len(market.buyers) <= 1000,
)
FEW_ITEMS = replace(ITEMS_WITH_WEIGHTS, buyers=_ON_FEW_ITEMS)


def _has_few_bundles(market: Market, _: Problem) -> bool:
    have_bids = all(valuation.bid_list() is not None for valuation in market.buyers.values())
    return 1 <= market.size <= (18 if have_bids else 8) and len(market.buyers) <= 1000


_FEW_BUNDLES = Buyers("1 to 8 items, or to 18 for buyers with bids, and up to 1,000 buyers", _has_few_bundles)
SETS_TO_SELL = Premises(["mef|we/*/*", NO_STABILITY], ITEMS, _FEW_BUNDLES, grid=True)


def has_integral_prices(market: Market, stability: AnyStability) -> bool:
    """Whether stability is a system of difference constraints, so that integer values give integer prices."""
    if stability.only_sold_are_rivals:
        return market.single_supply
    return all(
        isinstance(valuation, Additive) or wants_one_item(valuation) for valuation in market.buyers.values()
    )
