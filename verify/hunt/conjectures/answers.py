"""What a user's function returned, read as the values of its terms."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from traceback import walk_tb

import numpy as np

from markets.market import AnyMarket
from markets.money import ONE, ZERO, NegativeAmount
from markets.outcome import AnyOutcome, validate
from markets.problem import Objective
from markets.rebuilding import rebuilt_outcome
from markets.stability import is_stable
from runtime.errors import InputError, quoted
from verify.hunt.conjectures.expression import FEASIBLE, Measure, OutcomeTerm


class WrongKind(Exception):
    """The function returned something of which its term cannot be read. The message says what it must."""


@dataclass(frozen=True)
class Answer:
    """The value of each term. `flaw` says why the `outcome`, if any, is not one of this market."""

    values: Mapping[Measure, Fraction]
    is_truth: bool = False
    outcome: AnyOutcome | None = None
    flaw: str = ""


def read_number(name: str, returned: object, is_condition: bool) -> Answer:
    """Read the result of a function that is itself a term. With `is_condition` it must be a truth value."""
    number = _as_number(returned, is_condition)
    if number is not None:
        return Answer({name: number}, is_condition or isinstance(returned, bool | np.bool_))
    expected = "True or False" if is_condition else "a finite amount or a truth value"
    shown = quoted(returned) if isinstance(returned, float) else type(returned).__name__
    hint = f"; for an outcome, write revenue({name}) or stable({name}, mef)" if _outcome_in(returned) else ""
    raise WrongKind(f"must return {expected}, not {shown}{hint}")


def _as_number(returned: object, is_condition: bool) -> Fraction | None:
    if isinstance(returned, numbers.Integral | np.bool_):
        return Fraction(int(returned)) if returned in (0, 1) or not is_condition else None
    # A forgotten `return`, or an amount, must not pass for a counterexample.
    if is_condition:
        return None
    if isinstance(returned, float | np.floating | Decimal):
        # A float is read as the decimal that was typed, like a number in the conjecture itself.
        return Fraction(str(returned)) if math.isfinite(returned) else None
    return returned if isinstance(returned, Fraction) else None


def _outcome_in(returned: object) -> AnyOutcome | None:
    """Return the outcome, which may be inside a result such as `lift` gives."""
    outcome = getattr(returned, "outcome", returned)
    return outcome if isinstance(outcome, AnyOutcome) else None


def read_outcome(terms: Sequence[OutcomeTerm], returned: object, market: AnyMarket) -> Answer:
    """Rebuild and validate the outcome that a function returned, and compute the terms that read it.

    The market must be one that the function has had no chance to change.
    """
    outcome = _outcome_in(returned)
    if outcome is None:
        raise WrongKind(f"must return an Outcome or a MultiUnitOutcome, not {type(returned).__name__}")
    try:
        # The code may have changed the outcome's dictionaries since it was built.
        outcome = rebuilt_outcome(outcome)
    except NegativeAmount as error:
        return _with_negative_amount(terms, error)
    except InputError as error:
        return Answer(dict.fromkeys(terms, ZERO), flaw=str(error))
    try:
        validate(market, outcome)
    except InputError as error:
        return Answer(dict.fromkeys(terms, ZERO), outcome=outcome, flaw=str(error))
    return Answer({term: _reading(term, market, outcome) for term in terms}, outcome=outcome)


def _reading(term: OutcomeTerm, market: AnyMarket, outcome: AnyOutcome) -> Fraction:
    if term.stability is not None:
        return Fraction(is_stable(market, term.judged(outcome), term.stability))
    return ONE if term.reading == FEASIBLE else Objective(term.reading).of(market, outcome)


def refused_outcome(terms: Sequence[OutcomeTerm], error: BaseException) -> Answer | None:
    """Return a flawed answer if the error came from putting a negative amount into an outcome."""
    frames = (frame for frame, _ in walk_tb(error.__traceback__))
    if isinstance(error, NegativeAmount) and any(
        frame.f_code.co_name == "__init__" and isinstance(frame.f_locals.get("self"), AnyOutcome)
        for frame in frames
    ):
        return _with_negative_amount(terms, error)
    return None


def _with_negative_amount(terms: Sequence[OutcomeTerm], error: NegativeAmount) -> Answer:
    return Answer(dict.fromkeys(terms, ZERO), flaw=f"a price or a quantity: {error}")
