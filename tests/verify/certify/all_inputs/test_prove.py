"""Proofs for every input of a size, and their tie to the reductions that run."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

import preselect
from markets.valuations.base import all_bundles
from reductions.registry import Theorem
from reductions.sources import SOURCES
from runtime.limits import Limits
from tests.verify.certify.test_one_input import BROKEN
from verify.certify.all_inputs.independent_set import GraphFamily
from verify.certify.all_inputs.one_buyer_sat import OneBuyerFamily
from verify.certify.all_inputs.prove import certify_families
from verify.certify.all_inputs.subset_sum import TARGET, SubsetSumFamily
from verify.certify.all_inputs.two_buyer_sat import TwoBuyerFamily
from verify.certify.findings import Findings
from verify.smt import terms as smt
from verify.smt.prover import Prover

HALF = Fraction(1, 2)
FAMILIES = {
    "thm6": GraphFamily(3),
    "thm9": OneBuyerFamily(4, HALF),
    "thm11": TwoBuyerFamily(2, 2),
    "thm23": SubsetSumFamily(3),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theorem", "size", "covers"),
    [
        ("thm9", 6, "4 to 6 variables"),
        ("thm11", 4, "1 to 4 variables with 1 to 8 clauses"),
        ("thm6", 6, "1 to 6 vertices"),
        ("thm23", 5, "1 to 5 positive integers"),
    ],
)
def test_every_input_of_a_size(theorem, size, covers):
    result = preselect.certify(theorem, all=True, size=size)
    assert result.status == "certified"
    assert covers in result.to_dict()["covers"]


@pytest.mark.slow
def test_epsilon_of_one_is_refuted_with_a_smallest_formula():
    result = preselect.certify("thm9", all=True, size=4, epsilon=1)
    assert (result.status, len(result.counterexample.clauses)) == ("refuted", 2)
    assert SOURCES["sat"].solve(result.counterexample).solution is None
    assert preselect.solve(preselect.Market(*_parts(result.counterexample))).value == 4
    assert preselect.certify("thm9", all=True, size=5, epsilon=1).status == "certified"


def _parts(formula):
    market = Theorem.named("thm9", epsilon=1).reduction.market(formula)
    return market.items, market.buyers


@pytest.mark.slow
@pytest.mark.parametrize("theorem", ["thm6", "thm9", "thm11"])
def test_the_terms_give_the_executable_value_of_every_bundle(theorem):
    family, random = FAMILIES[theorem], Random(0)
    for instance in (family.random_instance(random) for _ in range(12)):
        market, given = Theorem.named(theorem).reduction.market(instance), family.known_input(instance)
        for (name, valuation), bundle in product(market.buyers.items(), all_bundles(market.items)):
            assert family.value(
                given, name, {item: item in bundle for item in family.items}
            ) == valuation.value(bundle)


@pytest.mark.parametrize("theorem", FAMILIES)
def test_the_unknown_input_ranges_over_the_instances_and_their_solutions(theorem):
    family, random, source = FAMILIES[theorem], Random(1), Theorem.named(theorem).reduction.source_problem
    script = smt.Script()
    unknown = family.unknown_input(script)
    prover = Prover(script)
    for instance in (family.random_instance(random) for _ in range(30)):
        known, solution = family.known_input(instance), family.random_solution(random)
        assert prover.check(Limits(), *(smt.apply("=", unknown[key], known[key]) for key in unknown)) == "sat"
        assert family.known_input(family.read_input(prover, unknown)) == known
        expected = source.is_solution(instance, family.executable_solution(solution))
        assert prover.holds(family.solves(unknown, solution)) == family.solves(known, solution) == expected


def run(reduction, families):
    steps = list(certify_families(reduction, families, Limits()))
    found = [step.counterexample for step in steps if isinstance(step, Findings) and step.counterexample]
    return steps[-1].verdict, found[-1] if found else None


class NoSizeCondition(TwoBuyerFamily):
    def large_enough(self, has):
        return True


class OneUnitTooMany(SubsetSumFamily):
    def units(self, given):
        return smt.add([given[TARGET], 1])


class OverchargedUnits(SubsetSumFamily):
    price = 2


class AnySupersetWillDo(GraphFamily):
    def backward(self, given, bundles):
        return {vertex: smt.any_of(bundles[str(vertex)].values()) for vertex in self.solution_keys}


@pytest.mark.parametrize(
    ("theorem", "family"),
    [
        ("thm11", NoSizeCondition(2, 1)),
        ("thm23", OneUnitTooMany(2)),
        ("thm23", OverchargedUnits(1)),
        ("thm6", AnySupersetWillDo(3)),
    ],
)
def test_a_broken_model_proves_nothing_and_does_not_refute_the_code(theorem, family):
    assert run(Theorem.named(theorem).reduction, [family]) == ("unknown", None)


def test_a_broken_model_refutes_code_with_the_same_fault():
    verdict, counterexample = run(BROKEN["thm23: one unit too many"], [OneUnitTooMany(1)])
    assert (verdict, counterexample) == ("refuted", preselect.SubsetSum([2], 1))


def test_the_result_says_that_a_model_was_proved():
    result = preselect.certify("thm23", all=True, size=1)
    assert result.status == "certified"
    assert "in a model" in result.to_dict()["covers"]
    assert "compared with that model on sampled inputs only" in result.to_dict()["notes"][0]
