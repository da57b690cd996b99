"""The `hunt` command."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from markets.budget import Budget
from markets.errors import InputError, require_choice, warn
from markets.formats.market_json import market_to_dict
from markets.formats.source import PathLike
from markets.limits import require_count
from markets.market import AnyMarket
from markets.money import written
from preselect.api.auditing import audit
from preselect.api.files import convert
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.api.solution import optional_amount
from preselect.reports.document import Document
from verify.claims.catalogue import CLAIMS
from verify.claims.claim import Hunted
from verify.claims.row import KINDS
from verify.hunt import properties
from verify.hunt.driver import Hunt
from verify.hunt.properties import Property
from verify.hunt.summary import Summary
from verify.hunt.tasks import Job
from verify.pools import DaskPool, local_pool
from verify.user_code import defined_in, read_code

_DEFAULT_BOUNDS = ("general", 2, 3)


@dataclass(frozen=True, repr=False)
class HuntResult(Result):
    subject: str
    status: str
    evidence: tuple[str, ...]
    market: AnyMarket | None = None
    detail: str = ""
    maximising: bool = False
    # With `maximize`: the witness's value, None if it is infinite, and a proved bound, if any.
    value: Fraction | None = None
    bound: Fraction | None = None

    @property
    def exit_status(self) -> int:
        return {"holds": SUCCESS, "refuted": DEFINITE_NO}.get(self.status, UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "subject": self.subject,
            "market": self.market and market_to_dict(self.market),
            "detail": self.detail or None,
            "value": written(self.value) if self.maximising and self.market else None,
            "bound": optional_amount(self.bound),
            "evidence": list(self.evidence),
        }

    def document(self) -> Document:
        from preselect.reports.audit import hunt_document

        return hunt_document(self)

    def __repr__(self) -> str:
        return f"<HuntResult {self.subject}: {self.status}>"


def hunt(
    claim: PathLike | Callable[[AnyMarket], bool] | None = None,
    *,
    conjecture: str | None = None,
    maximize: str | None = None,
    market_class: str | None = None,
    buyers: int | None = None,
    items: int | None = None,
    seed: int = 0,
    engine: str = "auto",
    tasks: int = 200,
    out: PathLike | None = None,
    state: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> HuntResult:
    """Look for a market that breaks a claim's id, a predicate or its .py file, or a conjecture.

    `buyers` and `items` are upper bounds, `tasks` is the search engine's budget, `out` receives the
    witness, and `state` is a file from which an interrupted hunt resumes.
    """
    budget = Budget.of(time_limit, workers)
    if sum(given is not None for given in (claim, conjecture, maximize)) != 1:
        raise InputError("give one of a claim, a .py file, --conjecture and --maximize")
    if require_count(tasks, "tasks") < 0:
        raise InputError("the number of tasks cannot be negative")
    target = _target(claim, conjecture, maximize)
    if target is None:
        if (market_class, buyers, items) != (None, None, None):
            warn(f"{claim} is not about a class of markets, so its bounds are the audit's own")
        return _from_audit(str(claim), budget)
    if callable(claim) and state is not None:
        raise InputError("a state file needs the predicate in a .py file, so that a change to it is noticed")
    kind, most_buyers, most_items = (
        default if given is None else given
        for given, default in zip((market_class, buyers, items), target.bounds, strict=True)
    )
    job = Job(target.mode, target.text, str(kind), int(most_buyers), int(most_items), seed, engine)
    if target.mode == "claim":
        _require_fitting_class(job, target.bounds[0])
    running = Hunt(job, target.build, tasks, state)
    pool = DaskPool(running.remote_work, budget, scheduler) if scheduler else local_pool(running.work, budget)
    try:
        for line in running.run(pool):
            if progress:
                progress(line)
        result = _result(target.subject, running.summary(budget))
    except KeyboardInterrupt:
        raise Interrupted(_saved(_result(target.subject, running.summary(None)), out)) from None
    return _saved(result, out)


@dataclass(frozen=True)
class _Target:
    mode: str
    text: str
    subject: str
    build: Callable[[], Property]
    bounds: tuple[Any, Any, Any] = _DEFAULT_BOUNDS


def _target(claim: Any, conjecture: str | None, maximize: str | None) -> _Target | None:
    """None for a claim that is not a property of markets, such as a reduction or an example."""
    if conjecture is not None:
        return _Target("conjecture", conjecture, conjecture, partial(properties.conjecture, conjecture))
    if maximize is not None:
        return _Target("maximize", maximize, maximize, partial(properties.quantity_to_maximise, maximize))
    if callable(claim):
        return _Target(
            "python", "", "your predicate", partial(properties.user_predicate, claim, "your predicate")
        )
    name = os.fspath(claim)
    if name.endswith(".py"):
        code = read_code(name)
        return _Target("python", code, name, partial(_predicate_in, code, name))
    require_choice("claim", name, CLAIMS)
    hunted = [test for test in CLAIMS[name].tests if isinstance(test, Hunted)]
    if not hunted:
        return None
    test = hunted[0]
    return _Target(
        "claim", name, f"{CLAIMS[name].title}: {test.about}", test.build, (test.kind, test.buyers, test.items)
    )


def _predicate_in(code: str, name: str) -> Property:
    return properties.user_predicate(defined_in(code, name, "holds"), name)


def _require_fitting_class(job: Job, stated_for: str) -> None:
    if stated_for == "general":
        fits = not job.kind.startswith("multi-unit")
    else:
        fits = job.kind.startswith(stated_for)
    if not fits:
        raise InputError(
            f"{job.text} is about {stated_for} markets, and {job.kind} markets are not among them"
        )


def _result(subject: str, summary: Summary) -> HuntResult:
    evidence = tuple(f"{KINDS[kind].capitalize()}: {extent}." for kind, extent in summary.evidence)
    result = HuntResult(
        subject, summary.status, evidence, maximising=summary.job.mode == "maximize", bound=summary.bound
    )
    witness = summary.witness
    return (
        result
        if witness is None
        else replace(result, market=witness.market, detail=witness.detail, value=witness.value)
    )


def _from_audit(claim_id: str, budget: Budget) -> HuntResult:
    (row,) = audit([claim_id], time_limit=budget.remaining).rows
    status = "not-found" if row.status == "unknown" else row.status
    return HuntResult(f"{row.claim.title}: {row.claim.statement}", status, tuple(row.evidence))


def _saved(result: HuntResult, out: PathLike | None) -> HuntResult:
    if out is not None and result.market is not None:
        convert(result.market, out)
    return result
