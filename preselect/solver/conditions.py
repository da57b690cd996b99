"""The questions that the plan asks of a task. They decide what is quickest, never what is correct."""

import math

from cp_models.engine import Task
from cp_models.presolve.structure import UNIT_DEMAND, has_integral_prices, has_wide_range
from cp_models.registry import few_items_search, sold_set_search
from markets.valuations import Cover
from preselect.solver.steps import Condition
from verify.engines import ENGINES


def not_(condition: Condition) -> Condition:
    """The opposite condition."""
    return lambda task: not condition(task)


def accepted_by(name: str) -> Condition:
    """The engine of this name applies."""
    return ENGINES[name].accepts


def at_most(buyers: float = math.inf, items: float = math.inf, pairs: float = math.inf) -> Condition:
    """The market has at most so many buyers, items, and pairs of a buyer and an item."""

    def holds(task: Task) -> bool:
        n, m = len(task.market.buyers), task.market.size
        return n <= buyers and m <= items and n * m <= pairs

    return holds


def table_at_most(entries: int) -> Condition:
    """The table that `sold-sets` fills has at most so many entries."""
    return lambda task: sold_set_search(task).size <= entries


def groups_at_most(groups: int) -> Condition:
    """`few-items` applies, and sees at most so many buyers once it has merged those who are alike."""
    applies = accepted_by("few-items")
    return lambda task: applies(task) and len(few_items_search(task).options.members) <= groups


def options_at_most(options: int) -> Condition:
    """`few-items` has at most so many pairs of a buyer and a useful bundle. It compares every two."""
    return lambda task: len(few_items_search(task).options.group) <= options


def for_revenue(task: Task) -> bool:
    """The objective is revenue."""
    return task.problem.objective.counts_payments


def must_clear(task: Task) -> bool:
    """The problem asks for a Walrasian equilibrium."""
    return task.problem.stability.must_clear


def has_cover_buyer(task: Task) -> bool:
    """Some buyer has a cover valuation, whose logic suits Z3 better than CP-SAT."""
    return any(isinstance(valuation, Cover) for valuation in task.market.buyers.values())


def has_wide_values(task: Task) -> bool:
    """The values range so widely that floats cannot tell near ties apart."""
    return has_wide_range(task.items)


def cpsat_rounds_prices(task: Task) -> bool:
    """The best prices need not be whole, so CP-SAT must price every tied allocation."""
    return not (task.problem.tick or has_integral_prices(task.items, task.problem.stability))


def allocation_is_hard(task: Task) -> bool:
    """A good allocation is hard to find. Where it is easy, it says little about the prices."""
    return task.items.supply != "unlimited" and not UNIT_DEMAND.test(task.market, task.problem)
