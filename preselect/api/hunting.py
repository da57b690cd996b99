"""The `hunt` command."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any

from cp_models.pricing.notion_review import review_notion
from markets.formats.market_json import market_to_dict
from markets.formats.outcome_json import outcome_to_dict
from markets.formats.source import PathLike
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome
from markets.size_limits import require_count
from preselect.api.auditing import audit
from preselect.api.checking import CheckResult, check
from preselect.api.files import convert
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.api.solution import optional_amount
from preselect.reports.document import Document
from runtime.errors import InputError, require_choice, warn
from runtime.limits import Limits
from runtime.processes.cluster import DaskPool
from runtime.processes.pools import ProcessPool
from verify.audit.catalogue import CLAIMS
from verify.audit.claim import Hunted
from verify.audit.row import KINDS
from verify.hunt.conjectures import properties
from verify.hunt.conjectures.configuration_lp import Shares
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.user_terms import Defined, Terms
from verify.hunt.scheduling.driver import Hunt
from verify.hunt.scheduling.summary import Summary
from verify.hunt.scheduling.tasks import Job
from verify.hunt.search.sampling import random_vectors
from verify.hunt.search.witnesses import Behind
from verify.user_code import read_code

_DEFAULT_BOUNDS = ("general", 2, 3)


@dataclass(frozen=True, repr=False)
class HuntResult(Result):
    """What a hunt found about its `subject`, which is a claim, or an expression that it was `maximising`.

    `status` is "holds" (proved for every market within the bounds), "refuted" or "not-found", and `evidence`
    says what was proved, checked, sampled or left open. `market` is the witness, if any, and `detail` gives
    the value of each term on it. With `maximize`, `value` is the witness's value, None if it is infinite,
    and `bound` is a proved upper bound, if any.

    `outcomes` holds what lies behind each term of the witness: an outcome, shares of bundles, or None if no
    outcome is stable. `checks` holds the result of `check` for each `stable(...)` that is false of it.
    """

    subject: str
    status: str
    evidence: tuple[str, ...]
    market: AnyMarket | None = None
    detail: str = ""
    maximising: bool = False
    value: Fraction | None = None
    bound: Fraction | None = None
    outcomes: Behind = field(default_factory=dict)
    checks: Mapping[str, CheckResult] = field(default_factory=dict)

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
            "outcomes": self.market and {t: _to_dict(self.market, own) for t, own in self.outcomes.items()},
            "violations": {term: checked.to_dict()["violations"] for term, checked in self.checks.items()},
        }

    def document(self) -> Document:
        from preselect.reports.hunt import hunt_document

        return hunt_document(self)

    def __repr__(self) -> str:
        return f"<HuntResult {self.subject}: {self.status}>"


def _to_dict(market: AnyMarket, behind: AnyOutcome | Shares | None) -> dict[str, Any] | None:
    if not isinstance(behind, Shares):
        return None if behind is None else outcome_to_dict(market, behind)
    shares = [
        {"buyer": name, "bundle": market.named(own), "share": written(share)}
        for (name, own), share in behind.shares.items()
    ]
    return {"shares": shares}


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
    assume: str | None = None,
    supply: str | int | None = None,
    define: Defined | None = None,
    budgets: bool = False,
) -> HuntResult:
    """Look for a market that breaks a claim's id, a predicate or its .py file, or a conjecture.

    Give one of `claim`, `conjecture` (an expression that should be true) and `maximize` (one to make large).
    `define` adds terms to those: a .py file, a notion, a function of one market, a list of those, or a
    dictionary that names them.

    The markets are those of `market_class` with up to `buyers` buyers and `items` items or units that meet
    the expression `assume`. `supply` is "single", "unlimited" or the number of copies of each item. With
    `budgets`, each buyer has a budget as well, which is as unknown as her values.

    `engine` is "symbolic" (Z3), "search" or "auto" (both). `tasks` is the search's budget, and `seed` fixes
    its draws. `out` is a file for the witness, and `state` one from which an interrupted hunt resumes.
    The work takes at most `time_limit` seconds, on `workers` processes or on the Dask `scheduler` at an
    address. `progress` is called with a line of text after each step.
    """
    limits = Limits.of(time_limit, workers)
    if sum(given is not None for given in (claim, conjecture, maximize)) != 1:
        raise InputError("give one of a claim, a .py file, --conjecture and --maximize")
    if require_count(tasks, "tasks") < 0:
        raise InputError("the number of tasks cannot be negative")
    terms, assumption = Terms.of(define), (assume or "").strip()
    target = _target(claim, conjecture, maximize, assumption, terms)
    copies = "single" if supply is None or str(supply) == "1" else str(supply)
    if (target is None or target.mode == "claim") and (assumption or define or budgets or copies != "single"):
        raise InputError(
            "a claim of the paper takes no --assume, --supply, --budgets or --define; "
            "state it as a conjecture"
        )
    if target is None:
        if (market_class, buyers, items) != (None, None, None):
            warn(f"{claim} is not about a class of markets, so its bounds are the audit's own")
        return _from_audit(str(claim), limits)
    if (callable(claim) or terms.functions) and state is not None:
        raise InputError("a state file needs your functions in a .py file, so that a change to it is noticed")
    kind, most_buyers, most_items = (
        default if given is None else given
        for given, default in zip((market_class, buyers, items), target.bounds, strict=True)
    )
    bounds = str(kind), int(most_buyers), int(most_items)
    job = Job(target.mode, target.text, *bounds, seed, engine, assumption, copies, terms.code, bool(budgets))
    if target.mode == "claim":
        _require_fitting_class(job, target.bounds[0])
    running = Hunt(job, target.build, tasks, state)
    for notion in running.tested.statement.notions if running.tested.statement else ():
        review_notion(notion, job.spaces[-1].market(random_vectors(job.spaces[-1], Random(seed))))
    pool = DaskPool(running.work, limits, scheduler) if scheduler else ProcessPool(running.work, limits)
    try:
        for line in running.run(pool):
            if progress:
                progress(line)
        result = _result(target.subject, running.summary(limits))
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


def _target(
    claim: Any, conjecture: str | None, maximize: str | None, assume: str, terms: Terms
) -> _Target | None:
    """None for a claim that is not a property of markets, such as a reduction or an example."""
    if conjecture is not None:
        return _Target(
            "conjecture", conjecture, conjecture, terms.builder(properties.conjecture, conjecture, assume)
        )
    if maximize is not None:
        return _Target(
            "maximize", maximize, maximize, terms.builder(properties.quantity_to_maximise, maximize, assume)
        )
    if callable(claim):
        terms = replace(terms, functions={**terms.functions, "holds": (claim, "your predicate")})
        return _Target("python", "", "your predicate", terms.builder(properties.conjecture, "holds", assume))
    name = os.fspath(claim)
    if name.endswith(".py"):
        code = read_code(name)
        terms = replace(terms, files={**terms.files, name: code}, predicate_file=name)
        return _Target("python", code, name, terms.builder(properties.conjecture, "holds", assume))
    require_choice("claim", name, CLAIMS)
    hunted = [test for test in CLAIMS[name].tests if isinstance(test, Hunted)]
    if not hunted:
        return None
    test = hunted[0]
    return _Target(
        "claim", name, f"{CLAIMS[name].title}: {test.about}", test.build, (test.kind, test.buyers, test.items)
    )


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
    evidence = (
        *(f"{KINDS[kind].capitalize()}: {extent}." for kind, extent in summary.evidence),
        *summary.caveats,
    )
    maximising, witness = summary.job.mode == "maximize", summary.witness
    result = HuntResult(subject, summary.status, evidence, maximising=maximising, bound=summary.bound)
    if witness is None:
        return result
    market, checks = witness.market, {}
    for term in summary.unstable:
        if term.stability and isinstance(outcome := summary.behind[str(term)], AnyOutcome):
            checks[str(term)] = check(market, term.judged(outcome), term.stability, z3=False)
    written_as = zip(market.buyers, witness.forms, strict=False)
    forms = "".join(f"; {name} is written as {form.partition(':')[0]}" for name, form in written_as if form)
    result = replace(result, market=market, detail=witness.detail + forms, value=witness.value)
    return replace(result, outcomes=summary.behind, checks=checks)


def _from_audit(claim_id: str, limits: Limits) -> HuntResult:
    (row,) = audit([claim_id], time_limit=limits.remaining).rows
    status = "not-found" if row.status == "unknown" else row.status
    return HuntResult(f"{row.claim.title}: {row.claim.statement}", status, tuple(row.evidence))


def _saved(result: HuntResult, out: PathLike | None) -> HuntResult:
    if out is not None and result.market is not None:
        convert(result.market, out)
    return result
