"""What a user's notions yield on a few sales, in a form that two interpreters can compare."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from random import Random

from cp_models.allocations import allocations, winners_of
from markets.market import AnyMarket
from markets.notions.amounts import Unknown
from markets.notions.conditions import Formula, Inequality, Variable
from markets.notions.notion import Notion
from markets.notions.sale import Charges, Sale

_MOST_LISTED = 512
_SALES_A_MARKET = 3


def sampled_formulas(notions: Sequence[Notion], market: AnyMarket, seed: int) -> dict[str, Hashable]:
    """Return, by name, each notion's conditions on the prices of a few random allocations of the market."""
    if not notions:
        return {}
    listed = list(islice(allocations(market), _MOST_LISTED))
    chosen = Random(seed).sample(listed, min(len(listed), _SALES_A_MARKET))
    sales = [winners_of(market, shares) for shares in chosen]
    formulas: dict[str, Hashable] = {}
    for notion in notions:
        view = notion.view_of(market)
        charges = Charges.unknown(view, notion.payments, Unknown.named)
        formulas[notion.name] = tuple(
            unordered(notion.formula(view, Sale(charges, winners, admitted)))
            for winners in sales
            for admitted in (winners, market.buyers)
        )
    return formulas


def unordered(formula: Formula, renamed: Mapping[Variable, Variable] | None = None) -> Hashable:
    """Return the formula without the order of its parts and terms, with its variables `renamed` if given."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Inequality):
        terms = ((renamed[name] if renamed else name, factor) for name, factor in formula.terms.items())
        return frozenset(terms), formula.limit, formula.strict
    return type(formula).__name__, frozenset(unordered(part, renamed) for part in formula.parts)
