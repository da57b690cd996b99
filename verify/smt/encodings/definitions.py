"""A notion's own conditions as terms for Z3, whichever the notion, and obligations made of them."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from cp_models.allocations import allocations, most_allocations
from markets.market import AnyMarket
from markets.notions.amounts import Amount, Unknown
from markets.notions.conditions import AllOf, Formula, Inequality, Terms
from markets.notions.sale import Charges, Sale
from markets.premises import BY_DEFINITION
from markets.problem import Problem
from runtime.errors import LimitError
from verify.smt import terms as smt
from verify.smt.encodings.unknown import unknown_price
from verify.smt.terms import Bool, Real, Script

_MAX_ALLOCATIONS = 100_000


def as_amount(term: Real) -> Amount:
    """A term for Z3 as an amount that a notion can compute with."""
    return Unknown.named(term) if isinstance(term, str) else term


def as_term(amount: Amount) -> Real:
    """An amount from a notion as a term for Z3. Its variables must be such terms."""
    return (
        smt.add([linear_term(amount.terms), amount.constant])
        if isinstance(amount, Unknown)
        else Fraction(amount)
    )


def linear_term(terms: Terms) -> Real:
    """The sum of each variable times its factor. The variables must be terms for Z3."""
    return smt.add(smt.times(factor, variable) for variable, factor in terms.items())


def inequality_term(inequality: Inequality) -> Bool:
    """The inequality as a condition for Z3."""
    return (smt.below if inequality.strict else smt.at_most)(linear_term(inequality.terms), inequality.limit)


def formula_term(formula: Formula, atom: Callable[[Inequality], Bool] = inequality_term) -> Bool:
    """The formula as a condition for Z3, with each inequality translated by `atom`."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Inequality):
        return atom(formula)
    parts = (formula_term(part, atom) for part in formula.parts)
    return smt.all_of(parts) if isinstance(formula, AllOf) else smt.any_of(parts)


def stable_values(script: Script, market: AnyMarket, problem: Problem) -> Iterable[tuple[Bool, Real]]:
    """For each allocation, the condition that it is stable and its worth, over the same unknown prices."""
    BY_DEFINITION.require(market, problem, "Z3's listing")
    if most_allocations(market) > _MAX_ALLOCATIONS:
        raise LimitError(f"Z3 is given at most {_MAX_ALLOCATIONS:,} allocations, and this market has more")
    notion = problem.stability.definition
    view = notion.view_of(market)
    charges = Charges.unknown(view, notion.payments, lambda _: as_amount(unknown_price(script, problem.tick)))
    for shares in allocations(market):
        allocation = {name: share for name, share in zip(market.buyers, shares, strict=True) if share}
        sale = Sale(charges, allocation, allocation if problem.preselection else market.buyers)
        counted = {
            name: sale.payment(name) if problem.objective.counts_payments else view.buyers[name].value(share)
            for name, share in allocation.items()
        }
        worth = smt.add(
            smt.times(market.weights.get(name, 1), as_term(share)) for name, share in counted.items()
        )
        yield formula_term(notion.formula(view, sale)), worth
