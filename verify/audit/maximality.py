"""Lemmas 14 and 15: what the winners' utilities look like at maximal agent envy-free prices."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Stability
from verify.audit.promises import Case, Promise, item_outcomes
from verify.audit.solutions import is_stable


def _maximal_outcomes(market: Market) -> Iterator[Outcome]:
    return item_outcomes(market, Stability.AEF)


def _utility(market: Market, outcome: Outcome, name: str, owner: str) -> Fraction:
    return market.buyers[name].value(outcome.allocation[owner]) - outcome.payment(owner)


def _least_utility(market: Market, outcome: Outcome) -> Fraction:
    return min((_utility(market, outcome, name, name) for name in outcome.allocation), default=Fraction(0))


def _margin(market: Market, outcome: Outcome, name: str) -> Fraction:
    """How much she prefers her bundle to nothing, and to every other winner's."""
    others = (_utility(market, outcome, name, owner) for owner in outcome.allocation if owner != name)
    return _utility(market, outcome, name, name) - max([Fraction(0), *others])


def lemma14(market: Market) -> str | None:
    """Say what is wrong if, at some maximal prices, no winner has a utility of 0."""
    if any(_least_utility(market, outcome) > 0 for outcome in _maximal_outcomes(market)):
        return "at maximal prices, every winner has a positive utility"
    return None


def lemma15(market: Market) -> str | None:
    """Say what is wrong if, at some maximal prices, a winner strictly prefers her bundle to every rival."""
    for outcome in _maximal_outcomes(market):
        for name in outcome.allocation:
            if _margin(market, outcome, name) > 0:
                return (
                    f"at maximal prices, {name} has a positive utility and is indifferent to no other bundle"
                )
    return None


def _can_rise(case: Case[Market, Outcome], payers: Iterable[str], rise: Fraction) -> Iterator[str]:
    if rise > 0:
        given, prices = case.given, dict(case.given.prices)
        for name in payers:
            prices[min(given.allocation[name])] += rise
        if not is_stable(case.market, Outcome(given.allocation, prices, given.admitted), Stability.AEF):
            yield "the prices cannot rise as the lemma's proof has them"


def _all_rise(case: Case[Market, Outcome]) -> Iterator[str]:
    return _can_rise(case, case.given.allocation, _least_utility(case.market, case.given))


def _one_rises(case: Case[Market, Outcome]) -> Iterator[str]:
    for name in case.given.allocation:
        yield from _can_rise(case, [name], _margin(case.market, case.given, name))


# Each lemma turned round: prices that lack its property can rise, so they are not maximal.
LEMMA14_REVERSED = [Promise(_all_rise, Stability.AEF)]
LEMMA15_REVERSED = [Promise(_one_rises, Stability.AEF)]
