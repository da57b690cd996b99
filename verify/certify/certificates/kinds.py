"""Rebuilding each kind of certificate from its input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from markets.formats import market_json
from markets.formats.json_node import Node, parse_json
from markets.formats.outcome_json import outcome_from
from markets.formats.source import Source
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome, admitted_buyers
from markets.problem import TWELVE_PROBLEMS, Objective, Problem, Solution
from markets.stability import is_stable
from reductions.registry import OPTIONS, REDUCTIONS, Theorem
from reductions.sources import SOURCES, Solved
from runtime.errors import located
from runtime.limits import Limits
from verify.certify.all_inputs.prove import certify_all, scope_of
from verify.certify.case import Case
from verify.certify.certificates.contents import (
    MARKET,
    OUTCOME,
    PROOF,
    SOLUTION,
    input_file,
    solution_from,
)
from verify.certify.certificates.folder import Certificate
from verify.certify.findings import Findings, Step
from verify.certify.one_input import certify_case
from verify.evidence import Check
from verify.smt.encodings.gaps import Ceiling, optimum_obligation, outcome_kind
from verify.smt.methods.confirming import solution_checks

# Every manifest of that format has both, whatever its reduction.
_FIRST_FORMAT_OPTIONS = (OPTIONS["epsilon"], OPTIONS["complement"])


@dataclass
class Reading:
    """A certificate, with a record of the files and the manifest's fields that were used."""

    certificate: Certificate
    limits: Limits
    files: set[str] = field(default_factory=set)
    fields: list[str] = field(default_factory=list)
    # Statements of the log in format certificate/1 that follow from the checks made now.
    also_true: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def node(self, name: str) -> Node:
        self.fields.append(name)
        return self.certificate.field(name)

    def amount(self, name: str) -> Fraction | None:
        node = self.node(name)
        return None if node.data is None else node.money()

    def has(self, name: str) -> bool:
        return name in self.certificate.checksums

    def file(self, name: str, read: Callable[[Source], Any]) -> Any:
        self.files.add(name)
        source = self.certificate.source(name)
        with located(name):
            return read(source)

    def outcome(self, market: AnyMarket) -> AnyOutcome | None:
        return self.file(OUTCOME, lambda source: _outcome(source, market)) if self.has(OUTCOME) else None


def _outcome(source: Source, market: AnyMarket) -> AnyOutcome:
    """An outcome file may state its revenue and welfare. It may not state anything that is not recomputed."""
    root = parse_json(source.text)
    outcome = outcome_from(root, market)
    fields = root.fields(["allocation"], ["format", "admitted", "price", "prices", *Objective])
    for objective in Objective:
        value = objective.of(market, outcome)
        if objective in fields and fields[objective].money() != value:
            raise fields[objective].error(f"it is {written(value)}")
    return outcome


def _same(statement: str, holds: bool) -> Check:
    return Check(statement, "comparison", "proved" if holds else "refuted")


def _solution(reading: Reading) -> Iterator[Step]:
    problems = {problem.key: problem for problem in TWELVE_PROBLEMS}
    problem = replace(
        problems[reading.node("problem").choice("problem", problems)], tick=reading.amount("tick")
    )
    market, status = reading.file(MARKET, market_json.read), reading.node("status").text()
    outcome, bound = reading.outcome(market), reading.amount("bound")
    value = problem.objective.of(market, outcome) if outcome else None
    solution = Solution(outcome, value, bound, infeasible=outcome is None and status == "infeasible")
    yield Findings(claim=_solution_claim(problem, solution))
    is_stated = (status, reading.amount("value")) == (solution.status, value)
    says_something = solution.settled or outcome is not None or bound is not None
    yield _same("the manifest states the outcome's value and status", is_stated and says_something)
    if outcome is not None:
        stable = is_stable(market, outcome, problem.stability) and outcome.is_on_grid(problem.tick)
        admitted = problem.preselection or len(admitted_buyers(market, outcome)) == len(market.buyers)
        verdict = "proved" if stable and admitted else "refuted"
        yield Check(f"the outcome solves {problem.key}", "exact checker", verdict)
    checks = solution_checks(market, problem, solution, reading.limits)
    if solution.infeasible and bound is not None:
        reading.notes.append(
            "The stored obligation shows only a bound. That there is no equilibrium was proved now."
        )
        yield from optimum_obligation(market, problem, Ceiling(bound)).discharge(reading.limits)
        checks = (replace(check, obligation=None) for check in checks)
    yield from checks
    answer = solution.status if value is None else f"{solution.status}, {problem.objective} {written(value)}"
    yield Findings(answer, covers=f"the problem {problem.key} on the stored market")


def _solution_claim(problem: Problem, solution: Solution) -> str:
    kind = outcome_kind(problem) + " with preselection" * problem.preselection
    about, value, bound = f"in the stored market, for {problem.key}", solution.value, solution.bound
    if solution.infeasible:
        return f"{about}, there is no {kind}"
    if solution.settled:
        return f"{about}, the best {kind} has {problem.objective} {written(value)}"
    reached = [] if value is None else [f"some {kind} has {problem.objective} {written(value)}"]
    limited = [] if bound is None else [f"no {kind} has {problem.objective} above {written(bound)}"]
    return f"{about}, {', and '.join(reached + limited)}; no optimum is claimed"


def _theorem(reading: Reading) -> Theorem:
    name = reading.node("reduction").choice("reduction", REDUCTIONS)
    reading.node("status").choice("status", ["certified"])
    declared, given = REDUCTIONS[name].options, {}
    for option in _FIRST_FORMAT_OPTIONS if reading.certificate.is_first_format else declared:
        node = reading.node(option.name)
        value = node.flag() if option.metavar is None else node.data
        if option in declared or not option.harmless:
            given[option.name] = value
        elif node.build(option.parse, value) != option.value_of(None):
            reading.notes.append(f"The manifest's {option.name} plays no part in {name}.")
    return Theorem.named(name, **given)


def _reduction(reading: Reading) -> Iterator[Step]:
    theorem = _theorem(reading)
    yield Findings(theorem=theorem.description)
    reduction, source = theorem.reduction, theorem.reduction.source_problem
    instance = theorem.reduced(reading.file(input_file(theorem), source.read_instance))
    case = Case(
        reduction, instance, reading.limits, reading.certificate.is_first_format, for_certificate=True
    )
    market = case.market
    yield _same(
        "the stored market is the one that the input reduces to",
        reading.file(MARKET, market_json.read) == market,
    )
    solution = proof = None
    if reading.has(SOLUTION):
        solution = reading.file(SOLUTION, lambda file: solution_from(parse_json(file.text), instance))
    elif source is SOURCES["sat"]:
        proof = reading.file(PROOF, lambda file: file.text)
    findings = Findings()
    for step in certify_case(case, Solved(solution, proof)):
        findings = findings.merged(step) if isinstance(step, Findings) else findings
        yield step
    rebuilt = findings.outcome and findings.outcome.admitting(admitted_buyers(market, findings.outcome))
    stored_solution = findings.solved is not None and findings.solved.solution == solution
    yield _same(
        "the stored outcome is the solution's", reading.outcome(market) == rebuilt and stored_solution
    )
    yield _same("the manifest states this answer", str(reading.node("answer").data) == str(findings.answer))
    if rebuilt and reading.certificate.is_first_format:
        back = "that outcome maps back to a solution"
        reading.also_true += [back, f"{back} of size {findings.answer}"]
        for objective in Objective:
            worth = f"{objective} {written(objective.of(market, rebuilt))}"
            reading.also_true.append(f"from the market alone, there is an outcome with {worth}")


def _all_inputs(reading: Reading) -> Iterator[Step]:
    theorem, size, clauses = _theorem(reading), reading.node("size").whole(), reading.node("clauses").whole()
    yield Findings(theorem=theorem.description)
    extent = scope_of(theorem, size, clauses).extent
    yield _same("the manifest states which inputs are covered", reading.node("covers").text() == extent)
    yield from certify_all(theorem, size, reading.limits, clauses)


KINDS = {"solution": _solution, "reduction": _reduction, "all-inputs": _all_inputs}
