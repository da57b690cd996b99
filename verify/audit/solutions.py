"""Holding an algorithm to all that it reports: the outcome, its value, the bound and the guarantee."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from markets.guarantee import Guarantee, Yardstick
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, by_kind, validate
from markets.problem import Problem, Solution, Stability
from markets.valuations import EMPTY, cost
from markets.valuations.base import all_bundles
from runtime.errors import InternalError
from verify.audit.promises import Case
from verify.hunt.conjectures.expression import MAX_WELFARE


def _items_are_stable(market: Market, outcome: Outcome, stability: Stability) -> bool:
    sold = outcome.allocation.values()
    rivals = [EMPTY, *sold] if stability.only_sold_are_rivals else list(all_bundles(list(outcome.prices)))
    unsold = set(market.items).difference(*sold) if stability.must_clear else ()
    return all(outcome.prices.get(item) == 0 for item in unsold) and all(
        buyer.value(rival) - price <= buyer.value(outcome.allocation.get(name, EMPTY)) - outcome.payment(name)
        for name in admitted_buyers(market, outcome)
        for buyer in [market.buyers[name]]
        for rival in rivals
        if (price := cost(rival, outcome.prices)) is not None
    )


def _units_are_stable(market: MultiUnitMarket, outcome: MultiUnitOutcome, stability: Stability) -> bool:
    price, sold = outcome.price, outcome.allocation
    if stability.must_clear and outcome.sold < market.units and price != 0:
        return False
    rivals = {0, *sold.values()} if stability.only_sold_are_rivals else range(market.units + 1)
    return price is None or all(
        buyer.value(rival) - rival * price <= buyer.value(sold.get(name, 0)) - sold.get(name, 0) * price
        for name in admitted_buyers(market, outcome)
        for buyer in [market.buyers[name]]
        for rival in rivals
    )


def is_stable(market: AnyMarket, outcome: AnyOutcome, stability: Stability) -> bool:
    """Test stability by every comparison of the definition.

    The plain checker looks for each buyer's favourite instead, which would split a proof into many paths.
    """
    return by_kind(market, outcome, _items_are_stable, _units_are_stable, stability)


def faults_of(
    case: Case[Any, Any],
    problem: Problem,
    algorithm: Callable[[], Solution],
    needed: Fraction,
    rival: Fraction | None = None,
) -> Iterator[str]:
    """Run the algorithm, and yield whatever is wrong with its solution.

    The theorem promises the value `needed`. The bound and the guarantee are held to `rival`, if that is
    given, and otherwise to the optimum.
    """
    market = case.market
    try:
        solution = algorithm()
        if solution.outcome is None:
            yield f"there is no outcome for {problem.key}"
            return
        validate(market, solution.outcome)
    except (
        ArithmeticError,
        AssertionError,
        AttributeError,
        InternalError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        yield f"for {problem.key}, the algorithm ends in {type(error).__name__}: {error}"
        return
    outcome = solution.outcome
    if problem.preselection and outcome.admitted is None:
        outcome = outcome.admitting(outcome.allocation)
    everyone = len(admitted_buyers(market, outcome)) == len(market.buyers)
    if not is_stable(market, outcome, problem.built_in) or not (problem.preselection or everyone):
        yield f"the outcome for {problem.key} is not stable"
    value = problem.objective.of(market, outcome)
    if solution.value != value:
        yield f"the {problem.objective} is {written(value)}, but is reported as {written(solution.value)}"
    if value < needed:
        yield f"the {problem.objective} is {written(value)}, below {written(needed)}"

    def best() -> Fraction:
        return case.optimum(problem) if rival is None else rival

    if solution.bound is not None and solution.bound < best():
        yield f"the bound for {problem.key} is {written(solution.bound)}, but {written(best())} is reached"
    if not _keeps(case, problem, solution.guarantee, value, best):
        yield f"the {problem.objective} is {written(value)}, against the guarantee: {solution.guarantee}"


def _keeps(
    case: Case[Any, Any],
    problem: Problem,
    guarantee: Guarantee,
    value: Fraction,
    best: Callable[[], Fraction],
) -> bool:
    if guarantee.floor is not None and value < guarantee.floor:
        return False
    if guarantee.ratio is None:
        return True
    yardsticks: dict[Yardstick, Callable[[], Fraction]] = {
        Yardstick.OPTIMUM: best,
        Yardstick.WITH_PRESELECTION: lambda: case.optimum(replace(problem, preselection=True)),
        Yardstick.MAX_WELFARE: lambda: case.optimum(MAX_WELFARE),
    }
    return yardsticks[guarantee.yardstick]() <= guarantee.ratio * value
