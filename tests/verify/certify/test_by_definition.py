"""Reductions to a user's notion, and to markets with budgets, are judged by the definition alone."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cp_models.enumeration.brute import brute_optimum
from markets.problem import Problem
from preselect import (
    Graph,
    InputError,
    Market,
    MultiUnitMarket,
    MultiUnitOutcome,
    Outcome,
    Partition,
    Reduction,
    Solved,
    SourceProblem,
    SubsetSum,
    Table,
    UnitDemand,
    notion,
)
from tests.strategies import item_markets
from tests.support import EXAMPLES, quietly
from tests.verify.certify.test_back_map import TRIVIAL
from tests.verify.certify.test_coverage import certify
from tests.verify.certify.test_one_input import THM6, THM23
from verify.certify import by_definition, upper_bounds
from verify.user_code import defined_in

PATH = EXAMPLES / "conditional_partition.py"
SPLIT = defined_in(PATH.read_text(), str(PATH), "reduction")
(CONDITIONAL,) = SPLIT.notions
UNSOLVABLE = SourceProblem("unsolvable", lambda _: Solved(None), lambda *_: False)


@notion
def content(market, sale):
    for name in sale.admitted:
        yield market.buyers[name].value(sale.bundle(name)) >= sale.payment(name)


@notion
def overcharged(market, sale):
    for name in sale.admitted:
        yield 2 * market.buyers[name].value(sale.bundle(name)) >= sale.payment(name)


@notion
def gaining(market, sale):
    for name in sale.admitted:
        yield market.buyers[name].value(sale.bundle(name)) > sale.payment(name)


@notion(payments=True)
def paying(market, sale):
    yield from content(market, sale)


def under(reduction, stability, rest, **changes):
    return replace(reduction, problems=[f"{stability}/{rest}"], notions=[stability], **changes)


def stays_below(market, stability, rest, target, **claims):
    """The status of the claim that no outcome of the market reaches the target."""
    notions = [] if isinstance(stability, str) else [stability]
    target = None if target is None else lambda _, amount=target: amount
    maps = lambda _: market, lambda *_: None, lambda *_: None
    reduction = Reduction(UNSOLVABLE, *maps, [f"{stability}/{rest}"], target, notions=notions, **claims)
    return certify(reduction, 0).status


def test_a_right_reduction_is_certified_without_z3s_notions():
    result = certify(SPLIT, Partition([2, 5, 3]), Partition([2, 5, 4]), size=2)
    assert result.status == "certified"
    assert "sampled" not in result.covers
    assert all("z3" not in check.engine for check in result.checks)


@pytest.mark.parametrize(
    ("changes", "detail"),
    [
        ({"target": lambda x: sum(x.numbers) - 1}, "no solution"),
        ({"to_solution": lambda x, _: set(range(len(x.numbers) // 2))}, "it is not a solution"),
        (
            {
                "to_outcome": lambda x, part: Outcome(
                    SPLIT.to_outcome(x, part).allocation, {"i0": 9, "i1": 9, "i2": 9}
                )
            },
            "of notions.py, name = 'Ann', it is not true that 3 >= ",
        ),
    ],
    ids=["target", "back map", "forward map"],
)
def test_a_wrong_one_is_refuted(changes, detail):
    result = certify(
        replace(SPLIT, **changes), Partition([1, 1, 1]) if "target" in changes else Partition([1, 2, 3])
    )
    assert (result.status, detail in result.checks[0].detail) == ("refuted", True)


def test_a_notion_inherits_nothing_from_the_built_in_ones():
    assert certify(under(THM23, content, "revenue/preselect"), size=2).status == "certified"
    assert certify(under(THM23, overcharged, "revenue/preselect"), size=2).status == "refuted"


def test_payments_in_place_of_prices():
    def to_outcome(instance, chosen):
        sales = THM23.to_outcome(instance, chosen).allocation
        return MultiUnitOutcome(sales, payments=sales)

    assert (
        certify(under(THM23, paying, "revenue/preselect", to_outcome=to_outcome), size=2).status
        == "certified"
    )
    assert certify(replace(THM23, to_outcome=to_outcome), size=1).status == "refuted"


@pytest.mark.parametrize("plainly_listed", [0, 10**6], ids=["by Z3", "plainly"])
def test_a_source_with_an_optimum(monkeypatch, plainly_listed):
    monkeypatch.setattr(by_definition, "_MAX_PLAINLY_LISTED", plainly_listed)
    reduction, path = under(THM6, content, "welfare/preselect", any_outcome=False), Graph(3, [(1, 2), (2, 3)])
    assert certify(reduction, path).status == "certified"
    assert certify(replace(reduction, target=lambda _, size: size - 1), path).status == "refuted"
    greedy = replace(reduction, to_solution=lambda _, seen: set(map(int, seen.allocation)))
    assert certify(greedy, Graph(3, [(1, 2), (2, 3), (1, 3)])).status == "refuted"


def test_budgets_are_heeded_in_both_directions():
    def with_budgets(budget):
        def market(instance):
            built = THM23.market(instance)
            budgets = dict(zip(built.buyers, map(budget, instance.numbers), strict=True))
            return MultiUnitMarket(built.units, built.buyers, budgets)

        return replace(THM23, market=market)

    assert certify(with_budgets(lambda number: number), size=2).status == "certified"
    check = certify(with_budgets(lambda number: number - 1), SubsetSum([2], 2)).checks[0]
    assert "pays 2, and her budget is 1" in check.detail
    rich = {"Ann": UnitDemand({"a": 5})}
    assert stays_below(Market("a", rich, budgets={"Ann": 2}), "mef", "revenue/all", 3) == "certified"
    assert stays_below(Market("a", rich), "mef", "revenue/all", 3) == "refuted"


def test_weights_are_heeded():
    market = Market("a", {"Ann": UnitDemand({"a": 1})}, "unlimited", weights={"Ann": 3})
    for claims in ({}, {"any_outcome": True}):
        assert stays_below(market, "mef", "revenue/all", 3, **claims) == "refuted"
        assert stays_below(market, "mef", "revenue/all", 4, **claims) == "certified"


@pytest.mark.parametrize("few", [0, 200], ids=["exact solver", "listing"])
def test_a_supremum_is_not_reached(monkeypatch, few):
    monkeypatch.setattr(upper_bounds, "_FEW_CANDIDATES", few)
    market, barely_less = Market("a", {"Ann": Table({"a": 1})}), 1 - Fraction(1, 10**9)
    assert stays_below(market, gaining, "revenue/preselect", 1) == "certified"
    assert stays_below(market, gaining, "revenue/preselect", barely_less) == "refuted"
    assert stays_below(market, gaining, "revenue/preselect", 1, gap=lambda _: barely_less) == "refuted"


def test_the_existence_of_a_stable_outcome():
    market = Market("a", {"Ann": Table({"a": 1}), "Bo": Table({"a": 1})})
    assert stays_below(market, gaining, "welfare/all", None, equilibrium=True) == "certified"
    assert stays_below(market, content, "welfare/all", None, equilibrium=True) == "refuted"


def test_a_listing_that_gives_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(by_definition, "_EFFORT", 1)
    market = Market(list("abcdefghijkl"), {name: Table({"a": 1}) for name in ("Ann", "Bo", "Cy")})
    assert stays_below(market, content, "welfare/all", 1) == "unknown"


def test_a_map_that_errs_at_low_prices_is_refuted():
    market, sold = Market("a", {"Ann": Table({"a": 4})}), Outcome({"Ann": "a"}, {"a": 4})
    maps = lambda _: market, lambda *_: sold, lambda _, seen: "wrong" if seen.prices["a"] == 2 else "right"
    reduction = Reduction(TRIVIAL, *maps, ["content/welfare/all"], lambda _: 4, notions=[content])
    assert certify(reduction, 0).status == "refuted"


def test_a_mistake_in_a_notion_refutes_nothing():
    @notion
    def mistaken(market, sale):
        for name in sale.admitted:
            yield sale.missing(name)

    @notion
    def silent(market, sale):
        yield from ()

    assert certify(under(SPLIT, mistaken, "welfare/all"), Partition([1, 1])).status == "unknown"
    with pytest.raises(InputError, match="yields no condition"):
        certify(under(SPLIT, silent, "welfare/all"), Partition([1, 1]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"notions": []}, "list your own in notions"),
        ({"notions": [CONDITIONAL, content]}, "the notion content is not used"),
        ({"notions": [len]}, "expected a notion"),
        ({"problems": ["conditional/revenue/all"], "any_outcome": True}, "need not bound the revenue"),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(SPLIT, **changes)


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(
    item_markets(buyers=2, items=3, supply=True),
    st.sampled_from(["mef", "aef", "we", CONDITIONAL, gaining]),
    st.sampled_from(["revenue", "welfare"]),
    st.booleans(),
    st.integers(0, 5),
)
def test_the_markets_side_agrees_with_brute_force(market, stability, objective, preselection, limits):
    market = Market(
        market.items, market.buyers, market.supply, dict.fromkeys(list(market.buyers)[:1], limits)
    )
    problem = Problem(stability, objective, preselection)
    best, rest = brute_optimum(market, problem), problem.key.partition("/")[2]
    optimum = best.optimum or 0
    reached = best.status == "optimal"
    assert quietly(stays_below, market, stability, rest, optimum) == ("refuted" if reached else "certified")
    assert quietly(stays_below, market, stability, rest, optimum + Fraction(1, 100)) == "certified"
