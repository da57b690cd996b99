"""A hunt's summary in words: what was proved, checked in full or sampled, and what must be read with that."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from markets.money import written
from verify.hunt.scheduling.summary import Summary
from verify.hunt.scheduling.tasks import Job
from verify.hunt.search import sampling
from verify.hunt.spaces.families import FAMILY
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.maximise import CUT_OFF
from verify.hunt.symbolic.question import Remark

_MOST_SIZES_LISTED = 40


class Evidence(NamedTuple):
    """A `kind` of evidence, which is "proved", "checked" or "sampled", and the markets that it covers."""

    kind: str
    extent: str


def evidence_of(summary: Summary, statement: str = "") -> list[Evidence]:
    """List the evidence, the strongest first.

    Given the `statement`, each proof says that it is what was proved. When maximising, it is the expression,
    and the proof gives its bound.
    """
    if summary.vacuous:
        return []
    job = summary.job
    evidence = list(_proofs(summary, statement))
    if summary.gridded:
        grid = f"with values 0 to {sampling.GRID_VALUES[-1]}, up to renaming"
        evidence.append(
            Evidence("checked", f"every {_markets(job, 1)} {grid}, and {_sizes(summary.gridded)}")
        )
    if summary.sampled:
        count = sum(samples.count for samples in summary.sampled.values())
        at_least = "" if all(samples.is_exact for samples in summary.sampled.values()) else "at least "
        # The audit gives a claim's bounds, and not each size.
        sizes = _with_sizes(job, job.spaces if job.mode == "claim" else summary.sampled)
        extent = f"{at_least}{count:,} distinct {_markets(job, count)} from seed {job.seed}{sizes}"
        if summary.climbed:
            runs = _counted(sum(summary.climbed.values()), "run")
            extent += f". They include the results of {runs} of the ascent, which tries many more in floats"
        evidence.append(Evidence("sampled", extent))
    return evidence


def _proofs(summary: Summary, statement: str) -> Iterator[Evidence]:
    # A proof about no market is not worth the word.
    proved = [space for space, remarks in summary.proved.items() if Remark.VACUOUS not in remarks]
    modelled = [space for space in proved if Remark.MODEL in summary.proved[space]]
    real = [space for space in proved if space not in modelled]
    if real:
        extent = _proof_text(summary, real, statement)
        if any(test.types for test in summary.differential_tests):
            extent += f". The code saw buyers of the type {summary.job.spaces[0].own_type}"
        yield Evidence("proved", extent)
    if modelled:
        extent = _proof_text(summary, modelled, statement)
        yield Evidence("proved", f"of a model of the code, not the code itself: {extent}")


def _proof_text(summary: Summary, spaces: Collection[Space], statement: str) -> str:
    job = summary.job
    values = "for all real values of its draws" if job.family else "for all real values"
    extent = f"every {_markets(job, 1)}, {values}{_with_sizes(job, spaces)}"
    if not statement:
        return extent
    if job.mode == "maximize":
        bounds = [summary.bounds[space] for space in spaces if space in summary.bounds]
        # Without a bound, the expression is −∞ wherever it is defined.
        statement = f"{statement} <= {written(max(bounds))}" if bounds else f"{statement} == -1/0"
    return f"{extent}, satisfies {statement}"


def caveats_of(summary: Summary) -> list[str]:
    """List the sentences that must be read with the evidence."""
    lines = []
    if any(test.tried for test in summary.differential_tests):
        lines.append(_differential_text(summary))
    lines += _sizes_left_out(summary)
    for reason, spaces in summary.reasons.items():
        lines.append(f"Undecided{_with_sizes(summary.job, spaces)}: {reason}.")
    if summary.vacuous:
        markets = "no market within the bounds" if summary.all_proved else "no market that was tried"
        lines.append(f"Nothing is shown: {markets} {_what_counts(summary)}.")
    if summary.skipped:
        lines.append("Skipped: the markets on which the expression is undefined, as 0/0 is.")
    if not summary.storable:
        lines.append(
            "No file can hold this witness: it needs a buyer who is a function, and not her table of values."
        )
    return lines


def _sizes_left_out(summary: Summary) -> Iterator[str]:
    """Yield a sentence for each reason, other than Z3's, for which a size has no proof."""
    job = summary.job
    empty = [space for space, remarks in summary.proved.items() if Remark.VACUOUS in remarks]
    excluded = [space for space in empty if Remark.SKIPPED not in summary.proved[space]]
    undefined = [space for space in empty if space not in excluded]
    if summary.status != "refuted" and not (summary.vacuous and summary.all_proved):
        if excluded:
            yield f"Excluded by the assumption: {_sizes(excluded)}."
        if undefined:
            yield f"No market {_what_counts(summary)}{_with_sizes(job, undefined)}."
        if summary.fruitless and not summary.vacuous:
            yield f"No market that was tried {_what_counts(summary)}{_with_sizes(job, summary.fruitless)}."
    if summary.status != "not-found":
        return
    cut_off = [
        space
        for space, witness in summary.best.items()
        if space not in summary.proved and witness.value is not None and witness.value > CUT_OFF
    ]
    if cut_off:
        yield f"Cut off{_with_sizes(job, cut_off)}: the value passes 2²⁰, beyond which no bound is sought."
    undecided = (space for spaces in summary.reasons.values() for space in spaces)
    reached = {*summary.proved, *summary.best, *summary.gridded, *summary.sampled, *summary.fruitless}
    reached.update(undecided)
    missed = [space for space in job.spaces if space not in reached]
    if missed and reached:
        yield f"Not reached: {_sizes(missed)}."


def _what_counts(summary: Summary) -> str:
    demands = []
    if summary.job.assume or summary.job.family:
        demands.append("meets the assumption")
    if summary.skipped or not demands:
        demands.append("gives the expression a value")
    return " and ".join(demands)


def _differential_text(summary: Summary) -> str:
    tests = summary.differential_tests
    refused = sorted({kind for test in tests for kind in test.refused})
    types = sorted({kind for test in tests for kind in test.types}.difference(refused))
    tried, orders = sum(test.tried for test in tests), min(test.orders for test in tests)
    line = (
        f"Differential test: {_counted(tried, 'market')} agree{'s' if tried == 1 else ''} on plain fractions"
    )
    line += f", and under {orders} orders of sets in fresh interpreters"
    if types:
        line += f", with buyers of the type{'s' if len(types) > 1 else ''} {', '.join(types)}"
    if refused:
        line += f". The code raises an error on {', '.join(refused)}"
    return line + "."


def _markets(job: Job, count: int) -> str:
    """Name the job's markets, as in "additive markets with budgets where n > 1"."""
    noun = "market" if count == 1 else "markets"
    words = [f"{noun} of the family {job.family}" if job.kind == FAMILY else f"{job.kind} {noun}"]
    if job.unlimited:
        words.append("in unlimited supply")
    if job.stock > 1:
        words.append(f"with {job.stock} copies of each item")
    if job.budgets:
        words.append("with budgets")
    if job.assume:
        words += ["where", *job.assume.split()]
    return " ".join(words)


def _with_sizes(job: Job, spaces: Collection[Space]) -> str:
    """Return a clause that names the sizes, unless the job's family has just one size of its own."""
    return "" if job.family and not job.family.has_sizes else f", with {_sizes(spaces)}"


def _sizes(spaces: Collection[Space]) -> str:
    """Name the largest sizes if the set holds everything below them, and otherwise each size."""
    sizes = {(space.buyers, space.size) for space in spaces}
    good = "unit" if any(space.multi_unit for space in spaces) else "item"
    if all((n == 1 or (n - 1, m) in sizes) and (m == 1 or (n, m - 1) in sizes) for n, m in sizes):
        corners = sorted((n, m) for n, m in sizes if (n + 1, m) not in sizes and (n, m + 1) not in sizes)
        return ", or ".join(f"up to {_counted(n, 'buyer')} and {_counted(m, good)}" for n, m in corners)
    listed = [f"({n}, {m})" for n, m in sorted(sizes)]
    text = f"(buyers, {good}s) in {', '.join(listed[:_MOST_SIZES_LISTED])}"
    if len(listed) > _MOST_SIZES_LISTED:
        text += f" and {len(listed) - _MOST_SIZES_LISTED:,} more"
    return text


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
