"""Every input up to a size: proved at once where a reduction has a model, and otherwise one by one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from reductions.reduction import Reduction
from reductions.registry import Theorem
from runtime.errors import InputError
from runtime.limits import Limits
from verify.certify.all_inputs import (
    independent_set,
    k_buyer_sat,
    log_gap,
    one_buyer_sat,
    subset_sum,
    two_buyer_sat,
)
from verify.certify.all_inputs.comparison import compare_with_code
from verify.certify.all_inputs.family import Family, Input, Scope
from verify.certify.findings import Findings, Step
from verify.certify.many_inputs import certify_batch, listed
from verify.certify.trials import trial
from verify.evidence import Check, Obligation
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Script

# Each takes the size, the most clauses, and the reduction's options.
MODELS: dict[str, Callable[..., Scope]] = {
    "thm6": independent_set.scope,
    "thm9": one_buyer_sat.scope,
    "thm11": two_buyer_sat.scope,
    "thm23": subset_sum.scope,
    "k-buyers": k_buyer_sat.scope,
    "log-gap": log_gap.scope,
}
MAX_SIZE = 12
MAX_CLAUSES = 100
_ONLY_A_MODEL = (
    "Z3's proofs are about a model: the construction written a second time, as terms. The code that runs, "
    "with its target, gap and problems, is compared with that model on sampled inputs only."
)


def scope_of(theorem: Theorem, size: int, clauses: int) -> Scope:
    """The inputs that `--all` covers. For a reduction without a model it has no families."""
    if not 1 <= size <= MAX_SIZE or not 1 <= clauses <= MAX_CLAUSES:
        raise InputError(f"the size must be from 1 to {MAX_SIZE}, and the clauses from 1 to {MAX_CLAUSES}")
    source = next(theorem.swept(size)).reduction.source_problem
    if theorem.name in MODELS:
        return MODELS[theorem.name](size, clauses, **theorem.values)
    return Scope([], "every input of up to " + source.size_text.format(size))


def certify_all(theorem: Theorem, size: int, limits: Limits, clauses: int = 8) -> Iterator[Step]:
    """Certify a named reduction on every input up to the size: by its model, or else input by input."""
    scope = scope_of(theorem, size, clauses)
    variants = list(theorem.swept(size))
    problems = ", ".join(variants[0].reduction.problems)
    yield Findings(claim=f"the reduction is right for {problems}, on {scope.extent}")
    if scope.families:
        covers = ", ".join([scope.extent, *scope.symmetries, "in a model of the construction"])
        yield Findings(covers=covers, notes=(_ONLY_A_MODEL, *scope.notes))
        yield from certify_families(theorem.reduction, scope.families, limits)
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
    """Prove both directions of each model, and then compare the models with the code."""
    for family in families:
        for obligation, given in _directions(family):
            (check,), prover = obligation.attempt(limits)
            if check.verdict == "refuted":
                yield from _counterexample(reduction, family, given, prover, check, limits)
                return
            yield check
            if not check.passed:
                return
    yield from compare_with_code(reduction, families, limits)


def _directions(family: Family) -> Iterator[tuple[Obligation, Input]]:
    """The obligations of the forward and the backward direction, each with its unknown input."""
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
    reduction: Reduction, family: Family, given: Input, prover: Prover, check: Check, limits: Limits
) -> Iterator[Step]:
    """Report an input on which the model fails. It refutes the reduction only if the code fails too."""
    failing, is_least = _failing_inputs(family, given, prover, limits)
    for instance in reversed(failing):
        if failure := trial(reduction, instance, limits).refutation:
            least = is_least and instance is failing[-1]
            remark = "no smaller input of this kind fails" if least else "a smaller input may fail too"
            cause = failure.detail or failure.statement
            yield Findings(counterexample=instance)
            yield replace(check, detail=f"{remark}; the executable reduction fails on it as well: {cause}")
            return
    yield replace(
        check, verdict="unknown", detail="the model fails, but the code was not seen to fail with it"
    )


def _failing_inputs(family: Family, given: Input, prover: Prover, limits: Limits) -> tuple[list[Any], bool]:
    """Ever smaller inputs on which the model fails, and whether the last is a smallest.

    Inputs with no solution are preferred, since they break the theorem and not only a map.
    """
    failing = [family.read_input(prover, given)]
    keys = family.solution_keys
    solutions = (dict(zip(keys, values, strict=True)) for values in product((False, True), repeat=len(keys)))
    unsolvable = smt.negation(smt.any_of(family.solves(given, solution) for solution in solutions))
    if prover.check(limits.at_most(20), unsolvable) == "sat":
        prover.script.require(unsolvable)
    size = family.input_size(given)
    answer = prover.check(limits)
    while answer == "sat":
        failing.append(family.read_input(prover, given))
        answer = prover.check(limits.at_most(20), smt.below(size, prover.value(size)))
    return failing, answer == "unsat"
