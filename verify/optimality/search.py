"""A best-first search over the checker's own cases. A guide suggests bounds and splits."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Protocol

from markets.problem import Objective
from runtime.limits import Limits
from verify import standalone
from verify.optimality.allocation import settle
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Bound, Search, Step
from verify.standalone import Case, Money, Target


class Guide(Protocol):
    """What the general search needs for one kind of market."""

    def bounds(self, case: Case) -> Iterator[Bound | str]:
        """Yield lines to try. Each is applied to the case before the next is asked for."""

    def split(self, case: Case) -> tuple[str, list[Case]] | None:
        """A line that splits the case, and the two halves. With None, any open choice is split on."""


def search(goal: Goal, guide: Guide, limits: Limits) -> Search:
    """Build a proof tree until it proves the incumbent optimal, or the time runs out.

    In a model without prices, it can only get as far as the best welfare.
    """
    root, order = Step(*goal.trivial_bound(), list(goal.first_lines)), count(step=-1)
    queue: list[tuple[Money, int, Step, Case]] = [(-root.bound, next(order), root, goal.root.without([]))]
    # Without prices, no proof gets below the welfare of an allocation that it has reached.
    stuck: Money = EMPTY
    while queue and not limits.expired:
        *_, step, case = heapq.heappop(queue)
        if goal.is_met_by(step.bound) or step.bound <= stuck:
            break
        lines = guide.bounds(case)
        while not (goal.is_met_by(step.bound) or limits.expired) and (line := next(lines, None)):
            _apply(goal, line, case, step)
        if goal.is_met_by(step.bound):
            continue
        choices = [case.open(goal.model.groups[part]) for part in goal.parts]
        if case.refuted or not all(choices):
            step.tighten(EMPTY, None)
        elif all(len(part_choices) == 1 for part_choices in choices):
            settle(goal, [part_choices[0] for part_choices in choices], step)
            stuck = max(stuck, step.bound)
        else:
            split, halves = guide.split(case) or split_on(case, max(choices, key=len)[-1])
            for child, half in zip(step.branch(split), halves, strict=True):
                heapq.heappush(queue, (-child.bound, next(order), child, half))
    return Search(root, goal.model.total_scale)


def split_on(case: Case, choice: int) -> tuple[str, list[Case]]:
    """Return the line that branches on a choice, and the two cases that result."""
    return f"split {choice}", standalone.split_on_choice(case, choice)


def _apply(goal: Goal, line: Bound | str, case: Case, step: Step) -> None:
    """Apply a line with the checker's own code, and keep it if it lowers the bound or fixes a variable."""
    closed, model = bytes(case.closed), goal.model
    objective, weight = (model.problem.objective, 1) if isinstance(line, str) else line[:2]
    target, was_empty = Target.of(model, objective, weight, goal.claim), case.is_empty()
    if isinstance(line, str):
        total = standalone.best_knapsack(case)
        standalone.refute_by_knapsack(case, total, target)
    else:
        maximum = standalone.maximum_with_slack(case, objective, weight, goal.summed(line))
        standalone.close_what_falls_short(case, maximum, target)
        total = maximum.most
    if total is None or was_empty or case.refuted:
        step.tighten(EMPTY, line)
        return
    if case.closed != closed:
        step.lines.append(line)
    if weight:
        whole = model.is_unit_demand_revenue or Objective(objective).counts_values
        step.tighten(total // weight if whole else Fraction(total, weight), line)
