"""Reports on one outcome: what `solve`, `lift` and `check` show."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from markets.formats.buyer_fields import fields_of
from markets.guarantee import EXACT, NO_GUARANTEE
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.notions.failures import FailedCondition
from markets.notions.notion import Notion
from markets.outcome import (
    AnyOutcome,
    MultiUnitOutcome,
    Outcome,
    admitted_buyers,
    by_kind,
    revenue,
    value_received,
    welfare,
)
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem, Solution, Stability, stability_of
from markets.stability import Envy, OverBudget, Violation
from preselect.reports.document import (
    Block,
    Code,
    Document,
    Figure,
    Table,
    amount,
    gap_text,
    listed,
    readable,
)
from preselect.reports.figures import (
    Milestone,
    Panel,
    market_appendix,
    market_figure,
    outcomes_figure,
    progress_figure,
)
from preselect.reports.markets import Join, bundle_text, buyer_fields, checks_table
from preselect.reports.methods import method_text
from verify.evidence import Check

# From this time on, the picture of a solve also shows how its value and its bound moved.
_LONG_SOLVE_SECONDS = 3
_Z3_VERDICTS = {
    "unknown": "Z3 did not finish, so this rests on the exact checker alone.",
    "skipped": "Z3 was not asked, so this rests on the exact checker alone.",
}


class Explanation(Protocol):
    """How a search went."""

    @property
    def routes(self) -> Sequence[str]:
        """The route that it took, in sentences."""

    @property
    def engines(self) -> Mapping[str, float]:
        """The seconds that each engine ran, in the order in which they started."""

    @property
    def outcome_by(self) -> str | None:
        """The engine that found the outcome."""

    @property
    def bound_by(self) -> str | None:
        """The engine that proved the bound."""


class Solved(Protocol):
    """What the report on a solution needs to know."""

    @property
    def market(self) -> AnyMarket:
        """The market that was solved."""

    @property
    def problem(self) -> Problem:
        """The notion, the objective and the choice of buyers."""

    @property
    def solution(self) -> Solution:
        """The best outcome and the best bound."""

    @property
    def complete(self) -> bool:
        """Whether everything that was asked for ran to its end."""

    @property
    def seconds(self) -> float:
        """The time taken."""

    @property
    def history(self) -> Sequence[Milestone]:
        """The best value and the best bound, each time that one of them changed."""

    @property
    def explanation(self) -> Explanation | None:
        """How the search went, if that was asked for."""

    @property
    def checks(self) -> Sequence[Check]:
        """What Z3 was asked, with its answers."""

    @property
    def confirmed(self) -> bool:
        """Whether those confirm the whole result."""

    @property
    def z3_asked(self) -> bool:
        """Whether a cross-check was asked for."""

    @property
    def certificate(self) -> str | None:
        """The file to which a proof was written, if one was."""

    @property
    def certified(self) -> str | None:
        """What the standalone checker says that the proof shows."""


class Checked(Protocol):
    """What the report on a check needs to know."""

    @property
    def market(self) -> AnyMarket:
        """The market."""

    @property
    def outcome(self) -> AnyOutcome:
        """The outcome that was checked."""

    @property
    def stability(self) -> str | Notion:
        """The notion that it was checked against."""

    @property
    def violations(self) -> Sequence[Violation]:
        """What fails."""

    @property
    def z3(self) -> str:
        """Z3's verdict: stable, unstable, unknown or skipped."""


def problem_text(problem: Problem) -> str:
    """The problem without its objective, such as "market envy-free, with preselection"."""
    buyers = "with preselection" if problem.preselection else "all buyers admitted"
    grid = "integer prices only" if problem.tick == 1 else f"prices in steps of {amount(problem.tick)} only"
    return f"{problem.stability.adjective}, {buyers}" + (f", {grid}" if problem.tick else "")


def envy_sentence(market: AnyMarket, envy: Envy) -> str:
    """What a buyer would rather have, and by how much. It has no full stop."""
    return (
        f"{envy.buyer} prefers {bundle_text(market, envy.prefers)} by {amount(envy.gain)}: "
        f"her utility would be {amount(envy.preferred_utility)}, and it is {amount(envy.utility)}"
    )


def _failure_sentence(failed: FailedCondition) -> str:
    loops = ", ".join(f"{name} = {_variable_text(held)}" for name, held in failed.variables.items())
    place = f"{failed.file}, line {failed.line}" + (f", with {loops}" if loops else "")
    sides = " or ".join(map(str, failed.comparisons))
    condition = f"`{failed.source}`" if failed.source else "the condition"
    return f"{place}: {condition} fails" + (f", since it is not true that {sides}." if sides else ".")


def _variable_text(held: object) -> str:
    if isinstance(held, frozenset):
        return "{" + listed(sorted(map(str, held)), "") + "}"
    return "(" + ", ".join(map(_variable_text, held)) + ")" if isinstance(held, tuple) else str(held)


def violation_sentence(market: AnyMarket, violation: Violation) -> str:
    """One reason why an outcome is not stable."""
    if isinstance(violation, Envy):
        return envy_sentence(market, violation) + "."
    if isinstance(violation, OverBudget):
        paid, budget = amount(violation.payment), amount(violation.budget)
        return f"{violation.buyer} pays {paid}, and her budget is {budget}."
    if isinstance(violation, FailedCondition):
        return _failure_sentence(violation)
    what = "Units are" if violation.item is None else f"Item {violation.item} is"
    return f"{what} left over at the price {amount(violation.price)}, which is not 0."


def outcome_blocks(
    market: AnyMarket, outcome: AnyOutcome, caption: str = "An outcome", notes: Sequence[str] = ()
) -> Iterator[Block]:
    """Who is admitted, a table of what each gets, and the prices. LaTeX adds the `caption` and `notes`."""
    admitted = admitted_buyers(market, outcome)
    yield f"Admitted: {listed(admitted)}. Left out: {listed(_left_out(market, outcome))}."
    winners_first = sorted(admitted, key=lambda name: name not in outcome.allocation)
    rows = [
        [name, bundle_text(market, outcome.allocation.get(name, 0)), *_buyer_figures(market, outcome, name)]
        for name in winners_first
    ]
    if rows:
        columns = _columns(market)
        numeric = range(2, len(columns))
        yield Table(
            columns, rows, numeric, caption, for_paper=lambda: _paper_table(market, outcome, caption, notes)
        )
    yield _prices_and_totals(market, outcome, listed)


def _left_out(market: AnyMarket, outcome: AnyOutcome) -> list[str]:
    return [name for name in market.buyers if outcome.admitted is not None and name not in outcome.admitted]


def _columns(market: AnyMarket) -> list[str]:
    return ["buyer", "bundle", "value", "payment", "utility", *(field.name for field in fields_of(market))]


def _buyer_figures(market: AnyMarket, outcome: AnyOutcome, name: str) -> list[str]:
    value, payment = value_received(market, outcome, name), outcome.payment(name)
    return [amount(value), amount(payment), amount(value - payment), *buyer_fields(market, name)]


def _paper_table(market: AnyMarket, outcome: AnyOutcome, caption: str, notes: Sequence[str]) -> Table:
    """Every buyer in the market's order, with every bundle and every price in full."""
    left_out, rows = set(_left_out(market, outcome)), []
    for name in market.buyers:
        if name in left_out:
            rows.append([name, "left out", "", "", "", *buyer_fields(market, name)])
        else:
            bundle = bundle_text(market, outcome.allocation.get(name, 0), ", ".join)
            rows.append([name, bundle, *_buyer_figures(market, outcome, name)])
    columns = _columns(market)
    prices = _prices_and_totals(market, outcome, ", ".join)
    return Table(columns, rows, range(2, len(columns)), caption, [*notes, prices])


def _prices_and_totals(market: AnyMarket, outcome: AnyOutcome, join: Join) -> str:
    prices = "No prices"
    if outcome.payments is None:
        prices = by_kind(market, outcome, _item_prices, _unit_price, join)
    paid, worth = revenue(outcome, market.weights), welfare(market, outcome)
    return f"{prices}. Revenue {readable(paid)}, welfare {readable(worth)}."


def _item_prices(market: Market, outcome: Outcome, join: Join) -> str:
    prices = [f"{item} = {amount(outcome.prices.get(item))}" for item in market.items]
    return f"Prices: {join(prices) if prices else 'none'}"


def _unit_price(_: MultiUnitMarket, outcome: MultiUnitOutcome, __: Join) -> str:
    return f"Price per unit: {readable(outcome.price)}"


def _bound_sentence(found: Solution) -> str:
    """What is known of an optimum that is not settled: its bound, and the gap to the best value found."""
    if found.bound is None:
        return "No bound is known."
    gap = f", {gap_text(found.value, found.bound)}" if found.value is not None and found.bound else ""
    return f"The optimum is at most {readable(found.bound)}{gap}."


def _proof_sentence(result: Solved) -> str:
    found = result.solution
    proved = f"Proved by {method_text(found.source_of_bound)}"
    if found.status == "infeasible":
        return f"{proved}."
    if found.status == "optimal":
        return f"{proved}: its bound is met exactly. The exact checker passed the outcome."
    if found.status == "supremum":
        return (
            f"{proved}: stable outcomes come as near to {readable(found.bound)} as you like, "
            "and none reaches it. The exact checker passed this one."
        )
    stopped = "" if result.complete else " The search stopped early."
    return f"Method: {method_text(found.method)}.{stopped} {_bound_sentence(found)}"


def _how_known(result: Solved) -> Iterator[str]:
    found = result.solution
    yield _proof_sentence(result)
    if found.guarantee not in (NO_GUARANTEE, EXACT):
        yield f"Guarantee: {found.guarantee}."
    if result.problem.tick and found.status != "infeasible":
        yield "This speaks of the price grid only: other prices may do better."
    if found.queries:
        yield f"Queries: {found.queries['value']:,} value, {found.queries['demand']:,} demand."
    if result.certificate:
        yield f"The standalone checker accepts {result.certificate}: {result.certified}"
    if result.confirmed and found.settled and not THE_PAPERS_MODEL.hold(result.market, result.problem):
        yield "Z3 confirms the bound, from the same definition of stability:"
    elif result.confirmed and found.settled:
        yield "Z3 confirms this from its own encoding:"
    elif result.confirmed:
        yield "Z3 proves the statements below, but not that the outcome is optimal:"
    elif result.z3_asked:
        yield "Z3 did not finish confirming this."


def _explanation_blocks(explanation: Explanation) -> Iterator[Block]:
    for route in explanation.routes:
        yield f"Route: {route}"
    rows = [[engine, f"{seconds:.2f}"] for engine, seconds in explanation.engines.items()]
    if rows:
        yield Table(["engine", "seconds"], rows, numeric=[1])
    for what, method in (("outcome", explanation.outcome_by), ("bound", explanation.bound_by)):
        if method:
            words = method_text(method)
            yield f"The {what} is from {method}" + ("." if words == method else f" ({words}).")


def _headline(problem: Problem, found: Solution) -> str:
    """The verdict on a problem in a few words, with its value."""
    objective = problem.objective
    sought = "equilibrium" if isinstance(problem.stability, Stability) else "stable outcome"
    return {
        "optimal": f"Optimal {objective}: {readable(found.value)}",
        "feasible": f"{objective.capitalize()} {readable(found.value)}, not proved optimal",
        "supremum": f"Supremum of {objective}: {readable(found.bound)}, not attained",
        "infeasible": f"No {sought} exists",
        "unknown": f"Undecided: no {sought} was found, and none was ruled out",
    }[found.status]


def solution_title(problem: Problem, found: Solution) -> str:
    """The headline, with the problem that it is about."""
    return f"{_headline(problem, found)} ({problem_text(problem)})"


def solution_panel(problem: Problem, found: Solution) -> Panel:
    """The outcome to draw, under the verdict and the problem."""
    subtitle = problem_text(problem)
    if found.status == "feasible":
        subtitle += f". {_bound_sentence(found)}"
    return Panel(_headline(problem, found), found.outcome, problem.stability, subtitle)


def _solution_figures(result: Solved) -> Iterator[Figure]:
    """The outcome, or else the market under the verdict. A long search is shown with it."""
    market, problem, found = result.market, result.problem, result.solution
    if found.outcome:
        yield outcomes_figure(market, [solution_panel(problem, found)], "Who gets what, and at which prices.")
    else:
        yield market_figure(market, solution_title(problem, found))
    if history := result.history:
        searched = history[-1].seconds if found.settled else result.seconds
        is_long = len(history) > 2 and searched >= _LONG_SOLVE_SECONDS
        yield progress_figure(problem.objective, history, searched, accompanies=is_long)


def solution_document(result: Solved) -> Document:
    """The report of `solve` and of `lift`."""
    found, title = result.solution, solution_title(result.problem, result.solution)
    blocks: list[Block] = []
    if found.outcome:
        notes = [] if found.settled else [_bound_sentence(found)]
        blocks += outcome_blocks(result.market, found.outcome, title, notes)
    if found.trace:
        blocks += ["Trace:", Code("\n".join(found.trace))]
    blocks += _how_known(result)
    if result.checks:
        blocks.append(checks_table(result.checks))
    if result.explanation:
        blocks += _explanation_blocks(result.explanation)
    blocks += [*_solution_figures(result), market_appendix(result.market, with_figure=bool(found.outcome))]
    good = {"optimal": True, "supremum": True, "infeasible": False}.get(found.status)
    return Document(title, blocks, good)


def check_blocks(result: Checked, caption: str = "An outcome") -> list[Block]:
    """What fails, a sentence each, and then the outcome."""
    sentences = [violation_sentence(result.market, violation) for violation in result.violations]
    return [*sentences, *outcome_blocks(result.market, result.outcome, caption)]


def check_document(result: Checked) -> Document:
    """The report of `check`."""
    notion, stable = stability_of(result.stability), not result.violations
    if isinstance(notion, Notion):
        title = f"{'Stable' if stable else 'Not stable'} under {notion}"
    elif stable:
        title = f"Stable: the outcome is {notion.adjective}"
    else:
        title = f"Not stable: the outcome is not {notion.adjective}"
    caption = "Who gets what, and at which prices."
    blocks = [
        *check_blocks(result, title),
        outcomes_figure(result.market, [Panel(title, result.outcome, notion)], caption),
        market_appendix(result.market),
        _Z3_VERDICTS.get(result.z3, "Z3 agrees, from its own encoding."),
    ]
    return Document(title, blocks, stable)
