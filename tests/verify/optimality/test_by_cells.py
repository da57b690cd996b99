"""Proofs on price cells are accepted, with the right value, however the search goes."""

import gzip
from random import Random

import pytest

import preselect
from markets.problem import Problem
from preselect import Additive, Market, UnitDemand, Xor
from tests.support import solve
from tests.verify.optimality.support import (
    ON_CELLS,
    WEIGHTS,
    Impatient,
    drawn,
    is_true,
    right_verdict,
    unchecked_proof,
    verdict,
)
from verify.optimality import by_cells

pytestmark = pytest.mark.slow


def commands(lines):
    return {line.split()[0] for line in lines[4:]}


@pytest.mark.parametrize("top", [3, 40, 10**6, 10**13])
@pytest.mark.parametrize("kind", ["unlimited", "weights"])
def test_the_search_alone_finds_and_proves_the_optimum(kind, top):
    used = set()
    for seed, problem in zip(
        range(1, 13, 2), [Problem(), Problem("aef", preselection=False)] * 3, strict=True
    ):
        market = drawn(kind, seed, buyers=4, top=top)
        lines = unchecked_proof(market, problem, ON_CELLS)
        assert verdict(market, lines) == right_verdict(market, problem)
        used |= commands(lines)
    assert "messages" in used


@pytest.mark.parametrize(
    "buyers",
    [
        {"x": Additive({"a": 5, "b": 2}), "y": Additive({"a": 3}), "z": UnitDemand({"a": 4, "b": "7/2"})},
        {"x": Xor({}), "y": UnitDemand({"b": 1}), "z": UnitDemand({"b": 3}, free_disposal=True)},
        {"x": UnitDemand({"a": "1e30"}), "y": UnitDemand({"a": 1, "b": 2})},
        {"x": Xor({})},
    ],
)
def test_parts_unwanted_items_and_huge_values(buyers):
    market = Market("abc", buyers, "unlimited")
    assert verdict(market, unchecked_proof(market, Problem(), ON_CELLS)) == right_verdict(market, Problem())


@pytest.fixture(scope="module")
def larger():
    drawn_market = preselect.generate("unit-demand", 25, 8, seed=2)
    market = Market(drawn_market.items, drawn_market.buyers, "unlimited")
    return market, solve(market, Problem(), workers=1).value


@pytest.mark.parametrize("worth_writing", [0, 0.5, 2])
def test_an_impatient_search_branches(monkeypatch, larger, worth_writing):
    market, optimum = larger
    monkeypatch.setattr(by_cells, "_WORTH_WRITING", worth_writing)
    monkeypatch.setattr(by_cells, "AT_ROOT", by_cells.Effort(0.5, 0.5, 1, 1))
    lines = unchecked_proof(market, Problem(), ON_CELLS)
    assert "cut" in commands(lines)
    assert verdict(market, lines) == f"mef/revenue/preselect optimal {optimum}"


def test_the_checker_closes_whatever_the_search_closes(monkeypatch):
    """Sparse markets drop wishes and whole items, and a search that stalls at once meets every corner."""
    for seed in range(25):
        random = Random(seed)
        items, top = "abcdefgh"[: random.randint(2, 8)], random.choice([5, 50, 10**5])
        wishes = (
            random.sample(items, random.randint(1, min(4, len(items)))) for _ in range(random.randint(4, 22))
        )
        buyers = {
            f"b{n}": UnitDemand({j: random.randint(1, top) for j in own}) for n, own in enumerate(wishes)
        }
        weights = {name: random.choice(WEIGHTS) for name in buyers if seed % 3 == 0}
        market = Market(items, buyers, "unlimited", weights=weights)
        for name in ("AT_ROOT", "BELOW_ROOT"):
            monkeypatch.setattr(by_cells, name, by_cells.Effort(0.3, 0.3, 1 + seed % 2, 1))
        assert verdict(market, unchecked_proof(market, Problem(), ON_CELLS, Impatient(patience=200))), seed


def test_a_search_cut_short_proves_an_interval(monkeypatch, larger):
    market, optimum = larger
    monkeypatch.setattr(by_cells, "AT_ROOT", by_cells.Effort(0.5, 0.5, 1, 1))
    proofs = (unchecked_proof(market, Problem(), ON_CELLS, Impatient(patience=n)) for n in range(0, 60, 3))
    said = {verdict(market, lines) for lines in proofs}
    assert all(is_true(one, optimum) for one in said)
    assert len(said) > 3


def test_a_path_that_ends_in_gz_is_gzipped(tmp_path):
    result = solve(market := drawn("weights", 1), Problem(), certificate=tmp_path / "proof.txt.gz", workers=1)
    lines = gzip.decompress((tmp_path / "proof.txt.gz").read_bytes()).decode().splitlines()
    assert verdict(market, lines) == result.certified == right_verdict(market, Problem())
