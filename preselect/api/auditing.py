"""The `audit` command."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from markets.formats.atomic import write_file
from markets.formats.market_json import market_to_dict
from markets.formats.source import PathLike
from preselect.api.progress import shows_progress
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.reports.document import Document
from runtime.errors import require_choice
from runtime.limits import Limits
from runtime.processes.pools import ProcessPool
from verify.audit.catalogue import CLAIMS
from verify.audit.claim import Trial
from verify.audit.row import Row, run_tests


@dataclass(frozen=True, repr=False)
class AuditResult(Result):
    """What the audit found. `rows` has one entry for each claim that was tested."""

    rows: tuple[Row, ...]

    @property
    def statuses(self) -> dict[str, str]:
        """Each claim's status, by its id."""
        return {row.claim.id: row.status for row in self.rows}

    @property
    def surprises(self) -> list[Row]:
        """Rows refuted that are no known erratum, and errata that were not found."""
        return [
            row
            for row in self.rows
            if row.status in ("holds", "refuted") and (row.status == "refuted") != row.claim.erratum
        ]

    @property
    def exit_status(self) -> int:
        """The command's exit status: 1 if there is a surprise, 3 if a claim is undecided, and 0 otherwise."""
        if self.surprises:
            return DEFINITE_NO
        return UNDECIDED if {"unknown", "not-found"} & set(self.statuses.values()) else SUCCESS

    def to_dict(self) -> dict[str, Any]:
        """Return the fields that `--json` prints."""
        return {"claims": list(map(_row_to_dict, self.rows))}

    def document(self) -> Document:
        """Return the report."""
        from preselect.reports.audit import audit_document

        return audit_document(self.rows, self.surprises)

    def __repr__(self) -> str:
        return f"<AuditResult: {len(self.rows)} claims, {len(self.surprises)} surprises>"


def _row_to_dict(row: Row) -> dict[str, Any]:
    refutation = row.refutation
    return {
        "id": row.claim.id,
        "title": row.claim.title,
        "statement": row.claim.statement,
        "status": row.status,
        "evidence": " ".join(row.evidence),
        "not_checked": row.claim.beyond or None,
        "erratum": row.claim.erratum,
        "command": row.command,
        "checks": [trial.check.to_dict() for trial in row.trials],
        "market": market_to_dict(refutation.market) if refutation and refutation.market else None,
        "counterexample": refutation and refutation.input,
    }


@shows_progress
def audit(
    only: Sequence[str] | None = None,
    *,
    html: PathLike | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> AuditResult:
    """Test the results of the paper.

    Args:
        only: The ids of the claims to test; by default, all of them.
        html: A file for the report as a page.
        time_limit: The most seconds to take. Claims that are not reached are undecided.
        workers: The number of processes.
        progress: Called with a line of text after each claim.

    Returns:
        A row for each claim, with its status and evidence.
    """
    limits = Limits.of(time_limit, workers)
    chosen = [only] if isinstance(only, str) else list(only or CLAIMS)
    for claim_id in chosen:
        require_choice("claim", claim_id, CLAIMS)
    claims = [claim for claim in CLAIMS.values() if claim.id in chosen]
    trials: dict[int, list[Trial]] = {}

    def result() -> AuditResult:
        return AuditResult(
            tuple(Row(claim, tuple(trials.get(index, ()))) for index, claim in enumerate(claims))
        )

    pool = ProcessPool(lambda index, seconds: run_tests(claims[index], Limits.of(seconds, 1)), limits)
    try:
        for index, found in pool.results(range(len(claims))):
            trials[index] = found
            if progress:
                progress(f"{len(trials)} of {len(claims)} claims done")
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    if html is not None:
        write_file(html, result().to_html())
    return result()
