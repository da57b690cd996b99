"""The examples that state Theorems E, G and H with the public API alone."""

import runpy
from fractions import Fraction
from random import Random

import pytest

import preselect
from markets.valuations.base import all_bundles, cost
from preselect import Formula, Graph
from tests.support import EXAMPLES

FILES = ("harmonic_gap.py", "two_buyer_gap.py", "free_disposal_cover.py")
HARMONIC, TWO_BUYERS, FREE_DISPOSAL = (runpy.run_path(str(EXAMPLES / name)) for name in FILES)
EASY, CONTRADICTION = Formula(2, [[1, 2], [-1]]), Formula(1, [[1], [-1]])
ODD = [Formula(0, []), Formula(1, [[]]), Formula(1, [[1, -1]]), Formula(1, [[-1, -1]])]
EDGE, TRIANGLE = Graph(2, [(1, 2)]), Graph(3, [(1, 2), (1, 3), (2, 3)])
slow = pytest.mark.slow


def certified(reduction, *inputs):
    return preselect.certify(reduction, *inputs, size=0, samples=0).status == "certified"


def by_cpsat(market, *problem):
    result = preselect.solve(market, *problem, method="cpsat", workers=1)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize("name", FILES)
def test_an_example_imports_no_internal_package(name):
    imports = [line.split()[1] for line in (EXAMPLES / name).read_text().splitlines() if "import " in line]
    assert set(imports) <= {"math", "fractions", "preselect", "preselect.logic"}


@slow
def test_theorem_e_is_certified():
    assert certified(EXAMPLES / "harmonic_gap.py", EASY, CONTRADICTION, *ODD)
    assert certified(HARMONIC["with_blocks"](3), Formula(1, [[1]]), CONTRADICTION)


@pytest.mark.parametrize(
    ("formula", "blocks"),
    [(CONTRADICTION, 4), (EASY, 2), (Formula(2, [[1, -1], [2, 2], [-1, 2]]), 2), (ODD[1], 3)],
)
def test_the_demand_oracle_of_theorem_e_agrees_with_listing(formula, blocks):
    market, random = HARMONIC["with_blocks"](blocks).market(formula), Random(0)
    buyer = market.buyers["buyer"]
    values = {bundle: buyer.value(bundle) for bundle in all_bundles(market.items)}
    for _ in range(40):
        drawn = {item: Fraction(random.randint(0, 8), 6 * formula.variables) for item in market.items}
        prices = {item: price for item, price in drawn.items() if random.random() < 0.85}
        utilities = {own: values[own] - cost(own, prices) for own in values if own <= prices.keys()}
        assert utilities[buyer.demand(prices)] == max(utilities.values())


@pytest.mark.parametrize(
    ("formula", "blocks", "optimum"),
    [(EASY, 2, Fraction(3, 2)), (Formula(1, [[1]]), 3, Fraction(11, 6)), (CONTRADICTION, 3, 1)],
)
def test_cpsat_gives_the_optima_of_theorem_e(formula, blocks, optimum):
    assert by_cpsat(HARMONIC["with_blocks"](blocks).market(formula)) == optimum


@slow
def test_theorem_g_is_certified():
    assert certified(EXAMPLES / "two_buyer_gap.py", EASY, CONTRADICTION, *ODD)


def test_cpsat_gives_the_optima_of_theorem_g():
    easy, hard = map(TWO_BUYERS["with_prizes"](3).market, (EASY, CONTRADICTION))
    consolation = Fraction(4, 3)
    assert by_cpsat(easy, "mef", "welfare", False) == 3 + consolation
    assert 3 <= by_cpsat(easy, "mef", "revenue", False) <= 3 + consolation
    assert by_cpsat(hard, "mef", "welfare", False) == by_cpsat(hard, "mef", "revenue", False) == consolation
    # Preselection removes the gap, and so does agent envy-freeness.
    assert by_cpsat(hard, "mef", "welfare", True) == by_cpsat(hard, "aef", "welfare", False) == 3


@slow
@pytest.mark.parametrize("objective", ["revenue", "welfare"])
def test_theorem_h_is_certified(objective):
    assert certified(FREE_DISPOSAL["for_objective"](objective), Graph(1, []), EDGE)


@slow
@pytest.mark.parametrize("objective", ["revenue", "welfare"])
@pytest.mark.parametrize("preselection", [True, False])
def test_cpsat_gives_the_optima_of_theorem_h(objective, preselection):
    reduction = FREE_DISPOSAL["for_objective"](objective)
    assert by_cpsat(reduction.market(TRIANGLE), "aef", objective, preselection) in reduction.target(
        TRIANGLE, 2
    )
