"""Finding the notion of stability that a command means, among the built-in ones and the user's."""

import os
from collections.abc import Iterable

from markets.formats.source import PathLike
from markets.notions.notion import Notion
from markets.problem import AnyStability, Stability, notions_by_name, stability_of
from runtime.errors import InputError, located, unknown

# A .py file, a notion, or several of either.
Define = PathLike | Notion | Iterable[PathLike | Notion]


def defined_notions(define: Define | None) -> dict[str, AnyStability]:
    """The built-in notions and then the user's, by name."""
    if isinstance(define, str) or not isinstance(define, Iterable):
        define = [] if define is None else [define]
    notions: list[Notion] = []
    for given in define:
        notions += _notions_of_file(given) if isinstance(given, str | os.PathLike) else [given]
    return notions_by_name(notions)


def _notions_of_file(path: PathLike) -> list[Notion]:
    from verify.user_code import notions_in, read_code, run_module

    found = notions_in(run_module(read_code(path), os.fspath(path)))
    with located(os.fspath(path)):
        if not found:
            raise InputError("it defines no notion; mark a generator of conditions with @preselect.notion")
        notions_by_name(found)
    return found


def chosen_notion(stability: str | Notion, define: Define | None = None) -> AnyStability:
    """The notion that was passed, or the one of that name among ours and those in `define`."""
    return _looked_up(stability, defined_notions(define))


def chosen_notions(listed: Iterable[str | Notion] | None, define: Define | None) -> list[AnyStability]:
    """The listed notions, each once. By default they are ours and all those in `define`."""
    known = defined_notions(define)
    if listed is None:
        return list(known.values())
    several = [listed] if isinstance(listed, str | Notion) else listed
    chosen = [_looked_up(stability, known) for stability in several]
    by_name = notions_by_name(notion for notion in chosen if isinstance(notion, Notion))
    return [by_name[name] for name in dict.fromkeys(map(str, chosen))]


def _looked_up(stability: str | Notion, known: dict[str, AnyStability]) -> AnyStability:
    if not isinstance(stability, str):
        return stability_of(stability)
    if stability not in known:
        hint = "; for a notion of your own, add --define FILE.py" if len(known) == len(Stability) else ""
        raise InputError(f"{unknown('stability', stability, known)}{hint}")
    return known[stability]
