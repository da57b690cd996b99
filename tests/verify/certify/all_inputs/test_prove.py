"""Proofs for every input of a size, and their tie to the reductions that run."""

from random import Random

import pytest

import preselect
from reductions.logic.domains import Sum
from reductions.logic.evaluation import World
from reductions.logic.maps import definition_of
from reductions.logic.terms import If
from reductions.registry import Theorem
from reductions.sources import SOURCES
from runtime.limits import Limits
from tests.verify.every_size.support import variant
from verify.certify.all_inputs.family import Directions, TermFamily
from verify.certify.all_inputs.grounding import Grounding, Structure
from verify.certify.all_inputs.prove import certify_families
from verify.certify.all_inputs.spaces import ClauseLists, ClauseSets, Graphs, SubsetSums
from verify.certify.findings import Findings
from verify.smt import terms as smt
from verify.smt.prover import Prover

SPACES = {"thm6": Graphs(3), "thm9": ClauseSets(4), "thm11": ClauseLists(2, 2), "thm23": SubsetSums(3)}


@pytest.mark.slow
@pytest.mark.long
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
@pytest.mark.long
def test_epsilon_of_one_is_refuted_with_a_smallest_formula():
    result = preselect.certify("thm9", all=True, size=4, epsilon=1)
    assert (result.status, len(result.counterexample.clauses)) == ("refuted", 2)
    assert SOURCES["sat"].solve(result.counterexample).solution is None
    assert preselect.solve(preselect.Market(*_parts(result.counterexample))).value == 4
    assert preselect.certify("thm9", all=True, size=5, epsilon=1).status == "certified"


def _parts(formula):
    market = Theorem.named("thm9", epsilon=1).reduction.market(formula)
    return market.items, market.buyers


def fixing(unknown, known):
    return [smt.apply("=", unknown[key], known[key]) for key in unknown]


@pytest.mark.parametrize("theorem", SPACES)
def test_the_unknown_input_ranges_over_the_instances_and_their_solutions(theorem):
    space, random, source = SPACES[theorem], Random(1), Theorem.named(theorem).reduction.source_problem
    script = smt.Script()
    unknown = space.unknown_input(script)
    prover = Prover(script)
    for instance in (space.random_instance(random) for _ in range(30)):
        known, solution = (
            space.known_input(instance),
            {key: random.random() < 0.5 for key in space.solution_keys},
        )
        assert prover.check(Limits(), *fixing(unknown, known)) == "sat"
        assert space.known_input(space.read_input(prover, unknown)) == known
        chosen = solution if source.name == "sat" else set(filter(solution.get, solution))
        expected = source.is_solution(instance, chosen)
        assert prover.holds(space.solves(unknown, solution)) == space.solves(known, solution) == expected


@pytest.mark.parametrize("theorem", SPACES)
def test_terms_that_are_written_out_keep_their_values(theorem):
    space, random, definition = SPACES[theorem], Random(2), definition_of(Theorem.named(theorem).reduction)
    source, outcome, chosen = definition.source, definition.outcome, definition.chosen
    rank = source.chooses.rank
    amounts = [
        outcome.revenue,
        outcome.welfare,
        If(source.is_solution(chosen), 1),
        If(definition.market.well_formed(), 1),
        1 / (Sum(source.chooses, rank, where=chosen) - 1),
    ]
    script = smt.Script()
    unknown = space.unknown_input(script)
    solution = {key: script.boolean("chosen") for key in space.solution_keys}
    structure = space.structure(source, unknown)
    grounding = Grounding(script, Structure(structure.sorts, {**structure.meanings, chosen: solution.get}))
    written = [grounding.value(amount, {}) for amount in amounts]
    prover = Prover(script)
    for instance in (space.random_instance(random) for _ in range(12)):
        picked = {key: random.random() < 0.5 for key in solution}
        fixed = [*fixing(unknown, space.known_input(instance)), *fixing(solution, picked)]
        assert prover.check(Limits(), *fixed) == "sat"
        world = World(instance, {chosen: picked.get})
        assert list(map(prover.value, written)) == list(map(world.value, amounts))


def run(reduction, terms, space):
    family = TermFamily(Directions(definition_of(terms)), space)
    steps = list(certify_families(reduction, [family], Limits(workers=1)))
    found = [step.counterexample for step in steps if isinstance(step, Findings) and step.counterexample]
    return steps[-1].verdict, found[-1] if found else None


ONE_UNIT_TOO_MANY = ("MultiUnitMarket(S.target,", "MultiUnitMarket(S.target + 1,")


@pytest.mark.parametrize(
    ("theorem", "change", "space"),
    [
        ("thm11", (", at_least=half", ""), ClauseLists(2, 1)),
        ("thm23", ONE_UNIT_TOO_MANY, SubsetSums(2)),
        ("thm23", ("price=1", "price=2"), SubsetSums(1)),
        ("thm6", ("outcome.value(vertex(v)) > 0", "outcome.share(vertex(v)).size > 0"), Graphs(3)),
    ],
)
def test_broken_terms_prove_nothing_and_do_not_refute_other_code(theorem, change, space):
    assert run(Theorem.named(theorem).reduction, variant(theorem, *change), space) == ("unknown", None)


def test_broken_terms_are_refuted_with_a_smallest_input():
    broken = variant("thm23", *ONE_UNIT_TOO_MANY)
    assert run(broken, broken, SubsetSums(1)) == ("refuted", preselect.SubsetSum([2], 1))


def test_the_result_says_whether_a_model_was_proved():
    result = preselect.certify("thm23", all=True, size=1)
    assert (result.status, "model" in result.covers) == ("certified", False)
    result = preselect.certify("log-gap", all=True, size=1, clauses=1, levels=1)
    assert (result.status, "in a model" in result.covers) == ("certified", True)
    assert "compared with that model on sampled inputs only" in result.to_dict()["notes"][0]
