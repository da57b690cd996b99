"""A bound on what a buyer with a cover valuation pays, where every bundle is a rival.

Say that her bundle, of value v, satisfies two rules that share no item, of values w and w′. She could keep
just the items of the first, so the rest cost at most v − w. Likewise for the second. Every item is left out
by one of the two, so she pays at most 2v − w − w′.

A loose model implies this only up to its rounding. It would then have to price, one by one, every
allocation that ties with the best.
"""

from itertools import combinations
from typing import Any

from cp_models.cpsat.allocation import AllocationModel, Holding
from cp_models.cpsat.stability import StabilityModel
from markets.valuations import Cover
from markets.valuations.cover_parts import Part, parts_of

# The pairs of parts grow with the square of their number.
_MAX_PARTS = 128


def bound_by_disjoint_parts(stability: StabilityModel, revenue_bound: Any) -> None:
    """Bound the objective variable by the sum of the buyers' payment bounds.

    The variable must be one that need only reach the true revenue, rounded up to the model's unit.
    """
    if stability.problem.stability.only_sold_are_rivals:
        return
    allocation = stability.allocation
    bounds = {name: _payment_bound(allocation, name, top) for name, top in stability.top.items()}
    if any(bound is not None for bound in bounds.values()):
        payments = {
            name: allocation.worth[name] if bound is None else bound for name, bound in bounds.items()
        }
        allocation.model.add(revenue_bound <= allocation.weighted(payments))


def _payment_bound(allocation: AllocationModel, name: str, top: int) -> Any:
    """Return a variable that bounds the buyer's payment, or None if she has no two disjoint parts."""
    valuation, model, down = allocation.market.buyers[name], allocation.model, allocation.scale.down
    if not isinstance(valuation, Cover):
        return None
    parts = parts_of(Cover(rule for rule in valuation.rules if not rule.at_least))[-_MAX_PARTS:]
    pairs = [
        (i, j) for i, j in combinations(range(len(parts)), 2) if parts[i].items.isdisjoint(parts[j].items)
    ]
    if not pairs:
        return None
    reaches = [_reaches(allocation.holdings[name], part) for part in parts]
    bound, worth = model.new_int_var(0, top, ""), model.new_int_var(0, top, "")
    model.add(worth == allocation.worth[name])
    model.add(bound <= worth)
    for i, j in pairs:
        most = 2 * worth - down(parts[i].value) - down(parts[j].value)
        model.add(bound <= most).only_enforce_if([reaches[i], reaches[j]])
    return bound


def _reaches(holding: Holding, part: Part) -> Any:
    """A literal that holds if her bundle satisfies a rule of the part."""
    reached = holding.model.new_bool_var("")
    for _, conditions in holding.offers(Cover(part.rules)):
        holding.model.add_bool_or([reached, *(~condition for condition in conditions)])
    return reached
