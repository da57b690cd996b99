"""Each algorithm against exhaustive search on one market. A function returns what is wrong, or None."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from cp_models.brute import ItemPricer, brute_optimum, max_welfare
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO, written
from markets.outcome import AnyOutcome, Outcome, admitted_buyers, revenue, welfare
from markets.problem import Objective, Problem, Solution, final
from markets.stability import is_stable
from polytime import (
    fptas,
    groups,
    multi_unit_bounds,
    price_sweep,
    revenue_lift,
    single_buyer,
    subsets,
    welfare_lift,
)


def _shortfall(market: AnyMarket, solution: Solution, problem: Problem, needed: Fraction) -> str | None:
    outcome = solution.outcome
    if outcome is None:
        return f"there is no outcome for {problem.key}"
    outcome = (
        outcome.admitting(outcome.allocation)
        if problem.preselection and outcome.admitted is None
        else outcome
    )
    everyone = len(admitted_buyers(market, outcome)) == len(market.buyers)
    if not is_stable(market, outcome, problem.stability) or not (problem.preselection or everyone):
        return f"the outcome for {problem.key} is not stable"
    value = problem.objective.of(market, outcome)
    return (
        None if value >= needed else f"the {problem.objective} is {written(value)}, below {written(needed)}"
    )


def _optimum(market: AnyMarket, problem: Problem) -> Fraction:
    return brute_optimum(market, problem).value or ZERO


def _first(faults: Iterator[str | None]) -> str | None:
    return next(filter(None, faults), None)


def _maximal_outcomes(market: Market) -> Iterator[Outcome]:
    """Each allocation that can be agent envy-free for its winners, at the LP's highest prices."""
    pricer = ItemPricer(market)
    for _, allocation in pricer.allocations():
        outcome = pricer.best_outcome(allocation, Problem("aef"))
        if isinstance(outcome, Outcome) and outcome.allocation:
            yield outcome.admitting(outcome.allocation)


def _discounted(outcome: Outcome) -> Outcome:
    """The same sum off every bundle, which makes no winner envious."""
    discount = min(map(outcome.payment, outcome.allocation))
    prices = {
        item: (outcome.payment(name) - discount) / len(bundle)
        for name, bundle in outcome.allocation.items()
        for item in bundle
    }
    return Outcome(outcome.allocation, prices, outcome.admitted)


def claim8(market: Market) -> str | None:
    parts = (market.restricted_to([name]) for name in market.buyers)
    problem = Problem("mef", "welfare", preselection=False)
    return _first(
        _shortfall(p, single_buyer.best_single_buyer(p, Objective.WELFARE), problem, max_welfare(p))
        for p in parts
    )


def lemma7(market: Market) -> str | None:
    def fault(objective: Objective, k: int) -> str | None:
        problem = Problem("mef", objective)

        def exactly(part: Market) -> AnyOutcome:
            outcome = brute_optimum(part, problem).outcome
            assert outcome is not None
            return outcome.admitting(outcome.allocation)

        needed = _optimum(market, problem) / math.ceil(len(market.buyers) / k)
        return _shortfall(market, subsets.best_of_subsets(market, objective, k, exactly), problem, needed)

    return _first(fault(objective, k) for objective in Objective for k in (1, 2))


def thm10(market: Market) -> str | None:
    share = max_welfare(market) / len(market.buyers)
    needed = {
        Objective.WELFARE: share,
        Objective.REVENUE: share / (2 * math.ceil(math.log2(2 * len(market.items)))),
    }
    return _first(
        _shortfall(market, single_buyer.best_single_buyer(market, o), Problem("mef", o), needed[o])
        for o in needed
    )


def walrasian_approximation(market: Market) -> str | None:
    needed = max_welfare(market) / len(market.buyers)
    return _shortfall(
        market, single_buyer.best_single_buyer(market, Objective.WELFARE), Problem("we", "welfare"), needed
    )


def claim13(market: Market) -> str | None:
    def fault(best: Outcome) -> str | None:
        raised = revenue_lift.maximal_prices(market, _discounted(best))
        if raised.outcome is None or raised.outcome.allocation != best.allocation:
            return "the allocation changed"
        return _shortfall(market, raised, Problem("aef"), revenue(best))

    return _first(map(fault, _maximal_outcomes(market)))


def _utilities(market: Market, outcome: Outcome) -> dict[str, dict[str, Fraction]]:
    """Each winner's utility for each winner's bundle."""
    return {
        name: {
            owner: market.buyers[name].value(bundle) - outcome.payment(owner)
            for owner, bundle in outcome.allocation.items()
        }
        for name in outcome.allocation
    }


def lemma14(market: Market) -> str | None:
    for outcome in _maximal_outcomes(market):
        if all(gains[name] > 0 for name, gains in _utilities(market, outcome).items()):
            return "at maximal prices, every winner has a positive utility"
    return None


def lemma15(market: Market) -> str | None:
    for outcome in _maximal_outcomes(market):
        for name, gains in _utilities(market, outcome).items():
            if gains[name] > 0 and list(gains.values()).count(gains[name]) == 1:
                return (
                    f"at maximal prices, {name} has a positive utility and is indifferent to no other bundle"
                )
    return None


def thm16(market: Market) -> str | None:
    problem = Problem("aef", "revenue", preselection=False)
    return _first(
        _shortfall(market, revenue_lift.lift_revenue(market, _discounted(best)), problem, revenue(best))
        for best in _maximal_outcomes(market)
    )


def thm17(market: Market) -> str | None:
    problem = Problem("aef", "welfare", preselection=False)
    return _first(
        _shortfall(market, welfare_lift.lift_welfare(market, given), problem, welfare(market, given))
        for given in _maximal_outcomes(market)
    )


def cor18(market: Market) -> str | None:
    names = list(market.buyers)
    halves = [half for half in (names[::2], names[1::2]) if half]

    def fault(objective: Objective) -> str | None:
        def exactly(part: Market) -> Solution:
            solved = brute_optimum(part, Problem("aef", objective))
            assert solved.outcome is not None
            return replace(solved, outcome=solved.outcome.admitting(solved.outcome.allocation))

        problem = Problem("aef", objective, preselection=False)
        needed = _optimum(market, problem) / len(halves)
        return _shortfall(market, groups.split_and_lift(market, objective, halves, exactly), problem, needed)

    return _first(map(fault, Objective))


def claim19(market: MultiUnitMarket) -> str | None:
    solution = multi_unit_bounds.best_rate(market)
    return _first(
        _shortfall(
            market, solution, Problem("mef", o, False), _optimum(market, Problem("mef", o)) / market.units
        )
        for o in Objective
    )


def thm21(market: MultiUnitMarket) -> str | None:
    problems = (Problem("mef", objective) for objective in Objective)
    return _first(
        _shortfall(market, final(price_sweep.PriceSweep(market, p).solutions()), p, _optimum(market, p))
        for p in problems
    )


def thm22(market: MultiUnitMarket) -> str | None:
    return _first(
        _shortfall(market, fptas.fptas(market, o, epsilon), Problem("mef", o), best / (1 + epsilon))
        for o in Objective
        for best in [_optimum(market, Problem("mef", o))]
        for epsilon in (Fraction(1), Fraction(1, 4), Fraction(1, 20))
    )


def half_welfare(market: MultiUnitMarket) -> str | None:
    problem = Problem("aef", "welfare", preselection=False)
    return _shortfall(market, multi_unit_bounds.half_welfare(market), problem, max_welfare(market) / 2)
