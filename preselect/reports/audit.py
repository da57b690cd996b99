"""The report of `audit`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markets.generators import claim20_market, claim25_market
from markets.market import MultiUnitMarket
from markets.problem import Problem
from preselect.reports.comparison import revenue_figure
from preselect.reports.document import Block, Code, Document, Entry, Figure, counted
from preselect.reports.figures import outcomes_figure
from preselect.reports.markets import market_table, size_text
from preselect.reports.outcomes import solution_panel
from verify.audit import examples
from verify.audit.row import Row
from verify.hunt.conjectures.measures import optimum

if TYPE_CHECKING:
    from preselect.reports.pictures.drawing import Picture

VERDICTS = {
    "holds": "holds within the bounds",
    "every-size": "holds for every size",
    "refuted": "refuted",
    "not-found": "no counterexample found",
    "unknown": "undecided",
}
GOOD = {"holds": True, "refuted": False}


def _verdict(row: Row) -> str:
    """The row's key in `VERDICTS`: its status, unless it was proved for every size."""
    is_general = row.status == "holds" and all(trial.every_size for trial in row.trials)
    return "every-size" if is_general else row.status


def audit_document(rows: Sequence[Row], surprises: Sequence[Row]) -> Document:
    """An entry for each claim. The `surprises` are the rows whose verdict is not the documented one."""
    counts = Counter(map(_verdict, rows))
    blocks: list[Block] = [
        f"{counted(len(rows), 'claim')}: "
        + ", ".join(f"{n} {VERDICTS[s]}" for s, n in counts.items()).replace("holds", "hold")
        + ".",
        "Proved: by Z3 or exact arithmetic, for everything within the stated bounds. "
        "Checked in full: every case of a finite set. Sampled: seeded random cases. "
        "A claim holds for every size only where its entry says so.",
    ]
    if surprises:
        blocks.append("Not as documented: " + ", ".join(row.claim.id for row in surprises) + ".")
    for row in rows:
        blocks += _row_blocks(row)
    title = "Audit of Pricing Problems with Buyer Preselection (JAIR 74, 2022)"
    return Document(title, blocks, False if surprises else None if counts["unknown"] else True)


def _row_blocks(row: Row) -> Iterator[Block]:
    claim, refutation = row.claim, row.refutation
    details = [
        ("Statement", claim.statement),
        *(("" if i else "Evidence", line) for i, line in enumerate(row.evidence)),
    ]
    if claim.beyond:
        details.append(("Not shown", claim.beyond))
    details.append(("Command", row.command))
    exact = (
        row.status == "holds" and claim.id.startswith("example") and row.trials[0].check.verdict == "proved"
    )
    yield Entry(claim.title, "holds" if exact else VERDICTS[_verdict(row)], GOOD.get(row.status), details)
    if refutation and refutation.market is not None:
        yield from (f"Witness, with {size_text(refutation.market)}:", market_table(refutation.market))
    if refutation and refutation.input is not None:
        yield from ("Witness:", Code(refutation.input))
    if row.status == "holds":
        yield from _figures(claim.id)


def _figures(claim_id: str) -> Iterator[Figure]:
    """Pictures of the paper's examples."""
    epsilon = examples.EPSILON
    if claim_id == "example1":
        problems = (Problem(preselection=False), Problem())
        panels = [solution_panel(problem, optimum(examples.EXAMPLE1, problem)) for problem in problems]
        yield outcomes_figure(examples.EXAMPLE1, panels, "Example 1, without and with preselection.")
        yield revenue_figure(examples.EXAMPLE1, {})
    elif claim_id == "claim20":
        markets = {f"m = {m}": (claim20_market(m, epsilon), m) for m in range(2, 7)}
        yield _gain_figure(markets, "mef", "Example 4 against Claim 19's bound of m")
    elif claim_id == "claim25":
        markets = {f"x = {x}": (claim25_market(x, epsilon), 2) for x in (2, 3, 5, 10, 20)}
        yield _gain_figure(markets, "aef", "Example 5 against Theorem 24's bound of 2")


def _gain_figure(markets: dict[str, tuple[MultiUnitMarket, int]], stability: str, caption: str) -> Figure:
    """The gain in revenue on each market, against the bound that comes with it."""

    def draw() -> "Picture":
        from preselect.reports.pictures.charts import gain_chart

        gains = {
            label: (examples.gain(market, stability, "revenue"), limit)
            for label, (market, limit) in markets.items()
        }
        return gain_chart("What preselection gains in revenue", gains)

    return Figure("gains", f"{caption}, with ε′ = {examples.EPSILON}.", draw)
