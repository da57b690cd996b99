"""Trying a reduction on given, listed and generated inputs, and saying just which were covered."""

import time
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from cp_models.pricing.notion_review import review_notion
from reductions.reduction import Reduction
from reductions.sources import SourceProblem
from runtime.limits import Limits
from verify.certify.back_map import NO_BACK_MAP
from verify.certify.case import LIMITS, MapError, SolverTimes, blaming_the_reduction, market_of
from verify.certify.findings import Findings, Step
from verify.certify.forward import UNLISTED
from verify.certify.inputs import USUAL_SIZE, applies, enough_listed, generated, reorderings, up_to
from verify.certify.one_input import LIMIT
from verify.certify.tally import Tally, inputs
from verify.certify.trials import Trial, shrunk, trial, trials
from verify.evidence import Check

# An input that the user gave, after its name.
Named = tuple[str, Any]


@dataclass(frozen=True)
class Batch:
    """Inputs that are reported on one line.

    `description` has a place for their number, and `remark` says more of which they are. `verdict` is the one
    that they earn if all pass. An input past a limit of ours leaves the batch undecided, unless the batch is
    only a sample.
    """

    instances: Iterable[Any]
    description: str
    verdict: str
    tally: Tally
    remark: str = ""
    # The inputs that the reduction applied to, as far as the batch has got.
    tried: list[Any] = field(default_factory=list)


def listed(source: SourceProblem, size: int) -> Batch:
    """The batch of all the source problem's inputs up to this size."""
    description = "all {} of up to " + source.size_text.format(size)
    return Batch(up_to(source, size), description, "checked", Tally("listed"), source.listing_text)


@dataclass
class _Passed:
    """What the inputs of a batch that passed have in common, and where their checks fell short."""

    reduction: Reduction
    tally: Tally
    engines: Counter[str] = field(default_factory=Counter)
    optima: set[Any] = field(default_factory=set)
    # For each map, the reason for each input on which it was only sampled.
    sampled: dict[str, list[str]] = field(default_factory=lambda: {"forward": [], "back": []})

    def add(self, tried: Trial) -> None:
        """Count one more input that passed."""
        findings = tried.findings
        self.tally.with_solution += tried.has_solution
        self.tally.without_solution += not tried.has_solution
        self.engines.update(findings.engines or ())
        self.optima.add(findings.answer)
        for direction, reason in (
            ("forward", findings.forward_map_sampled),
            ("back", findings.back_map_sampled),
        ):
            if reason:
                self.sampled[direction].append(reason)

    @property
    def tried_both_directions(self) -> bool:
        """Whether inputs with and without a solution were both met, where the source has both kinds."""
        has_optimum = self.reduction.source_problem.size is not None
        return has_optimum or bool(self.tally.with_solution and self.tally.without_solution)

    def answers(self) -> str:
        """The source problem's answers to these inputs, in words."""
        if self.reduction.source_problem.size is not None:
            least, most = min(self.optima), max(self.optima)
            return f"best solutions of size {least}" + ("" if most == least else f" to {most}")
        return f"{self.tally.with_solution} with a solution, {self.tally.without_solution} without"

    def _reasons(self, direction: str) -> str:
        return "; ".join(
            dict.fromkeys(part for reason in self.sampled[direction] for part in reason.split("; "))
        )

    def shortfalls(self) -> str:
        """How the checks of the maps fell short, in words that follow the description of the inputs."""
        text = ""
        for direction, reasons in self.sampled.items():
            if UNLISTED in reasons:
                text += f", with the forward map run on one solution of each, since {UNLISTED}"
            elif NO_BACK_MAP in reasons:
                text += f", with no back map checked, since {NO_BACK_MAP}"
            elif reasons:
                text += f", with the {direction} map only sampled on {len(reasons)} of them"
                text += f" ({self._reasons(direction)})"
        return text

    def sampled_checks(self) -> Iterator[Check]:
        """A line for each map that was only sampled on some of the inputs."""
        for direction, reasons in self.sampled.items():
            if reasons and UNLISTED not in reasons and NO_BACK_MAP not in reasons:
                statement = f"the {direction} map is right on those inputs"
                yield Check(statement, "exact checker", "sampled", detail=self._reasons(direction))

    def holds(self) -> str:
        """What was shown in full on these inputs, as the start of a sentence."""
        forward, back = self.sampled.values()
        if not self.tally.with_solution or (forward and back):
            return "the claim about the optimum holds"
        if forward:
            return "the back map and the claim about the optimum hold"
        if back:
            return "the forward map and the claim about the optimum hold"
        return "both directions hold" if self.tried_both_directions else "both maps are right"


def certify_many(
    reduction: Reduction, given: Sequence[Named], size: int | None, samples: int, seed: int, limits: Limits
) -> Iterator[Step]:
    """Certify the given inputs, then all up to a size, then some reordered and some generated ones.

    Without a size, one is chosen at which the reduction applies to enough inputs.
    """
    _review_notions(reduction, seed, [instance for _, instance in given], limits)
    covered: list[str] = []
    tallies: list[Tally] = []
    notes: list[str] = []
    for tally, steps in _stages(reduction, given, size, samples, seed, limits, notes):
        extent = yield from steps
        if tally != Tally(tally.kind):
            tallies.append(tally)
        yield Findings(tallies=tuple(tallies), notes=tuple(notes))
        if extent is None:
            return
        if extent:
            covered.append(extent)
            yield Findings(covers="; ".join(covered) + "; and no others")
    if limits.expired:
        # The choice of inputs may have been cut short.
        yield Check("every input is tried in time", "python", "unknown")
    yield Findings(notes=(*notes, *_untried_directions(reduction, tallies)))


def _review_notions(reduction: Reduction, seed: int, given: Sequence[Any], limits: Limits) -> None:
    """Review each of the user's notions on one market. An instance map that fails is reported later."""
    for notion in reduction.notions:
        for instance in given[:1] or generated(reduction, 1, seed, limits).instances:
            with suppress(MapError, *LIMITS):
                with blaming_the_reduction():
                    market = market_of(reduction, instance).tabulated()
                review_notion(notion, market)


def _stages(
    reduction: Reduction,
    given: Sequence[Named],
    size: int | None,
    samples: int,
    seed: int,
    limits: Limits,
    notes: list[str],
) -> Iterator[tuple[Tally, Generator[Step, None, str | None]]]:
    """The tally and the steps of each batch. A batch is prepared only once the one before has ended."""
    passed = _Passed(reduction, Tally("given"))
    yield passed.tally, _certify_given(passed, given, limits, notes)
    for batch in _batches(reduction, size, samples, seed, limits):
        yield batch.tally, certify_batch(reduction, batch, limits)


def _batches(
    reduction: Reduction, size: int | None, samples: int, seed: int, limits: Limits
) -> Iterator[Batch]:
    """The listed, the reordered and the generated inputs, in that order."""
    source = reduction.source_problem
    if size is None and reduction.applies:
        size, chosen = enough_listed(reduction, limits)
        tally = Tally("listed", not_applicable=chosen.not_applicable)
        batch = replace(listed(source, size), instances=chosen.instances, tally=tally)
    else:
        batch = listed(source, USUAL_SIZE if size is None else size)
    yield batch
    reordered = reorderings(reduction, batch.tried, seed)
    yield Batch(reordered, "{} made by reordering those at random", "sampled", Tally("reordered"))
    drawn = generated(reduction, samples, seed, limits)
    remark = f"as no more of the {samples} asked for were found" if len(drawn.instances) < samples else ""
    tally = Tally("generated", not_applicable=drawn.not_applicable)
    yield Batch(drawn.instances, f"{{}} generated from seed {seed}", "sampled", tally, remark)


def _untried_directions(reduction: Reduction, tallies: Sequence[Tally]) -> Iterator[str]:
    """A note if no input was decided, or if all had a solution, or if none had."""
    source = reduction.source_problem
    if not any(tally.passed for tally in tallies):
        advice = " Give one that the reduction applies to." if reduction.applies else ""
        yield f"No input was decided.{advice}"
    elif not any(tally.with_solution for tally in tallies):
        yield "No input with a solution was tried, so that direction was not tried, and neither map was run."
    elif source.size is None and not any(tally.without_solution for tally in tallies):
        kind = "unsatisfiable formula" if source.name == "sat" else "input without a solution"
        yield f"No {kind} was tried, so that direction was not tried."


def _certify_given(
    passed: _Passed, given: Sequence[Named], limits: Limits, notes: list[str]
) -> Generator[Step, None, str | None]:
    """Yield a line for each given input, even after one has failed. Returns as `certify_batch` does."""
    reduction = passed.reduction
    refuted: list[tuple[Any, Check]] = []
    for (name, instance), tried in _in_shared_time(reduction, given, limits):
        notes += (f"{name}: {note}" for note in tried.findings.notes or ())
        yield Findings(answer=tried.findings.answer if len(given) == 1 else None, notes=tuple(notes))
        if tried.failure:
            passed.tally.past_a_limit += tried.failure.engine == LIMIT
            if tried.refutation:
                refuted.append((instance, tried.refutation))
            yield replace(tried.failure, statement=f"{name}: {tried.failure.statement}")
        else:
            passed.add(tried)
            engines = ", ".join(dict.fromkeys(tried.findings.engines or ()))
            yield Check(f"{name}: {tried.findings.claim}", engines, "proved", tried.seconds)
    if refuted:
        yield from shrunk(reduction, *refuted[0], limits)
        return None
    yield from passed.sampled_checks()
    if not (count := passed.tally.passed):
        return None if given and limits.expired else ""
    which = f"the {inputs(count)}" if count == len(given) else f"{count} of the {inputs(len(given))}"
    return f"{which} given ({passed.answers()}){passed.shortfalls()}"


def _in_shared_time(
    reduction: Reduction, given: Sequence[Named], limits: Limits
) -> Iterator[tuple[Named, Trial]]:
    """Try each input within an equal share of the time. A hard one is tried again with what is left."""
    postponed = []
    solver_times = SolverTimes()
    for position, named in enumerate(given):
        share = limits.at_most(limits.remaining / (len(given) - position))
        tried = trial(reduction, named[1], share, solver_times)
        used_its_share = share.deadline < limits.deadline and share.remaining < 1
        if tried.failure and not tried.refutation and used_its_share:
            postponed.append(named)
        else:
            yield named, tried
    for position, named in enumerate(postponed):
        share = limits.at_most(limits.remaining / (len(postponed) - position))
        yield named, trial(reduction, named[1], share, solver_times)


def certify_batch(reduction: Reduction, batch: Batch, limits: Limits) -> Generator[Step, None, str | None]:
    """Certify a batch. Returns the inputs that were covered, in words, or None if the run should stop."""
    started = time.monotonic()
    tally = batch.tally
    passed = _Passed(reduction, tally)
    past_limits: list[Check] = []
    refuted = None
    for instance, tried in trials(reduction, _applicable(reduction, batch), limits):
        if tried.refutation:
            # Leaving the loop stops the workers, so that shrinking has the cores.
            refuted = instance, tried.refutation
            break
        if tried.failure and (limits.expired or tried.failure.engine != LIMIT):
            progress = f"after {inputs(tally.passed)} of the {tally.kind} ones had passed"
            yield replace(tried.failure, detail="; ".join(filter(None, [tried.failure.detail, progress])))
            return None
        if tried.failure:
            past_limits.append(tried.failure)
            tally.past_a_limit += 1
        else:
            passed.add(tried)
    if refuted:
        yield from shrunk(reduction, *refuted, limits)
        return None
    if past_limits and batch.verdict != "sampled":
        # Another batch may still refute the reduction.
        yield past_limits[0]
        return ""
    return (yield from _summary(batch, passed, past_limits, time.monotonic() - started))


def _applicable(reduction: Reduction, batch: Batch) -> Iterator[Any]:
    """The batch's inputs that the reduction applies to. The others are counted."""
    for instance in batch.instances:
        if applies(reduction, instance):
            batch.tried.append(instance)
            yield instance
        else:
            batch.tally.not_applicable += 1


def _summary(
    batch: Batch, passed: _Passed, past_limits: Sequence[Check], seconds: float
) -> Generator[Step, None, str]:
    """Yield the lines of a batch that has passed, and return the inputs that it covered, in words."""
    tally = batch.tally
    skipped = ""
    if past_limits:
        count = f"{len(past_limits)} more" if tally.passed else f"all {len(past_limits)}"
        skipped += f", with {count} skipped as past a limit ({past_limits[0].detail})"
    if tally.not_applicable:
        skipped += f", with {tally.not_applicable} skipped since the reduction does not apply"
    if not tally.passed:
        return skipped and batch.description.removeprefix("all ").format("no inputs") + skipped
    counted = inputs(tally.passed)
    if tally.not_applicable:
        counted += " that the reduction applies to,"
    named = batch.description.format(counted)
    which = ", ".join(filter(None, [named, batch.remark]))
    engines = ", ".join(sorted(passed.engines))
    answers = passed.answers()
    statement = f"{passed.holds()} on {which}"
    yield Check(statement, engines, batch.verdict, seconds, answers)
    yield from passed.sampled_checks()
    untried = "" if passed.tried_both_directions else ", so only one direction is tried on them"
    return f"{which} ({answers}{untried}){skipped}{passed.shortfalls()}"
