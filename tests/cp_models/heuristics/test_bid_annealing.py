from itertools import islice

import pytest

import preselect
from cp_models.heuristics.bid_annealing import BidAnnealer
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from markets.assignment import NOTHING
from markets.problem import Problem
from tests.cp_models.branch_and_cut.support import ONE_CORE, bid_market, by_listing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("supply", "preselection"), [("unlimited", False), ("copies", False), ("copies", True)]
)
def test_it_finds_most_small_optima_and_its_revenue_is_real(supply, preselection):
    problem, optima = Problem(preselection=preselection), 0
    for seed in range(10):
        market = bid_market(seed, supply)
        goal = BidGoal(market, problem, Incumbent(market, problem, ""), ONE_CORE)
        annealer = BidAnnealer(goal)
        list(islice(annealer.time_slices(), 20))
        goal.offer(annealer.best.winners)
        optima += goal.incumbent.value == by_listing(market, problem)
        claimed = annealer.best.revenue * goal.resolution / goal.scale
        assert claimed <= goal.incumbent.value * (1 + 1e-6) or goal.bids.values.max() > 10**6
    assert optima >= 8


@pytest.mark.slow
def test_a_stale_run_gives_way_to_one_from_no_sales_and_the_best_is_kept():
    market, problem = preselect.generate("bundles", 12, 12, seed=1), Problem(preselection=False)
    market = preselect.Market(market.items, market.buyers, "unlimited")
    annealer = BidAnnealer(BidGoal(market, problem, Incumbent(market, problem, ""), ONE_CORE))
    runs, move = [], annealer._move

    def watched_move(run, heats, afresh):
        if run.moves == 0:
            assert afresh and (annealer.now.chosen == NOTHING).all()
            runs.append(run)
        move(run, heats, afresh)

    annealer._move, annealer.patience = watched_move, 20_000
    list(annealer.time_slices())
    assert len(runs) >= 2
    assert annealer.best.moves == sum(run.moves for run in runs)
    assert annealer.best.revenue == pytest.approx(max(run.revenue for run in runs))
