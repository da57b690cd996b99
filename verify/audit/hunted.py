"""The tests of a claim about markets: a statement, a search, or an algorithm's real code."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from runtime.limits import Limits
from verify.audit import guarantees
from verify.audit.claim import Hunted
from verify.audit.multi_unit_lift import LiftQuestion
from verify.audit.promises import Promise, first_fault
from verify.audit.real_code import CodeQuestion
from verify.hunt.conjectures.properties import Property, conjecture, predicate
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.question import Question

# For 3 buyers, Theorem 24's second case first arises with 9 units. Past these sizes only its model is proved.
_LIFT_BUYERS, _LIFT_UNITS = 3, 9


def statement(text: str, kind: str, buyers: int, items: int) -> Hunted:
    """Return the test of a conjecture on the markets of a class, up to these sizes."""
    return Hunted(text, partial(conjecture, text), kind, buyers, items)


def searched(about: str, fault: Callable[[Any], str | None], kind: str, buyers: int, items: int) -> Hunted:
    """Return a test that only searches for a market on which `fault` finds something wrong."""
    return Hunted(about, partial(predicate, fault), kind, buyers, items)


def _run_as_written(promises: Sequence[Promise], corners: Sequence[tuple[int, int]]) -> Property:
    def is_small(space: Space) -> bool:
        return any(space.buyers <= buyers and space.size <= items for buyers, items in corners)

    tested = predicate(partial(first_fault, promises), partial(CodeQuestion, promises=promises))
    return replace(tested, is_small=is_small)


def algorithm(
    promises: Sequence[Promise],
    kind: str,
    *sizes: tuple[int, int],
    about: str = "the real code meets its guarantee, and reports a true value and bound",
) -> Hunted:
    """Return the test of an algorithm's real code against its promises.

    It is searched up to the first of the `sizes`, and proved up to each of the others or, if there are none,
    up to that one.
    """
    # A promise that starts from an outcome is tried on every allocation, so a few markets go far.
    tasks = 3 if promises[0].start else 22
    return Hunted(about, partial(_run_as_written, promises, sizes[1:] or sizes), kind, *sizes[0], tasks)


def _lift_question(space: Space, limits: Limits, printed: bool) -> Question:
    """Follow the real code where it has few enough paths, and otherwise ask about its model."""
    if printed or space.buyers > _LIFT_BUYERS or space.size > _LIFT_UNITS:
        return LiftQuestion(space, limits, printed)
    return CodeQuestion(space, limits, guarantees.THM24)


def procedure(printed: bool) -> Hunted:
    """Return the test of Theorem 24's procedure, as printed or as repaired."""
    about = f"the {'printed' if printed else 'repaired'} procedure always keeps half of the revenue"
    fault = partial(first_fault, guarantees.THM24_PRINTED if printed else guarantees.THM24)
    return Hunted(
        about,
        partial(predicate, fault, partial(_lift_question, printed=printed)),
        "multi-unit",
        _LIFT_BUYERS,
        _LIFT_UNITS,
    )
