"""The tree of price cells. Its loops run without the interpreter's lock, so threads share it."""

from cp_models.search.distribution import SharedTree
from cp_models.search.unit_demand_goal import UnitDemandGoal
from cp_models.unit_demand.branching import Brancher
from cp_models.unit_demand.grid import first_grid
from cp_models.unit_demand.scope import price_floors
from cp_models.unit_demand.visit import AT_ROOT, BELOW_ROOT, CellNode, CellVisit, Effort
from runtime.limits import Limits
from runtime.processes.pools import ThreadPool


class CellSearch(SharedTree[CellVisit]):
    """Best-first search over grids of price cells, for a goal that `scope.fits`."""

    model: UnitDemandGoal
    max_open = 2000
    local_pool = ThreadPool

    def __init__(
        self, goal: UnitDemandGoal, limits: Limits, at_root: Effort = AT_ROOT, below_root: Effort = BELOW_ROOT
    ) -> None:
        grid = first_grid(goal.values, price_floors(goal), goal.buyer_weights)
        super().__init__(goal, limits, CellNode(goal.trivial_bound, grid))
        self.brancher = Brancher(len(goal.floors))
        self.at_root = at_root
        self.below_root = below_root

    def _visit(self, node: CellNode) -> CellVisit:
        return CellVisit(node, self.model, self.brancher, self.below_root if node.side else self.at_root)
