"""The tree on a Dask cluster on this machine, whose workers die."""

import os

import pytest

import preselect
from cp_models.branch_and_cut import search
from cp_models.search import distribution
from runtime.limits import Limits
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE, by_tree, solve_by_tree
from tests.support import EXAMPLES, cli_json, local_cluster

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")
MARKET = preselect.generate("bundles", 50, 50, seed=2)


@pytest.fixture(scope="module")
def optimum():
    return by_tree(MARKET, ALL, ONE_CORE).value


@pytest.fixture(scope="module")
def address():
    with local_cluster() as started:
        yield started.scheduler_address


@pytest.fixture(autouse=True)
def early_deal(monkeypatch):
    """Deal at once, and leave the work to the cluster."""
    monkeypatch.setattr(search.TreeSearch, "nodes_per_worker", 4)
    monkeypatch.setattr(distribution, "_POLL_SECONDS", 0.001)
    searches_on = distribution._ClusterMaster._distribute_and_collect

    def wait_for_answers(master):
        searches_on(master)
        while master.in_flight and not master.goal.gave_up:
            master._collect(1)

    monkeypatch.setattr(distribution._ClusterMaster, "_distribute_and_collect", wait_for_answers)


def on_cluster(address, optimum):
    solutions = list(solve_by_tree(MARKET, ALL, Limits(workers=1, scheduler=address)))
    assert all(solution.value <= optimum <= solution.bound for solution in solutions)
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", optimum)


def with_task(monkeypatch, before):
    def task(*arguments):
        from cp_models.search.distribution import _search_task_elsewhere

        before()
        return _search_task_elsewhere(*arguments)

    monkeypatch.setattr(distribution, "_search_task_elsewhere", task)


@pytest.mark.filterwarnings("error::preselect.InputWarning")
def test_a_killed_workers_nodes_are_searched_again(monkeypatch, tmp_path, address, optimum):
    def die_once():
        with open(tmp_path / "tasks", "a") as log:
            log.write("x")
        if (tmp_path / "tasks").read_text() == "x" or not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)

    with_task(monkeypatch, die_once)
    on_cluster(address, optimum)
    assert (tmp_path / "died").exists()
    assert len((tmp_path / "tasks").read_text()) > 1


def test_a_cluster_that_only_fails_is_given_up(monkeypatch, address, optimum):
    def fail():
        raise ImportError("no preselect here")

    with_task(monkeypatch, fail)
    with pytest.warns(preselect.InputWarning, match="no preselect here"):
        on_cluster(address, optimum)


def test_nodes_that_never_come_back_are_not_counted_as_closed(monkeypatch, address, optimum):
    def give_up(self, seconds):
        self.goal.gave_up = True

    monkeypatch.setattr(distribution._Master, "_collect", give_up)
    last = by_tree(MARKET, ALL, Limits(workers=1, scheduler=address))
    assert last.status == "feasible"
    assert last.bound >= optimum


def test_the_command_line(address, optimum, tmp_path):
    preselect.convert(MARKET, path := tmp_path / "market.json")
    options = ("--no-preselection", "--scheduler", address, "--certificate", tmp_path / "proof.txt")
    assert cli_json("solve", path, *options)["certified"] == f"mef/revenue/all optimal {optimum}"


def test_other_methods_say_that_they_do_not_use_it(monkeypatch, address):
    # The cluster's threads run in this process, so it must not be made to fork.
    monkeypatch.delenv("PRESELECT_START_METHOD")
    with pytest.warns(preselect.InputWarning, match="only the branch and cut"):
        assert preselect.solve(EXAMPLES / "example1.json", scheduler=address, time_limit=200).value == 3


def test_an_address_that_is_no_address():
    with pytest.raises(preselect.InputError, match="cannot reach the scheduler"):
        preselect.solve(MARKET, scheduler="nonsense://")


def test_a_scheduler_that_is_gone_once_the_tree_has_grown_is_done_without(optimum):
    with pytest.warns(preselect.InputWarning, match="cannot reach the scheduler.*goes on without it"):
        on_cluster("nonsense://", optimum)
