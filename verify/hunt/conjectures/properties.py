"""What a hunt tries to break: a conjecture, a user's predicate, or a claim's."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from markets.market import AnyMarket
from runtime.limits import Limits
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.statement import Definitions, Measured, Statement
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.inquiries import ConjectureInquiry
from verify.hunt.symbolic.maximise import MaximumInquiry
from verify.hunt.symbolic.question import Inquiry

# Below any score, for a market that has none.
_NO_SCORE = Fraction(-(2**62))


@dataclass(frozen=True)
class Judgement:
    """How one market bears on a property.

    Attributes:
        fault: How the market breaks the property, or None if it does not.
        score: How near it is to breaking it, where higher is nearer. None is infinite.
        counts: False if the market misses the assumption, or leaves the expression undefined.
        undefined: Whether the expression or the assumption is undefined on it.
    """

    fault: str | None
    score: Fraction | None = Fraction(0)
    counts: bool = True
    undefined: bool = False


@dataclass(frozen=True)
class Property:
    """Something that should hold of every market, or a quantity to maximise.

    Attributes:
        judge: Tests one market on plain fractions.
        question: Poses the same test to Z3 for a whole space, if that can be done.
        statement: The expression behind it, if it is not a claim about one of our algorithms.
        maximising: Whether every market is a witness, whose score is its value.
        scored: Whether the scores mean anything, so that local search can climb them.
        runs_code: Whether `question` follows a user's code, and so may have to give up at any size.
        is_small: Says which sizes the auto engine may give to Z3.
    """

    judge: Callable[[AnyMarket], Judgement]
    question: Callable[[Space, Limits], Inquiry] | None = None
    statement: Statement | None = None
    maximising: bool = False
    scored: bool = False
    runs_code: bool = False
    is_small: Callable[[Space], bool] = lambda _: True


def conjecture(text: str, assume: str = "", definitions: Definitions | None = None) -> Property:
    """Return the property that the expression is true wherever the assumption is."""
    statement = Statement(text, True, assume, definitions)

    def judge(market: AnyMarket) -> Judgement:
        values = Measured(statement, market)
        truth = statement.truth(values, Arithmetic())
        if not truth.true and not truth.false:
            return Judgement(None, _NO_SCORE, False, bool(truth.undefined))
        return Judgement(str(values) if truth.false else None, statement.expression.tension(values))

    question = partial(ConjectureInquiry, statement=statement)
    return Property(judge, question, statement, False, statement.expression.has_tension, statement.runs_code)


def quantity_to_maximise(text: str, assume: str = "", definitions: Definitions | None = None) -> Property:
    """Return the property whose score is the expression's value, wherever the assumption is true."""
    statement = Statement(text, False, assume, definitions)

    def judge(market: AnyMarket) -> Judgement:
        values = Measured(statement, market)
        ratio = statement.ratio(values, Arithmetic())
        if ratio.is_finite or Fraction(ratio.top) > 0:
            return Judgement(str(values), ratio.value)
        return Judgement(None, _NO_SCORE, False, bool(statement.truth(values, Arithmetic()).undefined))

    question = partial(MaximumInquiry, statement=statement)
    return Property(judge, question, statement, True, True, statement.runs_code)


def predicate(
    fault: Callable[[Any], str | None], question: Callable[[Space, Limits], Inquiry] | None = None
) -> Property:
    """Return the property that `fault` finds nothing wrong with a market."""
    return Property(lambda market: Judgement(fault(market)), question)
