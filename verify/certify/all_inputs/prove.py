"""Every input up to a size: proved at once from the terms or a model, or else checked one by one."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from reductions.logic.maps import definition_of
from reductions.reduction import Reduction
from reductions.registry import Theorem
from runtime.errors import InputError
from runtime.limits import Limits
from verify.certify.all_inputs.comparison import compare_with_code, look_for_a_fault
from verify.certify.all_inputs.family import Directions, Family, TermFamily
from verify.certify.all_inputs.log_gap import LogGapFamily
from verify.certify.all_inputs.scopes import SCOPES, Scope
from verify.certify.all_inputs.spaces import Input, InputSpace
from verify.certify.findings import Findings, Step
from verify.certify.many_inputs import certify_batch, listed
from verify.certify.trials import trial
from verify.evidence import Check, Obligation
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Script

# For a reduction that has no terms: its model, given the inputs of one size and the reduction's options.
_MODELS: dict[str, Callable[..., Family]] = {"log-gap": LogGapFamily}
MAX_SIZE = 12
MAX_CLAUSES = 100
_ONLY_A_MODEL = (
    "Z3's proofs are about a model: the construction written a second time, as terms. The code that runs, "
    "with its target, gap and problems, is compared with that model on sampled inputs only."
)
_THE_TERMS = (
    "Z3's proofs are about the terms from which the code is compiled. The names of buyers and items, the "
    "demand oracles and any claim of monotonicity are tested on sampled inputs only."
)


def families_of(theorem: Theorem, spaces: Sequence[InputSpace]) -> list[Family]:
    """The reduction on the inputs of each size."""
    definition = definition_of(theorem.reduction)
    if definition is None:
        return [_MODELS[theorem.name](inputs, **theorem.values) for inputs in spaces]
    directions = Directions(definition)
    return [TermFamily(directions, inputs) for inputs in spaces]


def scope_of(theorem: Theorem, size: int, clauses: int) -> Scope:
    """The inputs that `--all` covers. It has no spaces if they are to be checked one by one."""
    if not 1 <= size <= MAX_SIZE or not 1 <= clauses <= MAX_CLAUSES:
        raise InputError(f"the size must be from 1 to {MAX_SIZE}, and the clauses from 1 to {MAX_CLAUSES}")
    source = next(theorem.swept(size)).reduction.source_problem
    if theorem.name in SCOPES:
        return SCOPES[theorem.name](size, clauses, **theorem.values)
    return Scope([], "every input of up to " + source.size_text.format(size))


def certify_all(theorem: Theorem, size: int, limits: Limits, clauses: int = 8) -> Iterator[Step]:
    """Certify a named reduction on every input up to the size: all at once, or else input by input."""
    scope = scope_of(theorem, size, clauses)
    variants = list(theorem.swept(size))
    problems = ", ".join(variants[0].reduction.problems)
    yield Findings(claim=f"the reduction is right for {problems}, on {scope.extent}")
    if scope.spaces:
        is_model = theorem.name in _MODELS
        covers = ", ".join([scope.extent, *scope.symmetries])
        yield Findings(
            covers=f"{covers}, in a model of the construction" if is_model else covers,
            notes=(_ONLY_A_MODEL if is_model else _THE_TERMS, *scope.notes),
        )
        yield from certify_families(theorem.reduction, families_of(theorem, scope.spaces), limits)
        return
    covered = []
    for variant in variants:
        batch = listed(variant.reduction.source_problem, size)
        batch = replace(batch, description=", ".join([batch.description, *variant.settings]))
        if not (extent := (yield from certify_batch(variant.reduction, batch, limits))):
            return
        covered.append(extent)
        yield Findings(covers="; ".join(covered))


def certify_families(reduction: Reduction, families: Sequence[Family], limits: Limits) -> Iterator[Step]:
    """Prove both directions of each family, and then compare the families with the code."""
    for family in families:
        for obligation, given in _directions(family):
            (check,), prover = obligation.attempt(limits)
            if check.verdict == "refuted":
                is_refuted = yield from _counterexample(reduction, family, given, prover, check, limits)
                # The proof asks more than the claim does, so its least failure need not be the code's.
                if not is_refuted and not (yield from look_for_a_fault(reduction, families, limits)):
                    detail = "the proof fails, but the code was not seen to fail with it"
                    yield replace(check, verdict="unknown", detail=detail)
                return
            yield check
            if not check.passed:
                return
    yield from compare_with_code(reduction, families, limits)


def _directions(family: Family) -> Iterator[tuple[Obligation, Input]]:
    """The obligations of the forward and the backward direction, each with its unknown input."""
    for statement, fault in (
        ("every solution maps to a stable outcome of the claimed value", family.forward_fault),
        ("every outcome of such a value maps back to a solution", family.backward_fault),
    ):
        script = Script()
        given = family.inputs.unknown_input(script)
        yield Obligation(f"{family.inputs.description}: {statement}", script, fault(script, given)), given


def _counterexample(
    reduction: Reduction, family: Family, given: Input, prover: Prover, check: Check, limits: Limits
) -> Generator[Step, None, bool]:
    """Report an input on which both the proof and the code fail, and return whether one was found."""
    failing, is_least = _failing_inputs(family.inputs, given, prover, limits)
    for instance in reversed(failing):
        if failure := trial(reduction, instance, limits).refutation:
            least = is_least and instance is failing[-1]
            remark = "no smaller input of this kind fails" if least else "a smaller input may fail too"
            cause = failure.detail or failure.statement
            yield Findings(counterexample=instance)
            yield replace(check, detail=f"{remark}; the executable reduction fails on it as well: {cause}")
            return True
    return False


def _failing_inputs(
    inputs: InputSpace, given: Input, prover: Prover, limits: Limits
) -> tuple[list[Any], bool]:
    """Ever smaller inputs on which the proof fails, and whether the last is a smallest.

    Inputs with no solution are preferred, since they break the theorem and not only a map.
    """
    failing = [inputs.read_input(prover, given)]
    keys = inputs.solution_keys
    solutions = (dict(zip(keys, values, strict=True)) for values in product((False, True), repeat=len(keys)))
    unsolvable = smt.negation(smt.any_of(inputs.solves(given, solution) for solution in solutions))
    if prover.check(limits.at_most(20), unsolvable) == "sat":
        prover.script.require(unsolvable)
    size = inputs.input_size(given)
    answer = prover.check(limits)
    while answer == "sat":
        failing.append(inputs.read_input(prover, given))
        answer = prover.check(limits.at_most(20), smt.below(size, prover.value(size)))
    return failing, answer == "unsat"
