"""The two reductions from vertex cover, against the formulas that docs/paper/findings.md states."""

from itertools import combinations

import pytest

import preselect
from preselect import Graph, InputError
from tests.support import EXAMPLES

PETERSEN, PATH = EXAMPLES / "petersen.col", Graph(3, [(1, 2), (2, 3)])
slow = pytest.mark.slow


def anchor(market):
    return market.buyers["anchor"].records(market.units)[0][0]


def optima(market, objective):
    results = [preselect.solve(market, "aef", objective, chosen, workers=1) for chosen in (True, False)]
    assert [result.status for result in results] == ["optimal"] * 2
    return [result.value for result in results]


GRAPHS = [
    (PATH, 3, 2, 1),
    pytest.param(Graph(4, combinations(range(1, 5), 2)), 4, 6, 3, marks=slow),
    pytest.param(PETERSEN, 10, 15, 6, marks=slow),
]


@pytest.mark.parametrize(("graph", "n", "m", "least"), GRAPHS)
def test_the_revenue_gives_the_least_cover(graph, n, m, least):
    market, base = preselect.reduce("aef-units-revenue", graph), n * (n + m) + 1
    assert anchor(market) == 1 + 3 * base * (n + m)
    assert [(value - anchor(market)) // base for value in optima(market, "revenue")] == [
        m + 2 * n - least
    ] * 2
    result = preselect.certify("aef-units-revenue", graph, workers=1)
    assert (result.status, result.answer) == ("certified", least)


@pytest.mark.parametrize(("graph", "n", "m", "least"), GRAPHS)
@pytest.mark.parametrize("enough", [False, True])
def test_the_welfare_reaches_its_target_just_if_k_is_enough(graph, n, m, least, enough):
    cover, worth = least - 1 + enough, n * (n * (n + m + 1) + n + 2) + 1
    market = preselect.reduce("aef-units-welfare", graph, cover=cover)
    assert [value >= anchor(market) + (n + m) * worth for value in optima(market, "welfare")] == [enough] * 2
    result = preselect.certify("aef-units-welfare", graph, cover=cover)
    assert (result.status, result.answer) == ("certified", "yes" if enough else "no")


@slow
@pytest.mark.parametrize(("name", "batches"), [("aef-units-revenue", 1), ("aef-units-welfare", 4)])
def test_every_small_graph_is_checked_and_not_said_to_be_proved(name, batches):
    result = preselect.certify(name, all=True, size=3, workers=1)
    assert (result.status, [check.verdict for check in result.checks]) == ("certified", ["checked"] * batches)


def test_the_graph_without_vertices():
    assert preselect.certify("aef-units-revenue", Graph(0, []), workers=1).status == "certified"
    assert preselect.certify("aef-units-welfare", Graph(0, []), cover=0).status == "certified"


def test_a_cover_larger_than_the_graph_is_cut_down():
    with pytest.warns(preselect.InputWarning, match="only 3 vertices"):
        market = preselect.reduce("aef-units-welfare", PATH, cover=10**9)
    assert market == preselect.reduce("aef-units-welfare", PATH, cover=3)


@pytest.mark.parametrize(("cover", "cause"), [(None, "needs --cover K"), (-1, "cover: ")])
def test_a_bad_cover_is_named(cover, cause):
    with pytest.raises(InputError, match=cause):
        preselect.certify("aef-units-welfare", PATH, cover=cover)
