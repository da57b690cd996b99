"""“All inputs” leaves none out, every solution is mapped, and a verdict says what it did not try."""

from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

import pytest

import preselect
from markets.size_limits import require_count
from preselect import (
    Cover,
    ExactCover,
    Formula,
    Graph,
    InputError,
    InputWarning,
    Market,
    Outcome,
    Partition,
    Reduction,
    Rule,
    SubsetSum,
    Table,
)
from tests.reductions.test_reduction import EQUILIBRIUM
from tests.verify.certify.test_one_input import BROKEN, THM6, THM11, THM23
from verify.certify import forward, trials


def certify(reduction, *inputs, size=0, samples=0, **options):
    return preselect.certify(reduction, *inputs, size=size, samples=samples, **{"workers": 1, **options})


def tallies(result):
    return {tally["kind"]: tally for tally in result.to_dict()["inputs"]}


def misreading(reduction, misread):
    """Its market is that of another input, which `misread` makes of the real one."""
    return replace(reduction, market=lambda instance: reduction.market(misread(instance)))


def copies(formula, literal):
    return [f"{literal}@{clause}" for clause in range(len(formula.clauses) + 1)]


def sat_market(formula):
    variables = range(1, formula.variables + 1)
    chooser = Rule(1, [[copies(formula, v), copies(formula, -v)] for v in variables])
    clauses = [[[f"{literal}@{at}"] for literal in clause] for at, clause in enumerate(formula.clauses)]
    items = ["own", *(item for literal in formula.literals for item in copies(formula, literal))]
    return Market(items, {"p": Cover([chooser]), "q": Cover([Rule(1, [[["own"]], *clauses])])})


def sat_outcome(formula, assignment):
    sales = {"p": [], "q": ["own"]}
    for literal in formula.literals:
        sales["q" if assignment[abs(literal)] == (literal > 0) else "p"] += copies(formula, literal)
    return Outcome(sales, {item: 0 for bundle in sales.values() for item in bundle})


def sat_assignment(formula, outcome):
    held = outcome.allocation["p"]
    return {v: not held.issuperset(copies(formula, v)) for v in range(1, formula.variables + 1)}


SAT = Reduction("sat", sat_market, sat_outcome, sat_assignment, ["mef/welfare/preselect"], lambda _: 2)


def reading_clauses(misread):
    return misreading(SAT, lambda formula: Formula(formula.variables, map(misread, formula.clauses)))


def cover_outcome(instance, chosen):
    sales = {f"s{index}": instance.sets[index] for index in chosen}
    return Outcome(sales, dict.fromkeys(instance.elements, 1), admitted=sales)


COVER = Reduction(
    "exact-cover",
    lambda x: Market(x.elements, {f"s{at}": Table([(names, len(names))]) for at, names in enumerate(x.sets)}),
    cover_outcome,
    lambda x, sold: {at for at, names in enumerate(x.sets) if sold.allocation.get(f"s{at}") == set(names)},
    ["mef/welfare/preselect"],
    lambda x: len(x.elements),
)


def up_to_the_first_too_large(instance):
    return SubsetSum(takewhile(lambda number: number <= instance.target, instance.numbers), instance.target)


@pytest.mark.parametrize(
    ("reduction", "size", "counterexample"),
    [
        (misreading(THM23, up_to_the_first_too_large), 2, SubsetSum([2, 1], 1)),
        (misreading(EQUILIBRIUM, lambda x: Partition(sorted(x.numbers))), 3, Partition([1, 2, 1])),
        (reading_clauses(lambda clause: {abs(lit): lit for lit in clause}.values()), 2, Formula([[1, -1]])),
        (
            reading_clauses(lambda clause: [lit for lit in clause if clause.count(lit) == 1]),
            2,
            Formula([[1, 1]]),
        ),
        (reading_clauses(lambda clause: clause or [1, -1]), 2, Formula(1, [[]])),
        (
            misreading(
                COVER, lambda x: ExactCover(x.elements, dict.fromkeys(x.sets) if all(x.sets) else x.sets)
            ),
            3,
            ExactCover([1], [[1], [1]]),
        ),
        (
            misreading(COVER, lambda x: ExactCover(x.elements, [s or ["1"] for s in x.sets])),
            2,
            ExactCover([1], [[]]),
        ),
    ],
    ids=[
        "unsorted sum",
        "unsorted partition",
        "tautology",
        "repeat",
        "empty clause",
        "same set",
        "empty set",
    ],
)
def test_a_reduction_that_errs_on_an_unusual_input_is_refuted(reduction, size, counterexample):
    assert certify(reduction, size=size).counterexample == counterexample


def test_orders_that_are_not_listed_are_sampled_and_the_verdict_says_so():
    result = certify(SAT, size=2)
    assert (result.status, tallies(result)["reordered"]["with_solution"] > 0) == ("certified", True)
    assert "up to the order of clauses and literals" in result.covers
    positives_first = reading_clauses(lambda clause: clause[:1] if clause and clause[0] < 0 else clause)
    assert certify(positives_first, size=2).counterexample == Formula([[-1, 1]])


def test_the_inputs_with_and_without_a_solution_are_counted():
    result = certify(THM23, size=2, samples=6)
    assert "all 14 inputs" in result.covers
    assert "(9 with a solution, 5 without)" in result.covers
    assert [tallies(result)["generated"][kind] for kind in ("with_solution", "without_solution")] == [3, 3]
    assert result.to_dict()["notes"] == []


@pytest.mark.parametrize(
    ("formula", "note"),
    [(Formula([[1]]), "No unsatisfiable formula was tried"), (Formula([[1], [-1]]), "neither map was run")],
)
def test_a_direction_that_was_not_tried_is_named(formula, note):
    result = certify(replace(SAT, applies=lambda other: other == formula), size=3)
    assert (result.status, note in result.to_dict()["notes"][0]) == ("certified", True)
    assert "both directions" not in str(result.to_dict())


def without_the_last_number(instance, part):
    return EQUILIBRIUM.to_outcome(instance, part - {len(instance.numbers) - 1})


def test_the_forward_map_sees_every_solution():
    result = certify(replace(EQUILIBRIUM, to_outcome=without_the_last_number), size=2)
    assert result.counterexample == Partition([1, 1])
    assert "for the solution {1}" in result.checks[-1].detail


@pytest.mark.parametrize("spared", [1, 2, 3])
def test_the_forward_map_sees_every_best_solution(spared):
    partial = replace(THM6, to_outcome=lambda graph, chosen: THM6.to_outcome(graph, chosen - {spared}))
    triangle = Graph(3, [(1, 2), (1, 3), (2, 3)])
    assert certify(partial, triangle).status == "refuted"


def test_past_the_cap_the_forward_map_is_sampled(monkeypatch):
    monkeypatch.setattr(forward, "CAP", 3)
    for result in (certify(THM23, SubsetSum([1] * 4, 2)), preselect.certify("thm23", SubsetSum([1] * 4, 2))):
        assert "forward map only sampled" in result.covers
        assert "more solutions than the cap of 3" in result.covers


@pytest.mark.parametrize(
    ("solutions", "reason"),
    [(None, "run on one solution of each"), (lambda *_: [{7}], "leaves out the one from `solve`")],
)
def test_a_source_that_lists_no_true_solutions_refutes_nothing_and_says_so(solutions, reason):
    result = certify(replace(THM23, source=replace(THM23.source_problem, solutions=solutions)), size=1)
    assert (result.status, reason in result.covers) == ("certified", True)


def test_a_failed_forward_map_names_the_envious_buyer():
    check = certify(BROKEN["thm11: prices doubled"], Formula([[1]])).checks[-1]
    assert "buyer 'variables' has utility -1, but would have 0 with nothing" in check.detail


@pytest.mark.parametrize(
    ("reduction", "field", "message"),
    [(THM6, {"gap": lambda _: 1000}, "a gap is for a yes-or-no source"), (THM11, {"gap": 0}, "a function")],
)
def test_a_field_that_would_not_be_used_is_refused(reduction, field, message):
    with pytest.raises(InputError, match=message):
        replace(reduction, **field)


def test_an_option_that_would_not_be_used_is_warned_of():
    with pytest.warns(InputWarning, match="--clauses"):
        certify(THM23, size=1, clauses=2)


def test_samples_that_were_all_skipped_are_reported():
    def market(graph):
        require_count(10**9 * (graph.order > 3), "items")
        return THM6.market(graph)

    result = certify(replace(THM6, market=market), size=2, samples=30)
    assert "no inputs generated from seed 0, with all 30 skipped as past a limit" in result.covers
    assert tallies(result)["generated"]["past_a_limit"] == 30


def test_shrinking_keeps_the_failure():
    """The formula without variables fails too, but by a crash."""
    result = certify(replace(SAT, gap=lambda _: Fraction(99, 100)), Formula(2, []))
    assert result.counterexample == Formula(1, [])
    assert "the gap of 99/100 may be too low" in result.checks[-1].detail


def test_each_given_input_has_a_line_even_after_a_failure(tmp_path):
    (tmp_path / "first.txt").write_text("target 1\n2 1\n")
    given = tmp_path / "first.txt", SubsetSum([1], 1), SubsetSum([2], 1)
    result = certify(misreading(THM23, up_to_the_first_too_large), *given)
    lines = [(check.statement.split(": ")[0], check.verdict) for check in result.checks[:3]]
    assert lines == [(str(given[0]), "refuted"), ("input 2", "proved"), ("input 3", "proved")]
    assert "the input has no solution" in result.checks[2].statement


def test_workers_change_no_verdict(monkeypatch):
    monkeypatch.setattr(trials, "ALONE_SECONDS", 0)
    assert certify(THM23, size=2, workers=2).covers == certify(THM23, size=2).covers
    broken = misreading(THM23, up_to_the_first_too_large)
    assert certify(broken, size=2, workers=2).counterexample == SubsetSum([2, 1], 1)


def test_inputs_that_no_worker_reached_are_not_covered(monkeypatch):
    monkeypatch.setattr(trials, "ALONE_SECONDS", 0)
    monkeypatch.setattr(trials, "side_by_side", lambda *_: iter(()))
    assert certify(THM23, size=2, workers=2).status == "unknown"
