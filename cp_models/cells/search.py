"""The tree of price cells. Its loops run without the interpreter's lock, so threads share it."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from cp_models.cells.branching import Brancher
from cp_models.cells.grid import first_grid
from cp_models.cells.rounding import Rounder
from cp_models.cells.scope import price_floors
from cp_models.cells.visit import Node, Visit
from cp_models.tree.best_first import REPORT_SECONDS, BestFirst
from cp_models.unit_demand import UnitDemandGoal
from markets.budget import Budget


class CellSearch(BestFirst[Visit]):
    model: UnitDemandGoal
    max_open = 2000

    def __init__(self, goal: UnitDemandGoal, budget: Budget) -> None:
        grid = first_grid(goal.values, price_floors(goal))
        super().__init__(goal, budget, Node(sum(goal.tops), grid))
        self.brancher, self.rounder = Brancher(len(goal.floors)), Rounder(goal)

    def _visit(self, node: Node) -> Visit:
        return Visit(node, self.model, self.brancher, self.rounder)

    def _search_side_by_side(self) -> Iterator[int]:
        running: dict[Future[list[None]], Visit] = {}
        with ThreadPoolExecutor(self.budget.workers) as pool:
            try:
                while running or self._unfinished:
                    while self._unfinished and len(running) < self.budget.workers:
                        visit = self._visit(self._next_node())
                        running[pool.submit(list, visit.run())] = visit
                    for finished in wait(running, REPORT_SECONDS, FIRST_COMPLETED).done:
                        finished.result()
                        for child in running.pop(finished).children:
                            self.enqueue(child)
                    yield max([self.open_bound(), *(visit.bound for visit in running.values())])
            finally:
                # So that an interrupt does not wait for whole visits.
                self.model.gave_up |= bool(running)
