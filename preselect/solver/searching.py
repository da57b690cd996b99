"""Which exact searches run on a market of items, and in what order. Solvers are imported on use."""

import time
from collections.abc import Iterator
from dataclasses import replace

from cp_models.heuristics.greedy import greedy_outcomes
from cp_models.presolve.structure import (
    FEW_ITEMS,
    ITEMS_WITH_WEIGHTS,
    wants_one_item,
)
from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Objective, Problem, Solution, Stability, final
from markets.valuations import Cover
from preselect.solver.tracker import PLAIN_BOUND, Tracker, plain_bound
from preselect.solver.turns import (
    SMALL,
    TURN_SECONDS,
    Contender,
    cpsat_and_its_help,
    in_turns,
    with_others,
)
from runtime.limits import Limits

# The greedy search goes on for this many times as long as its first outcome took, and then has this share.
_GREEDY_HEAD_START, _GREEDY_SHARE = 5, 0.1
# Up to this many pairs of a buyer and an item, CP-SAT needs no help from an easier problem.
_TINY = 64
_EASIER_SECONDS = 2


def search(
    market: Market, problem: Problem | None, limits: Limits, start: Solution | None = None
) -> Iterator[Solution]:
    """Without a problem, this is winner determination."""
    ITEMS_WITH_WEIGHTS.require(market, problem or Problem())
    known = Tracker(market, problem or Problem(objective=Objective.WELFARE))
    known.update(start or Solution())
    return known.until_settled(_stages(market, problem, limits, known))


def _stages(market: Market, problem: Problem | None, limits: Limits, known: Tracker) -> Iterator[Solution]:
    greedy = _Greedy(market, problem)
    yield replace(greedy.first, bound=plain_bound(market, known.problem), bound_by=PLAIN_BOUND)
    if problem:
        yield from _best_covers(market, problem, limits)
    before_cpsat = greedy.beside(_tree_or_easier_problems(market, problem, limits, known))

    def tree_then_cpsat(turn: Limits, _: Solution) -> Iterator[Solution]:
        """In a new turn the tree goes on from where it was. CP-SAT cannot be paused, so it starts afresh."""
        for solution in before_cpsat:
            yield solution
            if turn.expired:
                return
        if not turn.expired:
            yield from in_turns(cpsat_and_its_help(market, problem), known, turn)

    yield from in_turns(with_others(Contender(tree_then_cpsat, TURN_SECONDS), market, problem), known, limits)


def _best_covers(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Reduced markets often end here, at an allocation of the best welfare that prices can support."""
    all_covers = all(isinstance(own, Cover) for own in market.buyers.values())
    is_small = len(market.buyers) <= SMALL
    if all_covers and is_small and market.single_supply and not FEW_ITEMS.hold(market, problem):
        from verify.smt.methods.best_covers import price_best_covers

        yield from price_best_covers(market, problem, limits.at_most(limits.remaining / 2))


class _Greedy:
    """A first outcome, and better ones for a small share of the time."""

    def __init__(self, market: Market, problem: Problem | None) -> None:
        started, self.outcomes = time.monotonic(), greedy_outcomes(market, problem)
        self.first = next(self.outcomes, Solution(method=PLAIN_BOUND))
        self.seconds_left = _GREEDY_HEAD_START * (time.monotonic() - started)
        # There a better allocation is easy to find, and says little about the prices.
        if market.supply == "unlimited" or all(map(wants_one_item, market.buyers.values())):
            self.outcomes = iter(())

    def beside(self, solutions: Iterator[Solution]) -> Iterator[Solution]:
        """Those, and its own in between."""
        while True:
            started = time.monotonic()
            while time.monotonic() < started + self.seconds_left and (own := next(self.outcomes, None)):
                if own.outcome:
                    yield own
            self.seconds_left -= (resumed := time.monotonic()) - started
            if (solution := next(solutions, None)) is None:
                return
            self.seconds_left += _GREEDY_SHARE * (time.monotonic() - resumed)
            yield solution


def _tree_or_easier_problems(
    market: Market, problem: Problem | None, limits: Limits, known: Tracker
) -> Iterator[Solution]:
    from cp_models.branch_and_cut.solve import solve_by_tree
    from cp_models.heuristics.lp_dives import WITH_COPIES, dive_on_stocks

    if WITH_COPIES.hold(market, problem or Problem()):
        yield from dive_on_stocks(market, problem, limits.at_most(limits.remaining / 4))
    tree = solve_by_tree(market, problem, limits, known.best)
    if first := next(tree, None):
        yield first
        yield from tree
    elif problem:
        yield from _easier_problems(market, problem, limits)


def _easier_problems(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Outcomes and bounds to return if CP-SAT finds nothing better in time, and for it to beat."""
    from polytime.revenue_lift import lift_revenue

    if problem.stability.must_clear or problem.tick or len(market.buyers) * market.size <= _TINY:
        return

    def solved(easier: Problem | None) -> Solution:
        return final(search(market, easier, limits.at_most(min(_EASIER_SECONDS, limits.remaining / 4))))

    if problem.stability.only_sold_are_rivals:
        lifts = market.single_supply and problem.objective.counts_payments
        stricter = solved(Problem(Stability.MEF, problem.objective, problem.preselection or lifts))
        if lifts and isinstance(won := stricter.outcome, Outcome):
            stricter = replace(lift_revenue(market, won.admitting(won.allocation)), method="thm16")
        yield Solution(stricter.outcome, stricter.value, method=stricter.method)
    if market.supply != "unlimited":
        best_welfare = solved(None)
        yield Solution(bound=best_welfare.bound, method=best_welfare.source_of_bound)
