"""Reductions whose code changes its arguments, subclasses a valuation, recurses, or has no back map."""

import json
from dataclasses import replace

import pytest

import preselect
from cp_models.pricing.by_definition import StablePrices
from markets.notions.agreement import AgreementTest
from markets.notions.conditions import Condition
from preselect import (
    Graph,
    Market,
    Outcome,
    Partition,
    Reduction,
    Solved,
    SourceProblem,
    SubsetSum,
    Table,
)
from runtime.errors import InternalError
from tests.verify.certify.test_back_map import FAULTS
from tests.verify.certify.test_one_input import THM6, THM23
from verify.certify.by_definition import Outcomes


def certify(reduction, *inputs, size=0, samples=0):
    return preselect.certify(reduction, *inputs, size=size, samples=samples, workers=1)


def test_equality_between_conditions_does_not_hide_stable_outcomes():
    result = certify(FAULTS / "iff_reduction.py", size=3, samples=6)
    assert (result.status, result.counterexample) == ("refuted", Partition([1]))


def test_the_markets_side_must_admit_the_forward_maps_outcome(monkeypatch):
    monkeypatch.delattr(Condition, "__eq__")
    monkeypatch.setattr(AgreementTest, "require", lambda *_: None)
    result = certify(FAULTS / "iff_reduction.py", Partition([1, 1]))
    assert result.status == "unknown"
    assert "for unknown prices rule it out" in result.checks[0].detail


def test_the_listing_must_find_some_outcome_where_there_is_a_solution(monkeypatch):
    monkeypatch.setattr(Outcomes, "best", lambda *_: None)
    with pytest.raises(InternalError, match="no allocation is listed"):
        certify(FAULTS / "iff_reduction.py", Partition([1, 1]))


def test_a_formula_that_rules_out_an_outcome_of_our_own_notion_is_our_fault(monkeypatch):
    def market(graph):
        plain = THM6.market(graph)
        return Market(plain.items, plain.buyers, budgets=dict.fromkeys(plain.buyers, 1))

    budgeted = replace(THM6, market=market, any_outcome=False)
    assert certify(budgeted, Graph(2, [(1, 2)])).status == "certified"
    monkeypatch.setattr(StablePrices, "_formula", lambda *_: False)
    with pytest.raises(InternalError, match="rule it out"):
        certify(budgeted, Graph(2, [(1, 2)]))


def test_a_subclass_is_taken_by_its_value_and_not_by_its_bids():
    result = certify(FAULTS / "subclass.py", FAULTS / "unsat3.cnf")
    assert result.status == "refuted"
    assert "has no solution, yet an outcome has welfare 3" in result.checks[0].detail


def test_an_instance_map_cannot_change_the_input():
    result = certify(FAULTS / "pad_instance.py", size=3)
    assert (result.status, result.counterexample) == ("refuted", [1])


def test_a_forward_map_may_empty_the_solution_that_it_is_given():
    assert certify(FAULTS / "pop_solution.py", size=2, samples=1).status == "certified"


def test_what_the_maps_return_is_validated_anew():
    def oversold(instance, chosen):
        outcome = THM23.to_outcome(instance, chosen)
        outcome.allocation["a2"] = -1
        return outcome

    def negative_bid(graph):
        market = THM6.market(graph)
        market.buyers["1"].bids[frozenset()] = -1
        return market

    for result in (
        certify(replace(THM23, to_outcome=oversold), SubsetSum([1, 2], 1)),
        certify(replace(THM6, market=negative_bid), Graph(1, [])),
    ):
        assert (result.status, "is negative" in result.checks[0].detail) == ("refuted", True)


class Node:
    def __init__(self, name):
        self.name = name


def one_of_the_nodes(to_solution, **fields):
    """The solution is the first node, and a lone buyer wants an item for each node."""
    source = SourceProblem(
        "first", lambda nodes: Solved(nodes[0]), lambda nodes, node: node is nodes[0], **fields
    )

    def market(nodes):
        names = [node.name for node in nodes]
        return Market(names, {"x": Table([(names, 1)])})

    def to_outcome(nodes, node):
        assert node in nodes
        return Outcome({"x": [node.name for node in nodes]}, {node.name: 0 for node in nodes})

    return Reduction(source, market, to_outcome, to_solution, ["mef/welfare/all"], lambda _: 1)


def test_a_solution_may_hold_parts_of_the_instance_that_are_compared_by_identity():
    reduction = one_of_the_nodes(lambda nodes, _: nodes.pop(0), solutions=lambda nodes, _: nodes[:1])
    result = certify(reduction, [Node("a"), Node("b")])
    assert (result.status, "sampled" in result.covers) == ("certified", False)


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_back_map_that_relies_on_the_order_of_a_bundle_is_refuted_whatever_that_order_is(names):
    def first_item(nodes, outcome):
        name = next(iter(outcome.allocation["x"]))
        return next(node for node in nodes if node.name == name)

    assert certify(one_of_the_nodes(first_item), list(map(Node, names))).status == "refuted"


def test_the_report_says_that_sets_were_tried_in_one_order():
    assert "in one order only" in " ".join(str(certify(THM23, size=1)).split())


def recursing(depth):
    def descend(calls_left, instance, outcome):
        if len(instance.numbers) < 3 or calls_left == 0:
            return THM23.to_solution(instance, outcome)
        return descend(calls_left - 1, instance, outcome)

    return replace(THM23, to_solution=lambda instance, outcome: descend(depth, instance, outcome))


def test_a_back_map_that_recurses_for_ever_is_refuted_and_a_deep_one_is_not():
    endless = certify(recursing(-1), size=1, samples=2)
    assert (endless.status, "RecursionError" in endless.checks[-1].detail) == ("refuted", True)
    deep = certify(recursing(3_000), SubsetSum([1, 2, 4], 3))
    assert deep.status == "certified"


def test_without_a_back_map_the_verdict_says_that_none_was_checked():
    result = certify(replace(THM23, to_solution=None), SubsetSum([1], 1), size=2)
    assert (result.status, result.covers.count("with no back map checked")) == ("certified", 2)
    assert "back map" not in json.dumps(result.to_dict()["checks"])
    assert "both" not in json.dumps(result.to_dict()["checks"])
    too_low = Reduction("subset-sum", THM23.market, THM23.to_outcome, target=lambda _: 1)
    assert certify(too_low, size=2).status == "refuted"
