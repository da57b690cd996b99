"""Whether a statement treats all buyers alike, and all items, so that a proof may put them in order.

The built-in terms do. A user's notion does if renaming the buyers, or the items, turns its conditions on each
allocation into its conditions on the renamed allocation. That is checked here for every allocation, on the
very formulas that the proof uses. It is enough to check a swap and a rotation, which generate all renamings.
A user's function or family is never taken to be symmetric: to prove that would take all of its paths.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from markets.notions.conditions import Variable
from markets.notions.notion import Notion
from markets.problem import Problem
from verify.hunt.concolic.formulas import unordered
from verify.hunt.conjectures.measures import problem_of
from verify.hunt.conjectures.statement import Statement
from verify.hunt.spaces.space import Allocation, Option, Space
from verify.hunt.symbolic.outcomes import Outcomes
from verify.hunt.symbolic.subspaces import Unknowns
from verify.smt import terms as smt
from verify.smt.terms import Bool


@dataclass(frozen=True)
class _Renaming:
    """The new index of each buyer and of each item."""

    space: Space
    buyers: Sequence[int]
    items: Sequence[int]

    def of_option(self, option: Option) -> Option:
        if isinstance(option, int):
            return option
        names = self.space.items
        return frozenset(names[self.items[names.index(item)]] for item in option)

    def of_allocation(self, allocation: Allocation) -> Allocation:
        moved = dict(zip(self.buyers, map(self.of_option, allocation), strict=True))
        return [moved[buyer] for buyer in range(len(moved))]

    def of_variables(self, outcomes: Outcomes, problem: Problem) -> dict[Variable, Variable]:
        """Return the new name of each price or payment, each value and each budget."""
        charged = self.buyers if problem.stability.definition.payments else self.items
        renamed: dict[Variable, Variable] = dict(enumerate(charged))
        budgets = list(outcomes.budgets.values())
        for buyer, new_buyer in enumerate(self.buyers):
            for option, term in outcomes.values[buyer].items():
                if isinstance(term, str):
                    renamed[term] = outcomes.values[new_buyer][self.of_option(option)]
            if budgets:
                renamed[budgets[buyer]] = budgets[new_buyer]
        return renamed


def _generators(count: int) -> list[list[int]]:
    swap, rotation = [1, 0, *range(2, count)], [*range(1, count), 0]
    return [swap, rotation] if count > 1 else []


def _is_invariant(outcomes: Outcomes, problem: Problem, renaming: _Renaming) -> bool:
    variables = renaming.of_variables(outcomes, problem)
    return all(
        unordered(outcomes.conditions(problem, allocation), variables)
        == unordered(outcomes.conditions(problem, renaming.of_allocation(allocation)))
        for allocation in outcomes.space.allocations()
    )


def symmetry_breaking(statement: Statement, outcomes: Outcomes, unknowns: Unknowns) -> Iterator[Bool]:
    """Yield conditions that each market meets after a renaming which changes none of the terms.

    The buyers are sorted by the sum of their amounts, and the items by their value to the first buyer.
    Renaming the items changes no such sum, so both can be asked at once.
    """
    if statement.runs_code:
        return
    space = outcomes.space
    problems = dict.fromkeys(map(problem_of, statement.solved_measures))
    of_users = [problem for problem in problems if isinstance(problem.stability, Notion)]
    buyers, goods = range(space.buyers), range(len(space.copies))

    def all_invariant(renamings: Sequence[_Renaming]) -> bool:
        return all(_is_invariant(outcomes, problem, one) for problem in of_users for one in renamings)

    orders = []
    if all_invariant([_Renaming(space, moved, goods) for moved in _generators(len(buyers))]):
        orders.append([smt.add(vector) for vector in unknowns])
    if all_invariant([_Renaming(space, buyers, moved) for moved in _generators(len(goods))]):
        # A vector starts with the values of the single items.
        orders.append(list(unknowns[0][: len(goods)]))
    for falling in orders:
        yield smt.all_of(smt.at_least(first, then) for first, then in pairwise(falling))
