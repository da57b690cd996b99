"""The oracle against optima that are known from elsewhere, and against false claims."""

import ast
import json
from fractions import Fraction
from pathlib import Path

import pytest

from tests.engines import generators, oracle
from tests.engines.oracle import NOTIONS, UNIT, WINNER_DETERMINATION, Oracle, Question, Sale
from tests.support import ROOT, sweep_size

A_LITTLE = Fraction(1, 10**30)
FILES = ("cases/small-markets.jsonl", "cases/sharp-markets.jsonl", "markets/notions/cases.jsonl")


def known_optima():
    """For each market of the files, the optima of the problems that the oracle states."""
    for file in FILES:
        for number, line in enumerate((ROOT / "tests" / file).read_text().splitlines(), 1):
            case = json.loads(line)
            optima = {key: known for key, known in case["optima"].items() if key.split("/")[0] in NOTIONS}
            if optima:
                marks = () if number % 20 == 3 or "<" in line else pytest.mark.slow
                yield pytest.param(case["market"], optima, number, id=f"{file}:{number}", marks=marks)


@pytest.mark.parametrize(("market", "optima", "number"), list(known_optima()))
def test_each_known_optimum_is_confirmed(market, optima, number):
    # Unless the sweep is thorough, each market gives two of its problems, and the next market two others.
    for key in (list(optima) * 2)[2 * number % len(optima) :][: sweep_size(2, len(optima))]:
        notion, objective, admitted = key.split("/")
        asked, known = Oracle(market, Question(notion, objective, admitted == "preselect")), optima[key]
        if known is None:
            assert not asked.has_outcome(), key
        elif known.startswith("<"):
            assert asked.has_supremum(Fraction(known[1:])), key
        else:
            assert asked.can_reach(Fraction(known)), key
            assert not asked.can_exceed(Fraction(known)), key


def xor(name, *bids, **fields):
    bids = [{"items": list(items), "value": value} for items, value in bids]
    return {"name": name, "type": "xor", "bids": bids, **fields}


def sale(prices, **bundles):
    return Sale({name: frozenset(items) for name, items in bundles.items()}, prices)


def assert_optimum(market, question, optimum):
    asked = Oracle(market, question)
    assert asked.can_exceed(optimum - A_LITTLE)
    assert asked.can_reach(optimum)
    assert not asked.can_exceed(optimum)
    assert not asked.has_supremum(optimum)


REVENUE = Question("mef", "revenue", preselection=False)
TWO_FOR_ONE_ITEM = {"items": ["a"], "buyers": [xor("Ann", ("a", 5)), xor("Bo", ("a", 3))]}
# Bo stops envying Ann only when a costs more than 1, and then she pays less than 9 for all three.
BUDGETED = {
    "items": ["a", "b", "c"],
    "buyers": [xor("Ann", ("abc", 10), ("b", 5), ("c", 5)), xor("Bo", ("a", 9), budget=1)],
}


@pytest.mark.parametrize(
    ("changes", "question", "optimum"),
    [
        ({}, REVENUE, 5),
        ({}, REVENUE._replace(tick=Fraction(2)), 4),
        ({"supply": {"a": 2}}, REVENUE, 6),
        ({"supply": {"a": 2}}, WINNER_DETERMINATION, 8),
        ({"supply": "unlimited"}, REVENUE._replace(notion="we"), 0),
        ({"supply": "unlimited", "buyers": [xor("Ann", ("a", 5), weight="1/2")]}, REVENUE, Fraction(5, 2)),
        ({"supply": {"a": 2}, "buyers": [xor("Ann", ("a", 5), weight=3)]}, REVENUE, 10),
    ],
)
def test_supply_weights_and_grids_give_the_optima_that_are_plain_to_see(changes, question, optimum):
    assert_optimum({**TWO_FOR_ONE_ITEM, **changes}, question, optimum)


def test_a_cover_buyer_pays_for_the_best_rule_that_her_bundle_satisfies():
    rules = [{"value": 4, "groups": [[["a"], ["b", "d"]], [["c"]]]}, {"value": 1, "at_least": 2}]
    buyer = {"type": "cover", "rules": rules}
    values = [oracle.value_of(buyer, frozenset(items)) for items in ("a", "bc", "ac", "bcd", "abd")]
    assert values == [0, 1, 4, 4, 1]


def test_only_the_true_supremum_passes():
    asked = Oracle(BUDGETED, REVENUE)
    assert [asked.has_supremum(9 + error) for error in (-A_LITTLE, 0, A_LITTLE)] == [False, True, False]


@pytest.mark.parametrize(
    "false",
    [
        pytest.param(sale({"a": 6}, Ann="a"), id="above her value"),
        pytest.param(sale({"a": 3 - A_LITTLE}, Ann="a"), id="a loser envies"),
        pytest.param(sale({"a": 3}, Ann="a", Bo="a"), id="sold twice"),
        pytest.param(sale({}, Ann="a"), id="sold without a price"),
        pytest.param(sale({"a": 5}, Cy="a"), id="an unknown buyer"),
        pytest.param(sale({"a": 5}, Ann="z"), id="an unknown item"),
        pytest.param(Sale({"Ann": 1}, {UNIT: 5}), id="of another kind of market"),
    ],
)
def test_an_unstable_sale_is_refused(false):
    asked = Oracle(TWO_FOR_ONE_ITEM, REVENUE)
    assert asked.worth_of(sale({"a": 3}, Ann="a")) == 3
    assert asked.worth_of(false) is None


@pytest.mark.parametrize(
    ("stable", "changes"),
    [
        (sale({"a": 3}, Ann="a"), {"tick": Fraction(2)}),
        (sale({}), {"notion": "we"}),
    ],
)
def test_a_sale_is_refused_under_a_stricter_problem(stable, changes):
    assert Oracle(TWO_FOR_ONE_ITEM, REVENUE).worth_of(stable) is not None
    assert Oracle(TWO_FOR_ONE_ITEM, REVENUE._replace(**changes)).worth_of(stable) is None


def test_a_repriced_sale_is_stable_and_between_the_two_values():
    asked, shares = Oracle(TWO_FOR_ONE_ITEM, REVENUE), {"Ann": frozenset("a")}
    assert 4 <= asked.worth_of(asked.repriced(shares, 4, 5)) < 5
    assert asked.repriced(shares, 1, 3) is None


@pytest.mark.parametrize("module", [oracle, generators])
def test_the_oracle_and_its_markets_share_no_code_with_the_product(module):
    imported = set()
    for node in ast.walk(ast.parse(Path(module.__file__).read_text())):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
    assert imported <= {"collections.abc", "fractions", "itertools", "typing", "z3"}
