"""Reports on one outcome: what `solve`, `lift` and `check` show."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from markets.market import AnyMarket, Market
from markets.outcome import AnyOutcome, Outcome, admitted_buyers, revenue, value_received, welfare
from markets.problem import Problem, Stability
from markets.stability import Envy, Violation
from preselect.reports.document import Block, Code, Document, Table, amount, listed
from preselect.reports.markets import bundle_text, checks_table

if TYPE_CHECKING:
    from preselect.api.checking import CheckResult
    from preselect.api.solution import SolveResult

_Z3_VERDICTS = {
    "unknown": "Z3 did not finish, so this rests on the exact checker alone.",
    "skipped": "Z3 was not asked, so this rests on the exact checker alone.",
}


def problem_text(problem: Problem) -> str:
    buyers = "with preselection" if problem.preselection else "all buyers admitted"
    grid = "integer prices only" if problem.tick == 1 else f"prices in steps of {amount(problem.tick)} only"
    return f"{problem.stability.adjective}, {buyers}" + (f", {grid}" if problem.tick else "")


def envy_sentence(market: AnyMarket, envy: Envy) -> str:
    return (
        f"{envy.buyer} prefers {bundle_text(market, envy.prefers)} by {amount(envy.gain)}: "
        f"her utility would be {amount(envy.preferred_utility)}, and it is {amount(envy.utility)}"
    )


def _violation_sentence(market: AnyMarket, violation: Violation) -> str:
    if isinstance(violation, Envy):
        return envy_sentence(market, violation) + "."
    what = "Units are" if violation.item is None else f"Item {violation.item} is"
    return f"{what} left over at the price {amount(violation.price)}, which is not 0."


def outcome_blocks(market: AnyMarket, outcome: AnyOutcome) -> Iterator[Block]:
    admitted = admitted_buyers(market, outcome)
    left_out = [
        name for name in market.buyers if outcome.admitted is not None and name not in outcome.admitted
    ]
    yield f"Admitted: {listed(admitted)}. Left out: {listed(left_out)}."
    rows = []
    for name in sorted(admitted, key=lambda name: name not in outcome.allocation):
        value, payment = value_received(market, outcome, name), outcome.payment(name)
        bundle = bundle_text(market, outcome.allocation.get(name, 0))
        rows.append([name, bundle, amount(value), amount(payment), amount(value - payment)])
    if rows:
        yield Table(["buyer", "bundle", "value", "payment", "utility"], rows, numeric=[2, 3, 4])
    if isinstance(outcome, Outcome):
        assert isinstance(market, Market)
        prices = "Prices: " + listed([f"{j} = {amount(outcome.prices.get(j))}" for j in market.items], "none")
    else:
        prices = f"Price per unit: {amount(outcome.price)}"
    yield f"{prices}. Revenue {amount(revenue(outcome))}, welfare {amount(welfare(market, outcome))}."


def _how_known(result: "SolveResult") -> Iterator[str]:
    if result.status == "infeasible":
        yield f"Proved by {result.method}."
    elif result.status == "optimal":
        yield f"Proved by {result.method}: its bound is met exactly. The exact checker passed the outcome."
    else:
        bound = (
            "No bound is known" if result.bound is None else f"The optimum is at most {amount(result.bound)}"
        )
        stopped = "" if result.complete else " The search stopped early."
        yield f"Method {result.method}.{stopped} {bound}."
    if result.guarantee and result.guarantee != "exact":
        yield f"Guarantee: {result.guarantee}."
    if result.problem.tick and result.status != "infeasible":
        yield "This speaks of the price grid only: other prices may do better."
    if result.queries:
        yield f"Queries: {result.queries['value']:,} value, {result.queries['demand']:,} demand."
    if result.confirmed:
        yield "Z3 confirms this from its own encoding:"
    elif result.checks or (result.solution.settled and not result.complete):
        yield "Z3 did not finish confirming this."


def solution_document(result: "SolveResult") -> Document:
    objective, value = result.problem.objective, amount(result.value)
    headline = {
        "optimal": f"Optimal {objective}: {value}",
        "feasible": f"{objective.capitalize()} {value}, not proved optimal",
        "infeasible": "No equilibrium exists",
        "unknown": "Undecided: no equilibrium was found in time",
    }[result.status]
    blocks: list[Block] = list(outcome_blocks(result.market, result.outcome)) if result.outcome else []
    if result.trace:
        blocks += ["Trace:", Code("\n".join(result.trace))]
    blocks += _how_known(result)
    if result.checks:
        blocks.append(checks_table(result.checks))
    good = {"optimal": True, "infeasible": False}.get(result.status)
    return Document(f"{headline} ({problem_text(result.problem)})", blocks, good)


def check_document(result: "CheckResult") -> Document:
    notion = Stability(result.stability).adjective
    blocks: list[Block] = [_violation_sentence(result.market, violation) for violation in result.violations]
    blocks += outcome_blocks(result.market, result.outcome)
    blocks.append(_Z3_VERDICTS.get(result.z3, "Z3 agrees, from its own encoding."))
    title = (
        f"Stable: the outcome is {notion}" if result.stable else f"Not stable: the outcome is not {notion}"
    )
    return Document(title, blocks, result.stable)
