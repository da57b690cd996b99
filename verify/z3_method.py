"""The optimum by Z3 alone: ask for a better outcome until there is none."""

from collections.abc import Iterator
from dataclasses import replace

from markets.budget import Budget
from markets.market import AnyMarket
from markets.problem import Problem, Solution
from verify import smt
from verify.encodings.gaps import unknown_outcome
from verify.prover import Prover
from verify.smt import Script


def solve_with_z3(market: AnyMarket, problem: Problem, budget: Budget) -> Iterator[Solution]:
    script = Script()
    outcome = unknown_outcome(script, market, problem)
    prover, best = Prover(script), Solution(method="z3")
    while (answer := prover.check(budget)) == "sat":
        if problem.objective == "revenue":
            prover.improve(outcome.objective, outcome.choices, budget)
        value = prover.value(outcome.objective)
        best = Solution(outcome.read(prover), value, method="z3")
        yield best
        script.require(smt.above(outcome.objective, value))
    if answer == "unsat":
        yield replace(best, bound=best.value, infeasible=best.outcome is None)
