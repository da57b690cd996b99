"""Proving both directions for whole families of inputs, or finding a smallest input that fails."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any

from markets.budget import Budget
from markets.errors import InputError
from reductions.one_buyer_sat import LEAST_VARIABLES, require_epsilon
from reductions.reduction import Reduction
from verify import smt
from verify.certify.all_inputs.family import Family, Input
from verify.certify.all_inputs.independent_set import GraphFamily
from verify.certify.all_inputs.one_buyer_sat import OneBuyerFamily
from verify.certify.all_inputs.subset_sum import SubsetSumFamily
from verify.certify.all_inputs.two_buyer_sat import TwoBuyerFamily
from verify.certify.findings import Findings, Step
from verify.certify.many_inputs import failure_on, shrunk
from verify.evidence import Check, Obligation, timed
from verify.prover import Prover
from verify.smt import Script

MAX_SIZE = 12
MAX_CLAUSES = 100
_COMPARISONS = 150
_CLAUSES = "each of one to three literals on distinct variables"


def families_for(name: str, size: int, clauses: int, epsilon: Fraction) -> tuple[list[Family], str]:
    """The families, smallest first, and the inputs that they cover."""
    if not 1 <= size <= MAX_SIZE or not 1 <= clauses <= MAX_CLAUSES:
        raise InputError(f"the size must be from 1 to {MAX_SIZE}, and the clauses from 1 to {MAX_CLAUSES}")
    sizes = range(1, size + 1)
    if name == "thm6":
        return list(map(GraphFamily, sizes)), f"every graph on 1 to {size} vertices"
    if name == "thm23":
        return list(
            map(SubsetSumFamily, sizes)
        ), f"every list of 1 to {size} positive integers, with any positive target"
    if name == "thm11":
        families = [
            TwoBuyerFamily(variables, count) for variables in sizes for count in range(1, clauses + 1)
        ]
        return [*families], f"every formula on 1 to {size} variables with 1 to {clauses} clauses, {_CLAUSES}"
    size = max(size, LEAST_VARIABLES)
    require_epsilon(epsilon, size)
    within_premise = [count for count in range(LEAST_VARIABLES, size) if epsilon < count - 3] + [size]
    counts = f"{within_premise[0]} to {size}" if len(within_premise) > 1 else size
    covers = f"every formula on {counts} variables with any number of clauses, {_CLAUSES}; ε = {epsilon}"
    return [OneBuyerFamily(count, epsilon) for count in within_premise], covers


def certify_families(reduction: Reduction, families: Sequence[Family], budget: Budget) -> Iterator[Step]:
    for family in families:
        for obligation, given in _directions(family):
            (check,), prover = obligation.attempt(budget)
            if check.verdict == "refuted":
                yield from _counterexample(reduction, family, given, prover, check, budget)
                return
            yield check
            if not check.passed:
                return
    yield from _compare_with_code(reduction, families, budget)


def _directions(family: Family) -> Iterator[tuple[Obligation, Input]]:
    script = Script()
    given = family.unknown_input(script)
    solution = {key: script.boolean("chosen") for key in family.solution_keys}
    script.require(family.solves(given, solution))
    statement = f"{family.description}: every solution maps to a stable outcome of the claimed value"
    yield Obligation(statement, script, family.forward_fault(script, given, solution)), given
    script = Script()
    given = family.unknown_input(script)
    statement = f"{family.description}: every outcome of such a value maps back to a solution"
    yield Obligation(statement, script, family.backward_fault(script, given)), given


def _counterexample(
    reduction: Reduction, family: Family, given: Input, prover: Prover, check: Check, budget: Budget
) -> Iterator[Step]:
    """An input with no solution comes first, since it breaks the theorem and not only a map."""
    instance = family.read_input(prover, given)
    yield Findings(counterexample=instance)
    keys = family.solution_keys
    solutions = (dict(zip(keys, values, strict=True)) for values in product((False, True), repeat=len(keys)))
    unsolvable = smt.negation(smt.any_of(family.solves(given, solution) for solution in solutions))
    if prover.check(budget.at_most(20), unsolvable) == "sat":
        prover.script.require(unsolvable)
    size, answer = family.input_size(given), prover.check(budget)
    while answer == "sat":
        instance = family.read_input(prover, given)
        yield Findings(counterexample=instance)
        answer = prover.check(budget.at_most(20), smt.below(size, prover.value(size)))
    failure = failure_on(reduction, instance, budget)
    remarks = ["no smaller input of this kind fails" if answer == "unsat" else "a smaller input may fail too"]
    if failure is not None and failure.verdict == "refuted":
        remarks.append(f"the executable reduction fails on it as well: {failure.detail or failure.statement}")
    yield replace(check, detail="; ".join(remarks))


def _compare_with_code(reduction: Reduction, families: Sequence[Family], budget: Budget) -> Iterator[Step]:
    random, differing = Random(0), list[Any]()
    rounds = -(-_COMPARISONS // len(families))

    def difference() -> str | None:
        for family, _ in product(families, range(rounds)):
            instance = family.random_instance(random)
            for part in family.differences(reduction, instance, random):
                differing.append(instance)
                return f"they differ in {part}"
        return None

    statement = (
        f"the construction proved above is the one that runs, on {rounds * len(families)} sampled inputs"
    )
    check = timed(statement, "exact checker", difference, success="sampled")
    failure = failure_on(reduction, differing[0], budget) if differing else None
    if failure is not None and failure.verdict == "refuted":
        yield from shrunk(reduction, differing[0], failure, budget)
    else:
        # A difference does not show the code wrong, but the proof is then not about it.
        yield check if check.passed else replace(check, verdict="unknown")
