"""Concrete inputs that meet the premise, so that a proof is not about nothing.

From a premise that no input meets, anything follows. And a premise that only satisfiable formulas meet
leaves a claim that tells nothing. So no verdict is given without two inputs whose answers differ.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from random import Random
from typing import Any

from reductions.logic.maps import Maps
from runtime.limits import Limits
from verify.user_code import describe_failure

_LISTED_SIZE, _DRAWS = 4, 300


def meets_premise(maps: Maps, given: Any) -> bool:
    """Whether the input satisfies the source problem's axioms and the premise."""
    world, definition = maps.world(given), maps.definition
    return bool(world.value(definition.source.axioms) and world.value(definition.premise))


def small_inputs(maps: Maps, given: Sequence[Any], limits: Limits) -> Iterator[Any]:
    """Inputs that meet the premise: listed ones from the smallest, the given ones, and random ones."""
    source, random = maps.definition.source.problem, Random(0)
    listed = (instance for size in range(1, _LISTED_SIZE + 1) for instance in source.all_of_size(size))
    drawn = (draw(random) for _ in range(_DRAWS) for draw in (source.random, source.shaped) if draw)
    for instance in chain(listed, given, drawn):
        if limits.expired:
            return
        if meets_premise(maps, instance):
            yield instance


def answer_of(maps: Maps, given: Any) -> str:
    """The source problem's answer, in words that can follow "an input"."""
    source = maps.definition.source.problem
    solution = source.solve(given).solution
    if source.size is not None:
        return f"with a best solution of size {source.size(solution)}"
    return "without a solution" if solution is None else "with a solution"


def error_in_maps(maps: Maps, inputs: Iterable[Any]) -> str | None:
    """Run the three maps on the inputs. Return the first error, such as two items with one name, or None."""
    source = maps.definition.source.problem
    for instance in inputs:
        solution = source.solve(instance).solution
        try:
            maps.market(instance)
            outcome = None if solution is None else maps.to_outcome(instance, solution)
            if outcome is not None and maps.definition.solution:
                maps.to_solution(instance, outcome)
        except Exception as error:
            return f"on {' / '.join(source.write(instance).splitlines())}: {describe_failure(error)}"
    return None


def with_different_answers(maps: Maps, inputs: Iterable[Any]) -> dict[str, Any]:
    """Two of the inputs, by their answers. There are fewer if no two answers differ."""
    found: dict[str, Any] = {}
    for instance in inputs:
        found.setdefault(answer_of(maps, instance), instance)
        if len(found) == 2:
            break
    return found
