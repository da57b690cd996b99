"""The `hunt` command."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from markets.formats.market_json import market_to_dict
from markets.formats.outcome_json import outcome_to_dict
from markets.formats.source import PathLike
from markets.market import AnyMarket
from markets.money import written
from markets.outcome import AnyOutcome
from markets.size_limits import require_count
from preselect.api.auditing import audit
from preselect.api.checking import CheckResult, check
from preselect.api.files import MarketLike, as_market, convert
from preselect.api.progress import shows_progress
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.api.solution import optional_amount
from preselect.reports.document import Document
from runtime.errors import InputError, located, require_choice, warn
from runtime.limits import Limits
from runtime.processes.cluster import DaskPool
from runtime.processes.pools import Pool, ProcessPool
from verify.audit.catalogue import CLAIMS
from verify.audit.claim import Hunted
from verify.audit.row import KINDS
from verify.hunt.ascent.exact import Pattern, pattern_of
from verify.hunt.ascent.given import given_market
from verify.hunt.ascent.symmetry import symmetry_of
from verify.hunt.conjectures import properties
from verify.hunt.conjectures.configuration_lp import Shares
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.user_terms import Defined, Terms
from verify.hunt.scheduling.driver import Hunt
from verify.hunt.scheduling.evidence import caveats_of, evidence_of
from verify.hunt.scheduling.summary import Summary
from verify.hunt.scheduling.tasks import Job
from verify.hunt.search.review import review_definitions, size_of
from verify.hunt.search.witnesses import Behind
from verify.hunt.spaces.families import FAMILY, Family, draw_text
from verify.hunt.spaces.space import Witness
from verify.user_code import read_code

# The share of a time limit, and the most seconds, that are kept for confirming the best market.
_SHARE_TO_CONFIRM, _SECONDS_TO_CONFIRM = 0.05, 5.0


@dataclass(frozen=True)
class SizeRecord:
    """The largest value that a hunt found among the markets of one size.

    Attributes:
        buyers: The number of buyers.
        items: The number of items or units.
        value: The market's value. None is infinite, if there is a market.
        limit: What the value tends to as the market's ε falls to 0, or the value if it has no ε.
        bound: A value that no market of this size exceeds, if one is proved.
        market: The best market found, if any.
    """

    buyers: int
    items: int
    value: Fraction | None
    limit: Fraction | None
    bound: Fraction | None
    market: AnyMarket | None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields that `--json` prints."""
        return {
            "buyers": self.buyers,
            "items": self.items,
            "value": written(self.value) if self.market else None,
            "limit": written(self.limit) if self.market else None,
            "bound": optional_amount(self.bound),
            "market": self.market and market_to_dict(self.market),
        }


@dataclass(frozen=True, repr=False)
class HuntResult(Result):
    """What a hunt found.

    Attributes:
        subject: The claim, the conjecture, or the expression that was maximised.
        status: "holds" (proved for every market within the bounds), "refuted" or "not-found".
        evidence: Sentences that say what was proved, checked in full, sampled or left open.
        market: The witness, if any.
        detail: The value of each term on the witness.
        maximising: Whether the subject is an expression that was maximised.
        value: When maximising, the witness's value, or None if that is infinite.
        bound: When maximising, a proved upper bound, if any.
        outcomes: What lies behind each term of the witness: an outcome, shares of bundles, or None if no
            outcome is stable.
        checks: The result of `check` for each `stable(...)` that is false of the witness.
        parameters: The witness's draws by name, if it comes from a family.
        limit: When maximising, what the value tends to as the witness's ε falls to 0, or the value if it
            has no ε. It rests on exact values at three small ε, at which every term is linear in ε.
        by_size: When maximising, the best market found and the proved bound, for each size.
        pattern: If the witness has an ε: each buyer's amounts as pairs (a, b), which mean a + bε. They are
            keyed by a bundle, a quantity or "budget", and values of 0 are left out. For a family,
            `pattern["draws"]` has the draws that depend on ε instead.
        epsilon: The value of ε in `market`, if it has one.
        symmetry: A sentence that names a symmetry of the witness, or "" if none was found.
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
    parameters: Mapping[str, Any] = field(default_factory=dict)
    limit: Fraction | None = None
    by_size: tuple[SizeRecord, ...] = ()
    pattern: Pattern = field(default_factory=dict)
    epsilon: Fraction | None = None
    symmetry: str = ""

    @property
    def exit_status(self) -> int:
        """The command's exit status: 0 if it holds, 1 if it is refuted, and 3 otherwise."""
        return {"holds": SUCCESS, "refuted": DEFINITE_NO}.get(self.status, UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields that `--json` prints."""
        return {
            "status": self.status,
            "subject": self.subject,
            "market": self.market and market_to_dict(self.market),
            "detail": self.detail or None,
            "value": written(self.value) if self.maximising and self.market else None,
            "bound": optional_amount(self.bound),
            "evidence": list(self.evidence),
            "outcomes": self.market
            and {term: _to_dict(self.market, behind) for term, behind in self.outcomes.items()},
            "violations": {term: checked.to_dict()["violations"] for term, checked in self.checks.items()},
            "parameters": {name: draw_text(drawn) for name, drawn in self.parameters.items()},
            "limit": written(self.limit) if self.maximising and self.market else None,
            "by_size": [record.to_dict() for record in self.by_size],
            "pattern": _pattern_to_list(self.market, self.pattern) if self.market else [],
            "epsilon": optional_amount(self.epsilon),
            "symmetry": self.symmetry or None,
        }

    def document(self) -> Document:
        """Return the report."""
        from preselect.reports.hunt import hunt_document

        return hunt_document(self)

    def __repr__(self) -> str:
        return f"<HuntResult {self.subject}: {self.status}>"


def _to_dict(market: AnyMarket, behind: AnyOutcome | Shares | None) -> dict[str, Any] | None:
    if not isinstance(behind, Shares):
        return None if behind is None else outcome_to_dict(market, behind)
    shares = [
        {"buyer": name, "bundle": market.named(bundle), "share": written(share)}
        for (name, bundle), share in behind.shares.items()
    ]
    return {"shares": shares}


def _pattern_to_list(market: AnyMarket, pattern: Pattern) -> list[dict[str, Any]]:
    return [
        {
            "buyer": name,
            "for": key if isinstance(key, str) else market.named(key),
            "base": written(base),
            "slope": written(slope),
        }
        for name, amounts in pattern.items()
        for key, (base, slope) in amounts.items()
    ]


@shows_progress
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
    family: Family | str | None = None,
    start: MarketLike | None = None,
) -> HuntResult:
    """Look for a market that breaks a claim or makes a ratio large, or prove that no small market does.

    Give one of `claim`, `conjecture` and `maximize`.

    Args:
        claim: The id of a claim of the paper, a predicate on markets, or a .py file that defines
            `holds(market)`.
        conjecture: An expression that should be true.
        maximize: An expression to make as large as possible.
        market_class: The class of the buyers; by default the claim's, or "general".
        buyers: The most buyers; by default the claim's, or 2.
        items: The most items or units; by default the claim's, or 3.
        seed: Fixes the search's random draws.
        engine: "symbolic" (Z3), "search" or "auto" (both).
        tasks: How many tasks the search may run.
        out: A file for the witness.
        state: A file in which progress is saved, and from which an interrupted hunt resumes.
        scheduler: The address of a Dask scheduler to run the tasks on.
        time_limit: The most seconds to take.
        workers: The number of processes.
        progress: Called with a line of text after each step.
        assume: An expression that a market must meet to count.
        supply: "single", "unlimited", or the number of copies of each item.
        define: Your own terms: a .py file, a notion, a function of one market, a list of those, or a
            dictionary that names them.
        budgets: Give each buyer a budget, which is as unknown as her values.
        family: A family of markets in place of `market_class`, or the name of one in a `define` file.
        start: A market of the class, or its file, from which a quarter of the searches begin. Its size is
            the default for `buyers` and `items`.

    Returns:
        The verdict, with its evidence and any witness.

    Raises:
        InputError: If an argument or an expression is wrong, or your code raises an error.
    """
    limits = Limits.of(time_limit, workers)
    if sum(given is not None for given in (claim, conjecture, maximize)) != 1:
        raise InputError("give one of a claim, a .py file, --conjecture and --maximize")
    if require_count(tasks, "tasks") < 0:
        raise InputError("the number of tasks cannot be negative")
    terms = Terms.of(define, family)
    assumption = (assume or "").strip()
    copies = "single" if supply is None or str(supply) == "1" else str(supply)
    target = _target(claim, conjecture, maximize, assumption, terms)
    if assumption or define or budgets or family or copies != "single":
        _require_own_statement(target)
    if target is None:
        if (market_class, buyers, items) != (None, None, None):
            warn(f"{claim} is not about a class of markets, so its bounds are the audit's own")
        return _from_audit(str(claim), limits)
    if (callable(claim) or terms.functions or isinstance(family, Family)) and state is not None:
        raise InputError("a state file needs your functions in a .py file, so that a change to it is noticed")
    first = None if start is None else as_market(start)
    if first is not None:
        buyers = len(first.buyers) if buyers is None else buyers
        items = first.size if items is None else items
    job = Job(
        mode=target.mode,
        text=target.text,
        seed=seed,
        engine=engine,
        assume=assumption,
        supply=copies,
        definitions=terms.code,
        budgets=bool(budgets),
        **_markets_to_hunt(target, family is not None, market_class, buyers, items),
    )
    if target.mode == "claim":
        _require_fitting_class(job, target.kind)
    if first is not None:
        job = _starting_from(job, first, start)
    return _run(target, Hunt(job, target.build, tasks, state), limits, scheduler, progress, out)


def _require_own_statement(target: "_Target | None") -> None:
    if target is None or target.mode == "claim":
        raise InputError(
            "a claim of the paper takes no --assume, --supply, --budgets, --family or --define; "
            "state it as a conjecture"
        )


def _starting_from(job: Job, market: AnyMarket, given: object) -> Job:
    if job.family or job.engine == "symbolic":
        raise InputError("--start is for the search in a class, so it takes no --family or --engine symbolic")
    with located(os.fspath(given) if isinstance(given, str | os.PathLike) else "start"):
        return replace(job, start=given_market(market, job.spaces))


def _run(
    target: "_Target",
    running: Hunt,
    limits: Limits,
    scheduler: str | None,
    progress: Progress | None,
    out: PathLike | None,
) -> HuntResult:
    job = running.job
    if running.tested.statement:
        review_definitions(running.tested.statement, job.spaces, job.seed)
    for_tasks = limits
    if job.mode == "maximize":
        kept = min(_SECONDS_TO_CONFIRM, _SHARE_TO_CONFIRM * limits.remaining)
        for_tasks = replace(limits, deadline=limits.deadline - kept)
    pool: Pool[Any] = (
        DaskPool(running.work, for_tasks, scheduler)
        if scheduler
        else ProcessPool(running.work, for_tasks, lasting=running.climbs)
    )
    try:
        for line in running.run(pool):
            if progress:
                progress(line)
        summary = running.summary(limits)
    except KeyboardInterrupt:
        raise Interrupted(_reported(target, running.summary(None), out)) from None
    return _reported(target, summary, out)


@dataclass(frozen=True)
class _Target:
    """What is hunted.

    Attributes:
        mode: As for a `Job`.
        text: As for a `Job`.
        subject: What the report's title calls it.
        statement: What a proof of it says of each market.
        build: Makes the property to test.
        kind: The class of buyers, unless the user gives one. Likewise `buyers` and `items`.
    """

    mode: str
    text: str
    subject: str
    statement: str
    build: Callable[[], Property]
    kind: str = "general"
    buyers: int = 2
    items: int = 3


def _target(
    claim: Any, conjecture: str | None, maximize: str | None, assume: str, terms: Terms
) -> _Target | None:
    """Return what is hunted, or None for a claim that is not about markets, such as a reduction."""
    if conjecture is not None:
        build = terms.builder(properties.conjecture, conjecture, assume)
        return _Target("conjecture", conjecture, conjecture, " ".join(conjecture.split()), build)
    if maximize is not None:
        build = terms.builder(properties.quantity_to_maximise, maximize, assume)
        return _Target("maximize", maximize, maximize, " ".join(maximize.split()), build)
    if callable(claim):
        terms = replace(terms, functions={**terms.functions, "holds": (claim, "your predicate")})
        build = terms.builder(properties.conjecture, "holds", assume)
        return _Target("python", "", "your predicate", "your predicate", build)
    name = os.fspath(claim)
    if name.endswith(".py"):
        code = read_code(name)
        terms = replace(terms, files={**terms.files, name: code}, predicate_file=name)
        build = terms.builder(properties.conjecture, "holds", assume)
        return _Target("python", code, name, "holds(market)", build)
    require_choice("claim", name, CLAIMS)
    test = next((test for test in CLAIMS[name].tests if isinstance(test, Hunted)), None)
    if test is None:
        return None
    subject, statement = f"{CLAIMS[name].title}: {test.about}", f"the claim that {test.about}"
    return _Target("claim", name, subject, statement, test.build, test.kind, test.buyers, test.items)


def _markets_to_hunt(
    target: _Target, has_family: bool, market_class: str | None, buyers: int | None, items: int | None
) -> dict[str, Any]:
    """Return the job's fields for its class or family and its sizes, with the defaults filled in."""
    sizes = {
        "buyers": target.buyers if buyers is None else int(buyers),
        "items": target.items if items is None else int(items),
    }
    if not has_family:
        return {"kind": target.kind if market_class is None else str(market_class), **sizes}
    if market_class is not None:
        raise InputError("a family takes the place of a class, so give one of --family and --class")
    statement = target.build().statement
    assert statement is not None and statement.family is not None
    if not statement.family.has_sizes:
        if (buyers, items) != (None, None):
            warn(f"the family {statement.family} has one size of its own, so --buyers and --items do nothing")
        sizes["buyers"], sizes["items"] = size_of(statement.family)
    return {"kind": FAMILY, "family": statement.family, **sizes}


def _require_fitting_class(job: Job, stated_for: str) -> None:
    if stated_for == "general":
        fits = not job.kind.startswith("multi-unit")
    else:
        fits = job.kind.startswith(stated_for)
    if not fits:
        raise InputError(
            f"{job.text} is about {stated_for} markets, and {job.kind} markets are not among them"
        )


def _reported(target: _Target, summary: Summary, out: PathLike | None) -> HuntResult:
    """Make the result, and save its witness to `out`."""
    evidence = [
        f"{KINDS[kind].capitalize()}: {extent}." for kind, extent in evidence_of(summary, target.statement)
    ]
    result = HuntResult(
        target.subject,
        summary.status,
        (*evidence, *caveats_of(summary)),
        maximising=target.mode == "maximize",
        bound=summary.bound,
        by_size=_by_size(summary) if target.mode == "maximize" else (),
    )
    witness = summary.witness
    if witness is None:
        return result
    market = witness.market
    if out is not None and summary.storable:
        convert(market, out)
    elif out is not None:
        warn(f"{os.fspath(out)} is not written, since the market in it would be no witness")
    return replace(
        result,
        market=market,
        detail=_detail(witness),
        value=witness.value,
        outcomes=summary.behind,
        checks=_failed_checks(market, summary),
        parameters=dict(market.parameters),
        limit=witness.limit,
        pattern=pattern_of(witness),
        epsilon=witness.approach.epsilon if witness.approach else None,
        symmetry=symmetry_of(witness),
    )


def _by_size(summary: Summary) -> tuple[SizeRecord, ...]:
    records = []
    for space in summary.job.spaces:
        record = SizeRecord(space.buyers, space.size, None, None, summary.bounds.get(space), None)
        if best := summary.best.get(space):
            record = replace(record, value=best.value, limit=best.limit, market=best.market)
            # A family that takes no sizes may still vary its size, and its space has only a label.
            if summary.job.family and not summary.job.family.has_sizes:
                record = replace(record, buyers=len(best.market.buyers), items=best.market.size)
        records.append(record)
    return tuple(records)


def _detail(witness: Witness) -> str:
    """Return what the witness shows, with the buyers who are not written in their class's own type."""
    parts = [witness.detail]
    for name, form in zip(witness.space.names, witness.forms, strict=False):
        if form:
            parts.append(f"{name} is written as {form.partition(':')[0]}")
    return "; ".join(parts)


def _failed_checks(market: AnyMarket, summary: Summary) -> dict[str, CheckResult]:
    """Run `check` on the outcome behind each false `stable(...)`, to say who envies what."""
    checks = {}
    for term in summary.unstable:
        outcome = summary.behind[str(term)]
        if term.stability and isinstance(outcome, AnyOutcome):
            checks[str(term)] = check(market, term.judged(outcome), term.stability, z3=False)
    return checks


def _from_audit(claim_id: str, limits: Limits) -> HuntResult:
    """Run the audit's row for a claim that is not about a class of markets."""
    (row,) = audit([claim_id], time_limit=limits.remaining).rows
    status = "not-found" if row.status == "unknown" else row.status
    return HuntResult(f"{row.claim.title}: {row.claim.statement}", status, tuple(row.evidence))
