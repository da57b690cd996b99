"""Rebuilding each kind of certificate from its input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from markets.formats import market_json
from markets.formats.json_node import JsonNode, parse_json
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
from verify.smt.encodings.gaps import outcome_kind
from verify.smt.methods.confirming import solution_checks

# Every manifest of certificate/1 has both, whatever its reduction.
_FIRST_FORMAT_OPTIONS = (OPTIONS["epsilon"], OPTIONS["complement"])


@dataclass
class CertificateReader:
    """A certificate, with a record of the files and the manifest's fields that were used."""

    certificate: Certificate
    limits: Limits
    files: set[str] = field(default_factory=set)
    fields: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def node(self, name: str) -> JsonNode:
        """A field of the manifest."""
        self.fields.append(name)
        return self.certificate.field(name)

    def amount(self, name: str) -> Fraction | None:
        """A field of the manifest that holds an amount, or null."""
        node = self.node(name)
        return None if node.data is None else node.money()

    def has(self, name: str) -> bool:
        """Whether the manifest lists a file of this name."""
        return name in self.certificate.checksums

    def file(self, name: str, read: Callable[[Source], Any]) -> Any:
        """What `read` makes of a listed file."""
        self.files.add(name)
        source = self.certificate.source(name)
        with located(name):
            return read(source)

    def outcome(self, market: AnyMarket) -> AnyOutcome | None:
        """The stored outcome, or None if there is none."""
        return self.file(OUTCOME, lambda source: _outcome(source, market)) if self.has(OUTCOME) else None


def _outcome(source: Source, market: AnyMarket) -> AnyOutcome:
    """Read an outcome file. Any revenue or welfare that it states is recomputed, and must agree."""
    root = parse_json(source.text)
    outcome = outcome_from(root, market)
    fields = root.fields(["allocation"], ["format", "admitted", "price", "prices", *Objective])
    for objective in Objective:
        value = objective.of(market, outcome)
        if objective in fields and fields[objective].money() != value:
            raise fields[objective].error(f"it is {written(value)}")
    return outcome


def _same(statement: str, holds: bool) -> Check:
    """The check that something stored is equal to what was rebuilt."""
    return Check(statement, "comparison", "proved" if holds else "refuted")


def _solution(reader: CertificateReader) -> Iterator[Step]:
    """Recheck the certificate of a solved market."""
    problems = {problem.key: problem for problem in TWELVE_PROBLEMS}
    problem = replace(
        problems[reader.node("problem").choice("problem", problems)], tick=reader.amount("tick")
    )
    market = reader.file(MARKET, market_json.read)
    status = reader.node("status").text()
    outcome = reader.outcome(market)
    bound = reader.amount("bound")
    value = problem.objective.of(market, outcome) if outcome else None
    solution = Solution(outcome, value, bound, infeasible=outcome is None and status == "infeasible")
    yield Findings(claim=_solution_claim(problem, solution))
    is_stated = (status, reader.amount("value")) == (solution.status, value)
    # Where there is no outcome every bound is true, and the first release stated one.
    is_stated &= not solution.infeasible or bound is None or reader.certificate.is_older
    says_something = solution.settled or outcome is not None or bound is not None
    yield _same("the manifest states the outcome's value and status", is_stated and says_something)
    if outcome is not None:
        stable = is_stable(market, outcome, problem.stability) and outcome.is_on_grid(problem.tick)
        admitted = problem.preselection or len(admitted_buyers(market, outcome)) == len(market.buyers)
        verdict = "proved" if stable and admitted else "refuted"
        yield Check(f"the outcome solves {problem.key}", "exact checker", verdict)
    yield from solution_checks(market, problem, solution, reader.limits)
    answer = solution.status if value is None else f"{solution.status}, {problem.objective} {written(value)}"
    yield Findings(answer, covers=f"the problem {problem.key} on the stored market")


def _solution_claim(problem: Problem, solution: Solution) -> str:
    kind = outcome_kind(problem)
    if problem.preselection:
        kind += " with preselection"
    about = f"in the stored market, for {problem.key}"
    value = solution.value
    bound = solution.bound
    if solution.infeasible:
        return f"{about}, there is no {kind}"
    if solution.settled:
        return f"{about}, the best {kind} has {problem.objective} {written(value)}"
    reached = [] if value is None else [f"some {kind} has {problem.objective} {written(value)}"]
    limited = [] if bound is None else [f"no {kind} has {problem.objective} above {written(bound)}"]
    return f"{about}, {', and '.join(reached + limited)}; no optimum is claimed"


def _theorem(reader: CertificateReader) -> Theorem:
    """The named reduction, with the options that the manifest gives."""
    name = reader.node("reduction").choice("reduction", REDUCTIONS)
    reader.node("status").choice("status", ["certified"])
    declared = REDUCTIONS[name].options
    given = {}
    is_first_format = reader.certificate.field("format").data == "certificate/1"
    for option in _FIRST_FORMAT_OPTIONS if is_first_format else declared:
        node = reader.node(option.name)
        value = node.flag() if option.metavar is None else node.data
        if option in declared or not option.harmless:
            given[option.name] = value
        elif node.build(option.parse, value) != option.value_of(None):
            reader.notes.append(f"The manifest's {option.name} plays no part in {name}.")
    return Theorem.named(name, **given)


def _reduction(reader: CertificateReader) -> Iterator[Step]:
    """Recheck the certificate of a reduction on one input."""
    theorem = _theorem(reader)
    yield Findings(theorem=theorem.description)
    reduction = theorem.reduction
    source = reduction.source_problem
    instance = theorem.reduced(reader.file(input_file(theorem), source.read_instance))
    case = Case(reduction, instance, reader.limits, for_certificate=True)
    market = case.market
    yield _same(
        "the stored market is the one that the input reduces to",
        reader.file(MARKET, market_json.read) == market,
    )
    solution = proof = None
    if reader.has(SOLUTION):
        solution = reader.file(SOLUTION, lambda file: solution_from(parse_json(file.text), instance))
    elif source is SOURCES["sat"]:
        proof = reader.file(PROOF, lambda file: file.text)
    findings = Findings()
    for step in certify_case(case, Solved(solution, proof)):
        findings = findings.merged(step) if isinstance(step, Findings) else findings
        yield step
    rebuilt = findings.outcome and findings.outcome.admitting(admitted_buyers(market, findings.outcome))
    stored_solution = findings.solved is not None and findings.solved.solution == solution
    yield _same("the stored outcome is the solution's", reader.outcome(market) == rebuilt and stored_solution)
    yield _same("the manifest states this answer", str(reader.node("answer").data) == str(findings.answer))


def _all_inputs(reader: CertificateReader) -> Iterator[Step]:
    """Recheck the certificate of a reduction on every input up to a size."""
    theorem = _theorem(reader)
    size = reader.node("size").whole()
    clauses = reader.node("clauses").whole()
    yield Findings(theorem=theorem.description)
    extent = scope_of(theorem, size, clauses).extent
    yield _same("the manifest states which inputs are covered", reader.node("covers").text() == extent)
    yield from certify_all(theorem, size, reader.limits, clauses)


KINDS = {"solution": _solution, "reduction": _reduction, "all-inputs": _all_inputs}
