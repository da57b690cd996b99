"""The example of a toll market, and the converter of published networks."""

import json
import runpy

from benchmarks.bid_files import read_market
from preselect import solve
from tests.cp_models.branch_and_cut.support import ALL, by_listing
from tests.support import EXAMPLES

EXAMPLE = runpy.run_path(str(EXAMPLES / "tolls.py"))


def test_the_example_earns_what_the_listing_finds():
    best = solve(EXAMPLE["market"], preselection=False, workers=1)
    assert (best.status, best.value) == ("optimal", 1545)
    assert by_listing(EXAMPLE["market"], ALL) == 1545


def test_the_same_network_as_a_file_gives_the_same_bids(tmp_path):
    arcs = [
        {"src": road[0], "dst": road[1], "cost": cost, "toll": road in EXAMPLE["TOLLED"]}
        for road, cost in EXAMPLE["ROADS"].items()
    ]
    flows = [{"orig": a, "dest": b, "demand": volume} for (a, b), volume in EXAMPLE["FLOWS"].items()]
    (path := tmp_path / "network.json").write_text(json.dumps({"problem": {"A": arcs, "K": flows}}))
    market = read_market(path)
    assert list(market.weights.values()) == [120, 45, 80]
    for read, built in zip(market.buyers.values(), EXAMPLE["market"].buyers.values(), strict=True):
        renamed = {frozenset(j.replace(">", "") for j in own): v for own, v in read.bid_list().items()}
        assert renamed == built.bid_list()


def test_a_single_minded_file_is_read_in_unlimited_supply(tmp_path):
    (path := tmp_path / "bids.txt").write_text("3 2\n7 0 2\n5 1\n")
    market = read_market(path)
    assert (market.items, market.supply) == (("0", "1", "2"), "unlimited")
    assert [own.bid_list() for own in market.buyers.values()] == [{frozenset("02"): 7}, {frozenset("1"): 5}]
