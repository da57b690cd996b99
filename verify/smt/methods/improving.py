"""The optimum by Z3 alone: ask for a better outcome until there is none."""

from collections.abc import Iterator
from dataclasses import replace

from markets.market import AnyMarket
from markets.money import ZERO
from markets.problem import Problem, Solution
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.encodings.gaps import UpperBound, optimum_obligation, unknown_outcome
from verify.smt.prover import Prover
from verify.smt.terms import Script


def solve_with_z3(
    market: AnyMarket, problem: Problem, limits: Limits, start: Solution | None = None
) -> Iterator[Solution]:
    """Yield ever better outcomes, each of which beats the `start`, until Z3 proves that none is left.

    If Z3 runs out of time or gives up, there is no bound.
    """
    script = Script()
    outcome = unknown_outcome(script, market, problem)
    prover, best = Prover(script), Solution(method="z3")
    if start is not None and start.value is not None:
        best = replace(best, outcome=start.outcome, value=start.value)
        script.require(smt.above(outcome.objective, start.value))
    leap = ZERO
    while True:
        ahead = [smt.above(outcome.objective, (best.value or ZERO) + leap)] if leap else []
        if (answer := prover.check(limits, *ahead)) == "unknown":
            return
        if answer == "unsat" and not leap:
            yield replace(best, bound=best.value, infeasible=best.outcome is None)
            return
        if answer == "unsat":
            leap = leap / 2 if problem.tick and leap > problem.tick else ZERO
            continue
        if problem.tick:
            # Optimize can climb a wide grid one step at a time, so the leaps double instead.
            leap = 2 * leap or problem.tick
        elif problem.objective.counts_payments:
            prover.improve(outcome.objective, outcome.choices, limits)
        value = prover.value(outcome.objective)
        best = Solution(outcome.read(prover), value, method="z3")
        yield best
        script.require(smt.above(outcome.objective, value))


def reach_bound(market: AnyMarket, problem: Problem, limits: Limits, start: Solution) -> Iterator[Solution]:
    """Yield an outcome that meets the bound of the `start`, if Z3 finds one.

    This is often far quicker than improving step by step, since so high a target allows strong lemmas.
    """
    if start.bound is not None:
        obligation = optimum_obligation(market, problem, UpperBound(start.bound, strict=True))
        checks, prover = obligation.attempt(limits)
        if checks[-1].verdict == "refuted" and obligation.read:
            yield Solution(obligation.read(prover), method="z3")
