"""Every value of `--method`: engines of the registry, and the three methods that need the plan."""

from collections.abc import Iterator
from dataclasses import replace

from cp_models.engine import Engine, Task
from markets.guarantee import Guarantee
from markets.market import Market
from markets.money import ONE
from markets.outcome import AnyOutcome, no_sale
from markets.premises import BY_DEFINITION, ITEMS, SINGLE, Premises
from markets.problem import Solution
from markets.stability import admit_envy_free_buyers
from preselect.solver.plan import follow_plan
from preselect.solver.tracker import Tracker
from runtime.errors import InputError, require_choice
from verify.engines import ENGINES


def _solve_submarket(task: Task, submarket: Market) -> Solution:
    """A submarket's outcome with preselection, and a bound on its optimum."""
    problem, subsolver = replace(task.problem, preselection=True), task.options.subsolver
    tracker = Tracker(submarket, problem)
    if subsolver is None:
        for solution in follow_plan(task.about(submarket, problem)):
            tracker.update(solution)
        return tracker.checked()
    outcome = subsolver(submarket)
    if admit_envy_free_buyers(submarket, outcome, problem.stability) is None:
        raise InputError("the subsolver returned an outcome that is not stable")
    tracker.update(Solution(outcome))
    solved = tracker.checked()
    return replace(solved, bound=task.options.alpha * (solved.value or 0))


def _best_of_subsets(task: Task) -> Iterator[Solution]:
    """Lemma 7: the best outcome for any k of the buyers."""
    from polytime.subsets import best_of_subsets

    options = task.options
    if options.k == 1 and options.subsolver is None:
        yield from ENGINES["thm10"].run(task)
        return
    Premises(["mef|aef/*/preselect"], ITEMS).require(task.market, task.problem)
    solved: list[Solution] = []

    def algorithm(submarket: Market) -> AnyOutcome:
        solved.append(_solve_submarket(task, submarket))
        return solved[-1].outcome or no_sale(submarket)

    alpha = options.alpha if options.subsolver else ONE
    best = best_of_subsets(task.items, task.problem.objective, options.k, algorithm, alpha)
    if options.subsolver is None and not all(solution.settled for solution in solved):
        best = replace(best, bound=None, guarantee=Guarantee("none, since the time ran out on a submarket"))
    yield best


def _split(task: Task) -> Iterator[Solution]:
    """Corollary 18: the best outcome for any one group of buyers, lifted to all of them."""
    from polytime.groups import groups_by_type, split_and_lift

    groups = task.options.groups or groups_by_type(task.items)
    yield split_and_lift(
        task.items, task.problem.objective, groups, lambda part: _solve_submarket(task, part)
    )


METHODS = {
    "auto": Engine("auto", follow_plan, [BY_DEFINITION], exact=True, theorems=["those of its routes"]),
    **{
        name: ENGINES[name]
        for name in ("cpsat", "z3", "brute", "claim8", "uniform-price", "best-price", "thm10")
    },
    "lemma7": Engine("lemma7", _best_of_subsets, ENGINES["thm10"].premises, theorems=["Lemma 7"]),
    "split": Engine("split", _split, [Premises(["aef/*/*"], [SINGLE])], theorems=["Corollary 18"]),
    **{name: ENGINES[name] for name in ("claim19", "thm21", "thm22", "half-welfare")},
}
ALIASES = {"fptas": "thm22", "cor18": "split", "cp-sat": "cpsat"}


def method_named(name: str) -> Engine:
    """The engine that a value of `--method` stands for."""
    name = ALIASES.get(name, name)
    require_choice("method", name, METHODS)
    return METHODS[name]
