"""The optimum of a reduced market, by engines that rest on no theorem which a reduction could be testing.

Only a Walrasian equilibrium for all buyers has a shortcut, by the welfare theorems.
"""

from collections.abc import Iterator

from cp_models.engine import Task
from markets.market import AnyMarket
from markets.premises import ITEMS, Premises
from markets.problem import WINNER_DETERMINATION, Problem, Solution, final
from runtime.limits import Limits
from verify.engines import ENGINES

_EQUILIBRIUM = Premises(["we/*/all"], ITEMS, grid=True)


def optimise(market: AnyMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Yield the solutions of the first engine that is free of theorems, or nothing if there is none."""
    task = Task(market, problem, limits)
    if _EQUILIBRIUM.hold(market, task.problem):
        yield from _equilibrium(task)
    elif engine := next(ENGINES.free_of_theorems(task), None):
        for solution in engine.solutions(task):
            yield solution
            # Brute force does not look at the clock.
            if limits.expired:
                return


def _equilibrium(task: Task) -> Iterator[Solution]:
    """Price one allocation of the best welfare. The branch and cut finds that sooner, where it applies."""
    from cp_models.pricing.allocation import decide_equilibrium

    allocating, packing = task.about(task.market, WINNER_DETERMINATION), ENGINES["branch-and-cut/packing"]
    best = final(packing.solutions(allocating)) if packing.accepts(allocating) else Solution()
    if not best.settled:
        best = final(ENGINES["cpsat"].solve(task.market, WINNER_DETERMINATION, task.limits, best))
    if best.settled:
        yield decide_equilibrium(task.items, task.problem, best)
