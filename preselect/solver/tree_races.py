"""The steps in which a branch and cut races compiled searches and annealers.

These engines share one model of the market in integers, and prune against each other's outcomes, which
`steps.racing` could not arrange. The thresholds are fields, which `plan.py` sets.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from cp_models.engine import Task
from markets.outcome import welfare
from markets.problem import Solution
from runtime.limits import Limits
from runtime.portfolio import Lane, interleave
from runtime.processes import SharedInteger
from verify.engines import ENGINES

if TYPE_CHECKING:
    from cp_models.branch_and_cut.packing import PackingModel
    from cp_models.branch_and_cut.search import TreeSearch
    from cp_models.search.bid_goal import BidGoal
    from cp_models.search.distribution import SharedTree
    from cp_models.search.shared_goal import Bounds
    from cp_models.search.unit_demand_goal import UnitDemandGoal

_UNIT_DEMAND = "branch-and-cut/unit-demand"
_PACKING = "branch-and-cut/packing"
_PRICES = "branch-and-cut/prices"


def _new_tree(task: Task, name: str, beside: "TreeSearch | None" = None) -> "TreeSearch":
    """The search of the engine of this name. It shares the incumbent of the one that it runs `beside`."""
    from cp_models.branch_and_cut.models import new_tree

    with task.log.timing(name):
        return new_tree(task, name.partition("/")[2], beside.model.incumbent if beside else None)


def _alone(task: Task, name: str, tree: "TreeSearch", seconds: float) -> Iterator[Solution]:
    """Search in this process for a while. A market that is settled by then pays for no compiler."""
    until = time.monotonic() + seconds
    bounds = partial(tree.search, pause=lambda: time.monotonic() > until, whole_visits=False)
    return map(tree.model.state, task.log.timed(name, bounds))


def _once_compiled(
    warm_up: Callable[[], None], goal: "BidGoal | UnitDemandGoal", search: "Bounds"
) -> Iterator[int]:
    """Run a search that has compiled loops. Until they are ready, yield the trivial bound: others go on."""
    from cp_models.compiled import while_compiling

    for _ in while_compiling(warm_up):
        if goal.stopped:
            return
        yield goal.trivial_bound
    yield from search()


@dataclass(frozen=True)
class UnitDemandRace:
    """Revenue from unit-demand buyers. Cuts do best where their wishes overlap, and price cells elsewhere.

    Attributes:
        seconds_alone: How long the branch and cut runs before anything else is started.
        head_start: On one core it gets so many seconds more, about what the others take to load.
        items_to_anneal: In single supply, markets with fewer items get no annealer.
    """

    seconds_alone: float
    head_start: float
    items_to_anneal: int

    def __call__(self, task: Task) -> Iterator[Solution]:
        """Yield ever better solutions, or nothing if the unit-demand model does not apply."""
        if not ENGINES[_UNIT_DEMAND].accepts(task):
            return
        from cp_models import warm_ups
        from cp_models.heuristics.annealing import anneal_unit_demand
        from cp_models.search.shared_goal import race_for_goal
        from cp_models.unit_demand import scope

        tree, limits = _new_tree(task, _UNIT_DEMAND), task.limits
        goal = cast("UnitDemandGoal", tree.model)
        yield from _alone(task, _UNIT_DEMAND, tree, self.seconds_alone)
        if tree.open_bound() < goal.cutoff or goal.stopped:
            return
        searches: dict[str, Bounds] = {_UNIT_DEMAND: tree.bounds}
        if scope.fits(goal):
            tree.limits = replace(limits, workers=max(1, limits.workers // 2))
            other_half = replace(limits, workers=-(-limits.workers // 2))
            cells = partial(_annealed_price_cells, goal, other_half)
            searches["price-cells"] = partial(_once_compiled, warm_ups.price_cells, goal, cells)
        elif not goal.market.single_supply or goal.market.size >= self.items_to_anneal:
            is_single = goal.market.single_supply
            warm_up = warm_ups.annealing_on_offers if is_single else warm_ups.annealing_on_buyers
            annealing = partial(anneal_unit_demand, goal)
            searches["annealing/unit-demand"] = partial(_once_compiled, warm_up, goal, annealing)
        else:
            yield from task.log.timed(_UNIT_DEMAND, tree.run)
            return
        yield from race_for_goal(goal, searches, tree.open_bound(), task.log, self.head_start)


def _annealed_price_cells(goal: "UnitDemandGoal", limits: Limits) -> Iterator[int]:
    from cp_models.heuristics.annealing import anneal_unit_demand
    from cp_models.unit_demand.search import CellSearch

    # A good outcome raises the lower bounds on the prices, so the cells wait for the first.
    yield next(annealing := anneal_unit_demand(goal))
    for _, bound in interleave([Lane(CellSearch(goal, limits).bounds()), Lane(annealing)]):
        yield bound


@dataclass(frozen=True)
class PricesRace:
    """Bids on bundles, in the model with prices. For revenue, an annealer and sub-MIPs find the outcomes.

    For single-minded buyers in unlimited supply, the compiled `branch-and-bound` takes the tree's place.

    Attributes:
        few_bids: The tree alone usually settles a market of so many bids,
        seconds_for_few_bids: and is given so long for that.
        head_start: On one core the first search gets so many seconds more.
        items_to_compile: The compiled simplex keeps a dense matrix, so it takes no more items than this.
        sparse_buyers: With more buyers than this,
        sparse_bids_an_item: and fewer bids on each item than this, cuts gain more than quick nodes.
        buyers_for_sub_mips: In limited supply, from so many buyers on, sub-MIPs join the annealer,
        share_of_sub_mips: and get so many times as much time as it does.
    """

    few_bids: int
    seconds_for_few_bids: float
    head_start: float
    items_to_compile: int
    sparse_buyers: int
    sparse_bids_an_item: int
    buyers_for_sub_mips: int
    share_of_sub_mips: float

    def __call__(self, task: Task) -> Iterator[Solution]:
        """Yield ever better solutions, or nothing if the model with prices does not apply."""
        if ENGINES[_PRICES].accepts(task):
            yield from self.finish(task, _new_tree(task, _PRICES))

    def finish(self, task: Task, tree: "TreeSearch") -> Iterator[Solution]:
        """Take a search of the model with prices to its end."""
        from cp_models.search.shared_goal import race_for_goal

        goal = cast("BidGoal", tree.model)
        has_few_bids = len(goal.bids.values) <= self.few_bids
        yield from _alone(task, _PRICES, tree, self.seconds_for_few_bids if has_few_bids else 0)
        if tree.open_bound() < goal.cutoff or goal.stopped:
            return
        if task.problem.objective.counts_values or len(goal.item_names) > self.items_to_compile:
            yield from task.log.timed(_PRICES, tree.run)
            return
        annealed = SharedInteger(0)
        searches = self._exact(goal, tree, annealed)
        annealing: Bounds = partial(_anneal_and_tell, goal, annealed)
        if searches.keys() >= {_PRICES, "branch-and-bound"}:
            annealing = partial(_after_the_dives_compile, goal, annealing)
        if goal.market.supply != "unlimited" and len(goal.names) >= self.buyers_for_sub_mips:
            searches["sub-mips"] = partial(self._sub_mips_beside, goal, annealing)
        else:
            searches["annealing/bids"] = annealing
        yield from race_for_goal(goal, searches, tree.open_bound(), task.log, self.head_start)

    def _sub_mips_beside(self, goal: "BidGoal", annealing: "Bounds") -> Iterator[int]:
        """Interleave sub-MIPs with the annealer, whose outcomes they improve, until it ends."""
        from cp_models.heuristics.sub_mips import solve_sub_mips

        sub_mips = Lane(solve_sub_mips(goal), self.share_of_sub_mips, self.head_start, is_helper=True)
        return (bound for _, bound in interleave([sub_mips, Lane(annealing())]))

    def _exact(self, goal: "BidGoal", tree: "TreeSearch", annealed: SharedInteger) -> dict[str, "Bounds"]:
        """The searches that are to prove the bound, by name."""
        from cp_models.single_minded import fits_dives

        bids_an_item = len(goal.bids.items) / len(goal.item_names)
        is_sparse = len(goal.names) > self.sparse_buyers and bids_an_item < self.sparse_bids_an_item
        by_cuts: dict[str, Bounds] = {_PRICES: partial(_leaving_a_worker, tree, annealed)}
        if is_sparse or not fits_dives(goal):
            return by_cuts
        from cp_models import warm_ups
        from cp_models.compiled import is_on_disk
        from cp_models.single_minded.dive import dive
        from cp_models.single_minded.search import WinnerSearch

        # While the dives are being compiled, the tree must stand in for them.
        searches = {} if is_on_disk(dive) else by_cuts
        dives = partial(_leaving_a_worker, WinnerSearch(goal, tree.limits), annealed)
        searches["branch-and-bound"] = partial(_once_compiled, warm_ups.branch_and_bound, goal, dives)
        return searches


def _leaving_a_worker(search: "SharedTree[Any]", annealed: SharedInteger) -> Iterator[int]:
    """Search with one worker fewer. Of just two, take the other over once the annealer has ended."""
    limits = search.limits
    if limits.workers == 2 and not limits.scheduler:
        yield from search.search(pause=lambda: bool(annealed.value))
    else:
        search.limits = replace(limits, workers=max(1, limits.workers - 1))
    yield from search.bounds()


def _after_the_dives_compile(goal: "BidGoal", search: "Bounds") -> Iterator[int]:
    """Hold back a search and its compiler, which would take cores from the tree and the dives' compiler."""
    from cp_models import warm_ups
    from cp_models.compiled import while_compiling

    yield from (goal.trivial_bound for _ in while_compiling(warm_ups.branch_and_bound, announce=False))
    yield from search()


def _anneal_and_tell(goal: "BidGoal", annealed: SharedInteger) -> Iterator[int]:
    from cp_models import warm_ups
    from cp_models.heuristics.annealing import anneal_bids

    yield from _once_compiled(warm_ups.annealing_on_bids, goal, partial(anneal_bids, goal))
    annealed.value = 1


@dataclass(frozen=True)
class PackingOrPrices:
    """Bids in single supply: the packing model, unless welfare turns out to be a poor bound on revenue.

    The model with prices then takes over, if its root alone proves more than the packing model has so far.

    Attributes:
        first_nodes: The packing model is judged after so many nodes.
        many_priced: Welfare is a poor bound if so many allocations have been priced by then.
        buyers_to_race: With fewer buyers, a second worker gains more in the tree than by annealing.
        race: What a market of more buyers gets.
    """

    first_nodes: int
    many_priced: int
    buyers_to_race: int
    race: PricesRace

    def __call__(self, task: Task) -> Iterator[Solution]:
        """Yield ever better solutions, or nothing if the packing model does not apply. It may give up."""
        if not ENGINES[_PACKING].accepts(task):
            return
        packing = _new_tree(task, _PACKING)
        if ENGINES[_PRICES].accepts(task):
            yield from _first_nodes(task, _PACKING, packing, self.first_nodes)
            if packing.unfinished and self._welfare_is_a_poor_bound(packing):
                prices = _new_tree(task, _PRICES, beside=packing)
                yield from _first_nodes(task, _PRICES, prices, 1)
                if _open_bound(prices) < _open_bound(packing):
                    is_large = len(task.market.buyers) >= self.buyers_to_race
                    yield from (
                        self.race.finish(task, prices) if is_large else task.log.timed(_PRICES, prices.run)
                    )
                    return
        yield from task.log.timed(_PACKING, packing.run)

    def _welfare_is_a_poor_bound(self, tree: "TreeSearch") -> bool:
        """Many allocations have been priced in vain, or the buyers' utilities are most of the gap."""
        model = cast("PackingModel", tree.model)
        best = model.incumbent
        if len(model.priced) >= self.many_priced:
            return True
        if best.outcome is None or best.value is None:
            return False
        return 2 * (welfare(model.market, best.outcome) - best.value) > _open_bound(tree) - best.value


def _first_nodes(task: Task, name: str, tree: "TreeSearch", nodes: int) -> Iterator[Solution]:
    bounds = partial(tree.search, pause=lambda: tree.visits >= nodes)
    return map(tree.model.state, task.log.timed(name, bounds))


def _open_bound(tree: "TreeSearch") -> Fraction:
    return Fraction(tree.open_bound(), tree.model.scale)
