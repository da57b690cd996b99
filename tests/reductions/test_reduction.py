"""The kinds of claim that a reduction can state: each is certified when true and refuted when not."""

from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from preselect import Graph, InputError, MultiUnitMarket, Partition, Range
from tests.support import EXAMPLES
from verify.user_code import defined_in

EDGE = Graph(2, [(1, 2)])
COVER, EQUILIBRIUM = (
    defined_in((EXAMPLES / name).read_text(), name, "reduction")
    for name in ("vertex_cover.py", "partition_equilibrium.py")
)


def status(reduction, *inputs):
    return preselect.certify(reduction, *inputs, size=0, samples=0, workers=1).status


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (4, "certified"),
        ((4, 4), "certified"),
        (Range("7/2", 4), "certified"),
        (Range(4, below=5), "certified"),
        (Range("7/2", below=4), "refuted"),
        (Range("9/2", 5), "refuted"),
        # The optimum is in this range, but so is an outcome that gives no least cover.
        (Range(3, 4), "refuted"),
    ],
    ids=str,
)
def test_a_range_for_the_optimum(target, expected):
    assert status(replace(COVER, target=lambda *_: target), EDGE) == expected


def test_a_range_holds_its_ends_as_it_says():
    assert [Fraction(n) in Range(1, 2) for n in range(4)] == [False, True, True, False]
    assert [Fraction(n) in Range(1, below=2) for n in range(4)] == [False, True, False, False]
    for bad in (
        lambda: Range(1),
        lambda: Range(2, 1),
        lambda: Range(1, below=1),
        lambda: Range(1, 2, below=3),
    ):
        with pytest.raises(InputError):
            bad()


def test_the_cheap_items_alone_are_no_cover():
    def cheap(graph, outcome):
        return {v for v in graph.vertices if outcome.prices[f"i{v}"] <= 1}

    assert status(replace(COVER, to_solution=cheap), EDGE) == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("reduction", [COVER, EQUILIBRIUM], ids=["cover", "equilibrium"])
def test_the_examples_are_certified(reduction):
    assert preselect.certify(reduction, size=3, samples=2, workers=1).status == "certified"


def test_an_equilibrium_exists_just_if_there_is_a_solution():
    assert status(EQUILIBRIUM, Partition([1, 2, 3]), Partition([1, 2, 4])) == "certified"

    def with_supply(change):
        def market(instance):
            built = EQUILIBRIUM.market(instance)
            return MultiUnitMarket(built.units + change, built.buyers)

        return replace(EQUILIBRIUM, market=market)

    assert status(with_supply(1), Partition([1, 2, 3])) == "refuted"
    assert status(with_supply(1), Partition([1, 2, 4])) == "refuted"


@pytest.mark.parametrize(
    "changes",
    [
        {"problems": ["we/welfare/preselect"]},
        {"problems": ["mef/revenue/all"]},
        {"gap": len},
        {"source": "vertex-cover"},
    ],
)
def test_an_equilibrium_claim_that_makes_no_sense_is_refused(changes):
    with pytest.raises(InputError, match="equilibrium=True"):
        replace(EQUILIBRIUM, **changes)
