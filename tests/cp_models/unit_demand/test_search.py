"""The search on price cells, against the branch and cut, with which it shares no bound."""

from dataclasses import replace

import numpy as np
import pytest

import preselect
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.unit_demand import visit
from cp_models.unit_demand.search import CellSearch
from markets.problem import final
from preselect.solver.plan import UNIT_DEMAND_RACE
from runtime.limits import Limits
from tests.cp_models.branch_and_cut.support import ALL, reaches, solve_by_tree
from tests.cp_models.unit_demand.support import by_cuts, cell_search, market_of, random_values
from tests.support import local_cluster

pytestmark = pytest.mark.slow
AT_ONCE = replace(UNIT_DEMAND_RACE, seconds_alone=0, head_start=0)
STALLS_AT_ONCE = visit.Effort(heat=0.2, coolest=0.2, patience=1, progress=0.5)
MUCH_BRANCHING = {"at_root": STALLS_AT_ONCE, "below_root": STALLS_AT_ONCE}
TOPS = (3, 30, 10**6, 2**39)
MARKET = market_of(random_values(3, 40, 15, 1000))


@pytest.fixture(scope="module")
def optimum():
    return by_cuts(MARKET)


@pytest.fixture
def without_heuristics(monkeypatch):
    """With no good outcome to hide behind, a wrong bound loses the optimum."""
    monkeypatch.setattr(visit, "highest_prices", lambda *_: None)


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_survives_a_target_that_only_it_reaches(without_heuristics, seed):
    market = market_of(random_values(seed, 24, 10, TOPS[seed % 4]))
    best = by_cuts(market)
    search = cell_search(market, cutoff=best)
    assert list(search.bounds())[-1] == search.model.incumbent.value == best


@pytest.mark.parametrize("seed", range(8))
def test_branching_alone_finds_the_optimum(monkeypatch, without_heuristics, seed):
    monkeypatch.setattr(CellSearch, "max_open", 4)
    market = market_of(random_values(seed, 6, 3, TOPS[seed % 2]))
    search = cell_search(market, **MUCH_BRANCHING)
    reaches(list(search.run()), by_cuts(market))


@pytest.mark.parametrize(
    "values", [[[5]], [[0, 4], [0, 0]], [[7, 7], [7, 7]], [[1, 0, 0], [9, 9, 0], [0, 2, 0]]]
)
def test_degenerate_markets(values):
    market = market_of(np.array(values))
    reaches(list(cell_search(market).run()), preselect.solve(market, method="brute").value)


def test_items_that_everyone_values_alike_are_searched_once():
    values = random_values(5, 20, 8, 1000)
    search = cell_search(market_of(np.repeat(values, 3, axis=1)))
    assert len(search.root.grid.buyer) <= np.count_nonzero(values)
    reaches(list(search.run()), by_cuts(market_of(values)))


def test_threads_share_the_tree(optimum):
    search = cell_search(MARKET, Limits(workers=3), **MUCH_BRANCHING)
    reaches(list(search.run()), optimum)
    assert search.brancher.branches > 5


def test_a_cluster_shares_the_tree(optimum):
    pytest.importorskip("distributed")
    with local_cluster() as cluster:
        search = cell_search(MARKET, Limits(workers=1, scheduler=cluster.scheduler_address), **MUCH_BRANCHING)
        reaches(list(search.run()), optimum)


def test_a_search_that_is_stopped_claims_no_optimum(without_heuristics, optimum):
    search = cell_search(MARKET)
    for last in search.run():  # noqa: B007
        search.model.gave_up = True
    assert last.status == "feasible"
    assert last.bound > optimum


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("workers", "start_method"), [(1, "fork"), (2, "fork"), (4, "fork"), (2, "spawn")])
def test_the_race(monkeypatch, optimum, workers, start_method):
    monkeypatch.setenv("PRESELECT_START_METHOD", start_method)
    reaches(list(solve_by_tree(MARKET, ALL, Limits(workers=workers), step=AT_ONCE)), optimum)


def test_the_result_names_the_search_that_proved_it(monkeypatch, optimum):
    monkeypatch.setattr(TreeSearch, "bounds", lambda search: iter([search.open_bound()]))
    found = final(solve_by_tree(MARKET, ALL, Limits(workers=2), step=AT_ONCE))
    assert (found.status, found.value, found.method) == ("optimal", optimum, "price-cells")
