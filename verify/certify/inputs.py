"""Choosing inputs that a reduction applies to: listed, reordered and generated ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice
from random import Random
from typing import Any

from reductions.reduction import Reduction
from reductions.sources import SourceProblem
from reductions.sources.problem import shuffled
from runtime.errors import InputError
from runtime.limits import Limits
from verify.certify.case import MapError, blaming_the_reduction

USUAL_SIZE = 4
# With `applies` and no size, the size rises until this many inputs apply. It stops short of a size that
# would bring too many, or that has too many to look through.
_ENOUGH = 30
_TOO_MANY = 300
_MAX_LOOKED_THROUGH = 150_000
_MAX_SIZE = 12
_REORDERINGS = 100
# For each input that is wanted: how many may be drawn, and how many of those may be solved and put back.
_DRAWS = 300
_SOLVED_DRAWS = 10


def applies(reduction: Reduction, instance: Any) -> bool:
    """Whether the reduction is meant for the input. An error here is bad input, and no counterexample."""
    try:
        with blaming_the_reduction():
            return reduction.applies_to(instance)
    except MapError as error:
        shown = " / ".join(reduction.source_problem.write(instance).strip().splitlines())
        raise InputError(f"`applies` fails on the input {shown[:200]!r}: {error}") from None


def up_to(source: SourceProblem, size: int) -> Iterator[Any]:
    """The source problem's instances of every size from 1 to this one."""
    return (instance for each in range(1, size + 1) for instance in source.all_of_size(each))


@dataclass
class Chosen:
    """Inputs that the reduction applies to, and how many others were met on the way to them."""

    instances: list[Any] = field(default_factory=list)
    not_applicable: int = 0


def enough_listed(reduction: Reduction, limits: Limits) -> tuple[int, Chosen]:
    """The size up to which inputs are listed, and those of them that the reduction applies to.

    It is the usual size, or a larger one if the reduction applies to few inputs of that.
    """
    source = reduction.source_problem
    reached = 0
    chosen = Chosen()
    # The inputs of the sizes past `reached`, which count once such a size has been listed in full.
    pending = Chosen()
    for size in range(1, _MAX_SIZE + 1):
        is_extra = size > USUAL_SIZE
        if is_extra and len(chosen.instances) >= _ENOUGH:
            break
        for count, instance in enumerate(source.all_of_size(size)):
            if applies(reduction, instance):
                pending.instances.append(instance)
            else:
                pending.not_applicable += 1
            is_too_much = (
                count > _MAX_LOOKED_THROUGH or len(chosen.instances) + len(pending.instances) > _TOO_MANY
            )
            if is_extra and (is_too_much or limits.expired):
                return reached, chosen
        if pending.instances or not is_extra:
            chosen = Chosen(
                chosen.instances + pending.instances, chosen.not_applicable + pending.not_applicable
            )
            reached = size
            pending = Chosen()
    return reached, chosen


def reorderings(reduction: Reduction, listed: Sequence[Any], seed: int) -> list[Any]:
    """Other orders of some listed inputs, where the listing has only one order of each."""
    source = reduction.source_problem
    random = Random(seed)
    if source.reordered is None:
        return []
    others = {}
    for instance in shuffled(listed, random)[: 10 * _REORDERINGS] * 3:
        other = source.reordered(instance, random)
        if (text := source.write(other)) != source.write(instance) and applies(reduction, other):
            others[text] = other
    return list(others.values())[: min(_REORDERINGS, len(listed))]


def generated(reduction: Reduction, samples: int, seed: int, limits: Limits) -> Chosen:
    """Up to `samples` inputs, of which half have a solution if the source's generator allows."""
    source = reduction.source_problem
    drawn = Chosen()
    by_answer: dict[bool, list[Any]] = {True: [], False: []}
    candidates = _applicable_draws(reduction, Random(seed), samples * _DRAWS, drawn, limits)
    if source.size is not None:
        drawn.instances = list(islice(candidates, max(0, samples)))
        return drawn
    for instance in islice(candidates, max(0, samples) * _SOLVED_DRAWS):
        by_answer[_has_solution(source, instance)].append(instance)
        fewer, more = sorted(map(len, by_answer.values()))
        if fewer >= samples // 2 and fewer + more >= samples:
            break
    # Inputs with and without a solution alternate for as long as there are both.
    turns = [entry for group in by_answer.values() for entry in enumerate(group)]
    drawn.instances = [instance for _, instance in sorted(turns, key=lambda entry: entry[0])[:samples]]
    return drawn


def _has_solution(source: SourceProblem, instance: Any) -> bool:
    """Whether the input has a solution. This only steers the choice, so an error is left for its trial."""
    try:
        return source.solve(instance).solution is not None
    except Exception:
        return False


def _applicable_draws(
    reduction: Reduction, random: Random, draws: int, drawn: Chosen, limits: Limits
) -> Iterator[Any]:
    """Distinct random inputs that apply. Where many in a row do not, one is simplified until it does."""
    source = reduction.source_problem
    seen: set[str] = set()
    misses = 0
    generators = [draw for draw in (source.random, reduction.applies and source.shaped) if draw]
    for draw in islice(cycle(generators), max(0, draws)):
        if limits.expired:
            return
        instance = draw(random)
        if not applies(reduction, instance):
            drawn.not_applicable += 1
            misses += 1
            is_time_to_simplify = misses >= _DRAWS // 2 and misses % 10 == 0
            instance = _simplified(reduction, instance, random) if is_time_to_simplify else None
            if instance is None:
                continue
        if (text := source.write(instance)) not in seen:
            seen.add(text)
            misses = 0
            yield instance


def _simplified(reduction: Reduction, instance: Any, random: Random) -> Any:
    """The first input that applies on a random path of ever simpler inputs, or None."""
    while simpler := list(reduction.source_problem.smaller(instance)):
        if usable := [other for other in simpler if applies(reduction, other)]:
            return random.choice(usable)
        instance = random.choice(simpler)
    return None
