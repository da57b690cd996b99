"""Checking a certificate again, trusting no verdict and no encoding in it.

The market and every obligation are rebuilt from the input and proved afresh. The stored ones must
then be the same, since those are what a referee reads or gives to another solver.
"""

from collections.abc import Iterator
from fractions import Fraction

from markets.budget import Budget
from markets.errors import InputError, located
from markets.formats import market_json
from markets.formats.json_node import parse_json
from markets.formats.outcome_json import outcome_from
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome, admitted_buyers
from markets.problem import TWELVE_PROBLEMS, Problem, Solution
from markets.stability import is_stable
from reductions.registry import REDUCTIONS
from reductions.sources import Solved
from verify.certificates.contents import MARKET, OUTCOME, PROOF, SOLUTION, Theorem, solution_from
from verify.certificates.folder import Certificate, checksum, obligation_files
from verify.certify.all_inputs.prove import certify_families, families_for
from verify.certify.findings import Findings, Step
from verify.certify.one_input import certify_input
from verify.evidence import Check, timed
from verify.solution_proof import solution_checks


def recheck_certificate(certificate: Certificate, budget: Budget) -> Iterator[Step]:
    checks = []
    try:
        for step in _steps(certificate, budget):
            yield step
            if isinstance(step, Check):
                checks.append(step)
                if not step.passed:
                    return
        statement = "the stored obligations are the ones just rebuilt and proved"
        yield timed(statement, "comparison", lambda: _obligation_fault(certificate, checks))
    except InputError as error:
        yield Check("the certificate is complete and well formed", "reader", "refuted", detail=str(error))


def _steps(certificate: Certificate, budget: Budget) -> Iterator[Step]:
    changed = (
        name
        for name, listed in certificate.checksums.items()
        if checksum(certificate.source(name).data) != listed
    )
    yield timed(
        "every file has its checksum",
        "sha256",
        lambda: next((f"{name} has changed" for name in changed), None),
    )
    kinds = {"solution": _solution, "reduction": _reduction, "all-inputs": _all_inputs}
    yield from kinds[certificate.field("kind").choice("kind", kinds)](certificate, budget)


def _same(statement: str, holds: bool) -> Check:
    return Check(statement, "comparison", "proved" if holds else "refuted")


def _obligation_fault(certificate: Certificate, checks: list[Check]) -> str | None:
    rebuilt = obligation_files(checks)
    for name in sorted(rebuilt.keys() | {name for name in certificate.checksums if name.endswith(".smt2")}):
        if name not in rebuilt or certificate.text(name) != rebuilt[name].obligation:
            return f"{name} differs"
    return None


def _market(certificate: Certificate) -> AnyMarket:
    with located(MARKET):
        return market_json.read(certificate.source(MARKET))


def _outcome(certificate: Certificate, market: AnyMarket) -> AnyOutcome | None:
    if OUTCOME not in certificate.checksums:
        return None
    with located(OUTCOME):
        return outcome_from(parse_json(certificate.source(OUTCOME).text), market)


def _amount(certificate: Certificate, name: str) -> Fraction | None:
    node = certificate.field(name)
    return None if node.data is None else node.money()


def _solution(certificate: Certificate, budget: Budget) -> Iterator[Step]:
    problems = {problem.key: problem for problem in TWELVE_PROBLEMS}
    listed = problems[certificate.field("problem").choice("problem", problems)]
    problem = Problem(listed.stability, listed.objective, listed.preselection, _amount(certificate, "tick"))
    market = _market(certificate)
    outcome, bound = _outcome(certificate, market), _amount(certificate, "bound")
    value = problem.objective.of(market, outcome) if outcome else None
    solution = Solution(outcome, value, bound, infeasible=outcome is None and bound is None)
    claims = (certificate.field("status").text(), _amount(certificate, "value"))
    yield _same("the manifest states the outcome's value and status", claims == (solution.status, value))
    if outcome is not None:
        stable = is_stable(market, outcome, problem.stability) and outcome.is_on_grid(problem.tick)
        admitted = problem.preselection or len(admitted_buyers(market, outcome)) == len(market.buyers)
        yield Check(
            f"the outcome solves {problem.key}",
            "exact checker",
            "proved" if stable and admitted else "refuted",
        )
    yield from solution_checks(market, problem, solution, budget)
    answer = solution.status if value is None else f"{solution.status}, {problem.objective} {written(value)}"
    yield Findings(answer, covers=f"the problem {problem.key} on the stored market")


def _theorem(certificate: Certificate) -> Theorem:
    name = certificate.field("reduction").choice("reduction", REDUCTIONS)
    complement = certificate.field("complement").flag()
    if complement and name != "thm6":
        raise InputError("only a graph has a complement")
    certificate.field("status").choice("status", ["certified"])
    return Theorem(name, certificate.field("epsilon").money(), complement)


def _reduction(certificate: Certificate, budget: Budget) -> Iterator[Step]:
    theorem = _theorem(certificate)
    reduction, read = theorem.reduction, theorem.reduction.source_problem.read
    assert read is not None
    with located(theorem.input_file):
        instance = theorem.reduced(read(certificate.source(theorem.input_file)))
    market = reduction.market(instance)
    yield _same("the stored market is the one that the input reduces to", _market(certificate) == market)
    solution = None
    if SOLUTION in certificate.checksums:
        with located(SOLUTION):
            solution = solution_from(parse_json(certificate.source(SOLUTION).text), instance)
    proof = certificate.text(PROOF) if solution is None and reduction.source == "sat" else None
    findings = Findings()
    for step in certify_input(reduction, instance, budget, Solved(solution, proof)):
        findings = findings.merged(step) if isinstance(step, Findings) else findings
        yield step
    rebuilt = findings.outcome and findings.outcome.admitting(admitted_buyers(market, findings.outcome))
    stored_solution = findings.solved is not None and findings.solved.solution == solution
    yield _same(
        "the stored outcome is the solution's", _outcome(certificate, market) == rebuilt and stored_solution
    )
    yield _same(
        "the manifest states this answer", str(certificate.field("answer").data) == str(findings.answer)
    )


def _all_inputs(certificate: Certificate, budget: Budget) -> Iterator[Step]:
    theorem = _theorem(certificate)
    size, clauses = certificate.field("size").whole(), certificate.field("clauses").whole()
    families, covers = families_for(theorem.name, size, clauses, theorem.epsilon)
    yield Findings(covers=covers)
    yield _same("the manifest states which inputs are covered", certificate.field("covers").text() == covers)
    yield from certify_families(theorem.reduction, families, budget)
