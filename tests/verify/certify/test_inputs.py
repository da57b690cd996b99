"""A reduction that is meant for some inputs only is tried on enough of those, and on no other."""

from collections import Counter
from dataclasses import replace

import pytest

import preselect
from preselect import ExactCover, Graph, InputError, SubsetSum
from reductions.sources import SOURCES
from runtime.limits import Limits
from tests.verify.certify.test_coverage import COVER, SAT, certify, misreading, tallies
from tests.verify.certify.test_one_input import THM6, THM23
from verify.certify.inputs import enough_listed, generated


def is_cubic(graph):
    degrees = Counter(vertex for edge in graph.edges for vertex in edge)
    return graph.order > 0 and all(degrees[vertex] == 3 for vertex in graph.vertices)


def by_triples(instance):
    return len(instance.elements) % 3 == 0 and all(len(names) == 3 for names in instance.sets)


def is_three_cnf(formula):
    return all(len(set(map(abs, clause))) == len(clause) == 3 for clause in formula.clauses)


@pytest.mark.parametrize(
    "reduction",
    [
        replace(THM6, applies=is_cubic),
        replace(THM6, applies=lambda graph: graph.order > 2 and len(graph.edges) == graph.order - 1),
        replace(COVER, applies=by_triples),
        replace(SAT, applies=is_three_cnf),
        replace(THM23, applies=lambda x: max(x.numbers, default=0) < x.target == sum(x.numbers) / 2),
    ],
    ids=["cubic", "sparse", "triples", "3-CNF", "half of the total"],
)
def test_enough_different_inputs_are_generated(reduction):
    source, drawn = reduction.source_problem, generated(reduction, 20, 0, Limits())
    assert len(set(drawn.instances)) == 20
    assert all(map(reduction.applies, drawn.instances))
    assert drawn.not_applicable > 0
    assert source.size or sum(source.solve(own).solution is None for own in drawn.instances) == 10


@pytest.mark.slow
def test_the_size_rises_until_enough_inputs_apply():
    def listing(reduction, applies):
        size, chosen = enough_listed(replace(reduction, applies=applies), Limits())
        return size, len(chosen.instances), chosen.not_applicable

    assert listing(THM6, lambda graph: len(graph.edges) < 6) == (4, 74, 1)
    # The complete graph on 4 vertices, and the 70 ways to label the two cubic graphs on 6.
    assert listing(THM6, is_cubic) == (6, 71, 1099 + 2**15 - 71)
    assert listing(COVER, by_triples)[:2] == (7, 26)


def test_other_inputs_are_skipped_and_counted():
    wrong_elsewhere = misreading(THM6, lambda graph: graph if is_cubic(graph) else graph.complement())
    assert certify(wrong_elsewhere, size=4).status == "refuted"
    result = certify(replace(wrong_elsewhere, applies=is_cubic), size=4)
    assert (result.status, tallies(result)["listed"]["not_applicable"]) == ("certified", 74)
    assert "with 74 skipped since the reduction does not apply" in result.covers


def test_a_reduction_that_applies_to_nothing_is_not_certified():
    result = certify(replace(THM23, applies=lambda _: False), size=2, samples=1)
    assert (result.status, "No input was decided" in result.to_dict()["notes"][0]) == ("unknown", True)


def test_too_few_generated_inputs_are_reported():
    only = SubsetSum([1], 1)
    source = replace(SOURCES["subset-sum"], random=lambda _: only)
    assert (
        "1 input generated from seed 0, as no more of the 3"
        in certify(replace(THM23, source=source), samples=3).covers
    )


@pytest.mark.parametrize("command", [preselect.certify, preselect.reduce])
def test_a_given_input_must_apply(command):
    with pytest.raises(InputError, match="input 1: the reduction is not meant for this input"):
        command(replace(THM6, applies=is_cubic), Graph(2, [(1, 2)]))


def test_an_error_in_applies_is_no_refutation():
    with pytest.raises(InputError, match=r"`applies` fails on .*IndexError"):
        certify(replace(THM23, applies=lambda instance: instance.numbers[0]), size=1)


def test_a_failure_is_shrunk_among_the_inputs_that_apply():
    forgetful = replace(COVER, applies=by_triples, to_solution=lambda *_: set())
    result = certify(forgetful, ExactCover("abcdef", ["abc", "def", "bcd"]))
    assert (len(result.counterexample.elements), len(result.counterexample.sets)) == (3, 1)
    assert by_triples(result.counterexample)
