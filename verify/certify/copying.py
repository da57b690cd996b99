"""Running a user's reduction on copies, so that no map can change what another map or a check then sees.

An instance map that pads its input would otherwise change the question before it is solved, and a forward
map that empties its argument would spoil the solution. The markets and outcomes that the maps return are
rebuilt, since they may have been changed after their constructors validated them.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from markets.rebuilding import rebuilt_market, rebuilt_outcome
from reductions.graph import Graph
from reductions.reduction import Reduction
from reductions.sources import SOURCES, SourceProblem
from reductions.sources.exact_cover import ExactCover
from reductions.sources.formula import Formula
from reductions.sources.numbers import SubsetSum
from reductions.sources.partition import Partition

# Our own instances are frozen and hold only tuples, so they need no copy.
_IMMUTABLE = (ExactCover, Formula, Graph, Partition, SubsetSum)
# A map that runs out of stack is tried again with this many calls, in case its recursion does end.
_DEEP_RECURSION = 10_000

Function = Callable[..., Any]


def working_on_copies(reduction: Reduction) -> Reduction:
    """The same reduction, whose functions are given copies and whose results are rebuilt."""
    wrappers: dict[str, Function] = dict.fromkeys(("target", "gap", "notes", "applies"), _call)
    wrappers |= {"market": _market, "to_outcome": _outcome, "to_solution": _solution}
    return replace(
        reduction, source=_source_on_copies(reduction.source_problem), **_wrapped(reduction, wrappers)
    )


def _source_on_copies(source: SourceProblem) -> SourceProblem:
    if source in SOURCES.values():
        return source
    wrappers: dict[str, Function] = dict.fromkeys(("is_solution", "size", "write"), _call)
    wrappers |= dict.fromkeys(("all_of_size", "smaller"), _instances)
    wrappers |= dict.fromkeys(("random", "shaped"), _drawn)
    wrappers |= {"solve": _solution, "solutions": _solutions, "reordered": _reordered}
    return replace(source, **_wrapped(source, wrappers))


def _wrapped(holder: object, wrappers: dict[str, Function]) -> dict[str, Any]:
    """Each of the holder's functions that is given, with its wrapper around it."""
    functions = {name: getattr(holder, name) for name in wrappers}
    return {
        name: _around(function, wrappers[name])
        for name, function in functions.items()
        if function is not None
    }


def _around(function: Function | Mapping[str, Function], wrapper: Function) -> Any:
    """A target or a gap may be a dictionary of functions."""
    if isinstance(function, Mapping):
        return {key: partial(wrapper, entry) for key, entry in function.items()}
    return partial(wrapper, function)


def _copy(given: Any, memo: dict[int, Any] | None = None) -> Any:
    if type(given) in _IMMUTABLE:
        return given
    try:
        return deepcopy(given, memo)
    except TypeError:
        # A back map may return a generator or a dictionary's keys, which is then used once.
        return given


def _run(function: Function, make_arguments: Callable[[], list[Any]]) -> Any:
    """Call the function on fresh arguments, and once more with a deeper stack if it runs out of that."""
    with suppress(RecursionError):
        return function(*make_arguments())
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _DEEP_RECURSION))
    try:
        return function(*make_arguments())
    finally:
        sys.setrecursionlimit(usual)


def _call(function: Function, *arguments: Any) -> Any:
    def copies() -> list[Any]:
        # With one memo, a solution that holds parts of the instance holds those of the instance's copy.
        memo: dict[int, Any] = {}
        return [_copy(argument, memo) for argument in arguments]

    return _run(function, copies)


def _market(function: Function, instance: Any) -> Any:
    market = _call(function, instance)
    return rebuilt_market(market) if isinstance(market, AnyMarket) else market


def _outcome(function: Function, instance: Any, solution: Any) -> Any:
    outcome = _call(function, instance, solution)
    return rebuilt_outcome(outcome) if isinstance(outcome, AnyOutcome) else outcome


class _Loan:
    """Copies of an instance, for a function that returns solutions of it."""

    def __init__(self, instance: Any, *others: Any) -> None:
        self._instance = instance
        self._others = others
        self._memo: dict[int, Any] = {}

    def arguments(self) -> list[Any]:
        """A new copy of the instance, and the other arguments as they are."""
        self._memo = {}
        return [_copy(self._instance, self._memo), *self._others]

    def returned(self, solution: Any) -> Any:
        """A copy of the solution, about the original instance.

        A part that is compared by identity, such as a node of the user's own class, is the original again.
        """
        # `deepcopy` keeps each original alive in a list, under the memo's own id.
        originals: Any = self._memo.get(id(self._memo), ())
        by_identity = (part for part in originals if part.__class__.__eq__ is object.__eq__)
        return _copy(solution, {id(self._memo[id(part)]): part for part in by_identity})


def _solution(function: Function, instance: Any, *others: Any) -> Any:
    """For `solve`, and for the back map, whose outcome is copied by the check that watches it."""
    loan = _Loan(instance, *others)
    return loan.returned(_run(function, loan.arguments))


def _solutions(function: Function, instance: Any, size: int | None) -> Iterator[Any]:
    # A search by backtracking may yield one object again and again, and change it in between.
    loan = _Loan(instance, size)
    return map(loan.returned, _run(function, loan.arguments))


def _instances(function: Function, given: Any) -> Iterator[Any]:
    return map(_copy, _call(function, given))


def _drawn(function: Function, random: Random) -> Any:
    return _copy(function(random))


def _reordered(function: Function, instance: Any, random: Random) -> Any:
    return function(_copy(instance), random)
