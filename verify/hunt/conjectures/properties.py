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
from verify.hunt.symbolic.maximise import MaximumQuestion
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.question import Question

# Below any score, for a market that has none.
_NO_SCORE = Fraction(-(2**62))


@dataclass(frozen=True)
class Judgement:
    """`fault` says how the market breaks the property. A higher `score` is nearer to breaking it."""

    fault: str | None
    score: Fraction | None = Fraction(0)
    # False where the market misses the assumption, or leaves the expression undefined.
    counts: bool = True
    undefined: bool = False


@dataclass(frozen=True)
class Property:
    judge: Callable[[AnyMarket], Judgement]
    # The same question for Z3, where there is one.
    question: Callable[[Space, Limits], Question] | None = None
    statement: Statement | None = None
    # Every market is then a witness, and its score is the value. A score of None is infinite.
    maximising: bool = False
    # Whether the scores say anything, so that local search can climb them.
    scored: bool = False
    # Whether `question` follows real code down its paths, which it may have to give up at any size.
    runs_code: bool = False
    # The sizes that are small enough for that, unless the user insists.
    is_small: Callable[[Space], bool] = lambda _: True


def conjecture(text: str, assume: str = "", definitions: Definitions | None = None) -> Property:
    statement = Statement(text, True, assume, definitions)

    def judge(market: AnyMarket) -> Judgement:
        values = Measured(statement, market)
        truth = statement.truth(values, Arithmetic())
        if not truth.true and not truth.false:
            return Judgement(None, _NO_SCORE, False, bool(truth.undefined))
        return Judgement(str(values) if truth.false else None, statement.expression.tension(values))

    question = None if statement.family else partial(OptimaQuestion, statement=statement)
    return Property(judge, question, statement, False, statement.expression.has_tension, statement.runs_code)


def quantity_to_maximise(text: str, assume: str = "", definitions: Definitions | None = None) -> Property:
    statement = Statement(text, False, assume, definitions)

    def judge(market: AnyMarket) -> Judgement:
        values = Measured(statement, market)
        ratio = statement.ratio(values, Arithmetic())
        if ratio.is_finite or Fraction(ratio.top) > 0:
            return Judgement(str(values), ratio.value)
        return Judgement(None, _NO_SCORE, False, bool(statement.truth(values, Arithmetic()).undefined))

    question = None if statement.family else partial(MaximumQuestion, statement=statement)
    return Property(judge, question, statement, True, True, statement.runs_code)


def predicate(
    fault: Callable[[Any], str | None], question: Callable[[Space, Limits], Question] | None = None
) -> Property:
    return Property(lambda market: Judgement(fault(market)), question)
