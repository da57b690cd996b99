"""`solve --proof` and `recheck PROOF`: proofs that verify/standalone.py checks without any solver."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cp_models.engine import Task
from markets.formats.atomic import write_file
from markets.formats.compression import compressed_for
from markets.formats.market_json import FORMAT, FORMAT_WITH_FIELDS
from markets.formats.source import PathLike
from markets.problem import Stability
from preselect.api.files import MarketLike, as_market
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.api.solution import SolveResult
from preselect.reports.document import Document
from preselect.solver.after_search import best_proof, reconciled
from runtime.errors import InputError, located, warn
from runtime.limits import Limits
from runtime.processes import supervised
from verify import standalone
from verify.optimality.reading import NoProof, as_the_checker_reads

# Under a time limit, the method gets this share of it, and the proof the rest.
_SEARCH_SHARE = 0.4


def review_paths(certificate: PathLike, market: PathLike, altered: bool = False) -> None:
    """Protect the market's file, and say how to get one that the checker reads if this is not.

    It is `altered` if an option has made the market differ from what the file says.
    """
    with suppress(OSError):
        if os.path.samefile(certificate, market):
            raise InputError(f"{os.fspath(certificate)}: this is the market, so the proof cannot go there")
    if os.path.isfile(market) and not altered:
        with suppress(OSError, standalone.Refused), open(market, "rb") as file:
            root = standalone.json_in(standalone.unpacked(file).read(standalone.MAX_BYTES + 1))
            if root.get("format") in (FORMAT, FORMAT_WITH_FIELDS):
                return
    warn(
        "the standalone checker reads only market files in Unicode JSON; "
        f"`preselect convert {os.fspath(market)} -o market.json`, with the same options for reading, "
        "writes the one that this proof is about"
    )


def with_certificate(
    search: Callable[[Limits], SolveResult],
    task: Task,
    exact: bool,
    path: PathLike,
    progress: Progress | None,
) -> SolveResult:
    """Search, and then search again from the outcome found, this time writing down why nothing beats it."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{os.fspath(path)}: cannot write it: it is not a regular file")
    with located(os.fspath(path)):
        # A suffix that cannot be written is refused now, and not after the search.
        compressed_for(path, b"")
    started, limits = time.monotonic(), task.limits
    try:
        read = _for_the_checker(task, exact)
    except NoProof as reason:
        return _without_proof(search(limits), path, reason)
    # Here, so that the two searches, each in a process of its own, load the solver once between them.
    from verify.optimality import writing

    try:
        found = search(limits.at_most(_SEARCH_SHARE * limits.remaining))
    except Interrupted:
        _warn_of_no_proof(path, "the run was interrupted")
        raise
    if progress:
        progress("writing the proof")
    gzipped = os.fspath(path).lower().endswith(".gz")
    prove = partial(writing.prove, found.market, read, found.problem, found.solution, gzipped)
    try:
        proof = best_proof(found.solution, prove, limits)
    except KeyboardInterrupt:
        raise Interrupted(_without_proof(found, path, "the run was interrupted")) from None
    except NoProof as reason:
        return _without_proof(replace(found, seconds=time.monotonic() - started), path, reason)
    solution = reconciled(task, found.solution, proof.solution)
    result = replace(found, solution=solution, complete=proof.solution.settled, certified=proof.verdict)
    write_file(path, proof.content)
    if not proof.solution.settled and result.solution.settled:
        warn(f"{os.fspath(path)}: it shows only `{proof.verdict}`, since {proof.shortfall}")
    return replace(result, certificate=os.fspath(path), seconds=time.monotonic() - started)


def _for_the_checker(task: Task, exact: bool) -> standalone.Market:
    if task.problem.tick:
        raise NoProof("proofs are about exact prices, not a grid")
    if not isinstance(task.problem.stability, Stability):
        raise NoProof(f"the standalone checker has no rule for the notion {task.problem.stability}")
    if not exact:
        raise NoProof("this method does not look for the optimum")
    return as_the_checker_reads(task.market)


def _warn_of_no_proof(path: PathLike, reason: object) -> None:
    kept = "; the file that is there is unchanged, and is not from this run" if os.path.exists(path) else ""
    warn(f"{os.fspath(path)}: no certificate is written, since {reason}{kept}")


def _without_proof(result: SolveResult, path: PathLike, reason: object) -> SolveResult:
    """Warn that there is no proof, and mark the result as incomplete, whatever its status."""
    _warn_of_no_proof(path, reason)
    return replace(result, complete=False)


@dataclass(frozen=True)
class ProofResult(Result):
    """What the standalone checker says of a proof.

    Attributes:
        status: "certified", "refuted" or "unknown". A proof that is refuted says nothing about the optimum.
        verdict: The checker's last line, which states what is proved.
        reason: Why there is no verdict.
    """

    status: str
    verdict: str | None = None
    reason: str | None = None

    @property
    def exit_status(self) -> int:
        """0 if the proof is accepted, 1 if it is refused, and 3 if it is not checked."""
        return {"certified": SUCCESS, "refuted": DEFINITE_NO}.get(self.status, UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"status": self.status, "verdict": self.verdict, "reason": self.reason}

    def document(self) -> Document:
        """What a person reads."""
        if self.verdict is not None:
            return Document("Certified: the standalone checker accepts the proof", [self.verdict], True)
        refused = self.status == "refuted"
        title = (
            "Refused: this is no proof for this market" if refused else "Undecided: the proof is not checked"
        )
        return Document(title, [f"{self.reason}."], False if refused else None)


def recheck_proof(proof: PathLike, market: MarketLike, *, time_limit: float | None = None) -> ProofResult:
    """Run the standalone checker on a proof that `solve` has written.

    Args:
        proof: The proof's file.
        market: A market, or anything that `load` reads.
        time_limit: In seconds.

    Returns:
        The checker's verdict, or its reason for giving none.
    """
    limits, loaded = Limits.of(time_limit), as_market(market)

    def work() -> Iterator[ProofResult]:
        try:
            with open(proof, "rb") as file:
                lines = standalone.lines_in(file)
                yield ProofResult("certified", standalone.check(as_the_checker_reads(loaded), lines))
        except OSError as error:
            raise InputError(f"{os.fspath(proof)}: cannot read it: {error.strerror}") from None
        except NoProof as reason:
            yield ProofResult("unknown", reason=str(reason))
        except standalone.Refused as reason:
            yield ProofResult("refuted", reason=str(reason))

    results = list(supervised(work, limits))
    return results[0] if results else ProofResult("unknown", reason="the time or the memory ran out")
