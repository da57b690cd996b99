"""What a hunt tries to break: a conjecture, a claim's predicate, or a user's own."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.budget import Budget
from markets.errors import InputError, InternalError
from markets.market import AnyMarket
from verify.hunt.expression import Expression
from verify.hunt.measures import describe, measure_all
from verify.hunt.optima import OptimaQuestion
from verify.hunt.question import Question
from verify.hunt.space import Space
from verify.user_code import describe_failure


@dataclass(frozen=True)
class Judgement:
    """`fault` says how the market breaks the property. A higher `score` is nearer to breaking it."""

    fault: str | None
    score: Fraction | None = Fraction(0)


@dataclass(frozen=True)
class Property:
    judge: Callable[[AnyMarket], Judgement]
    # The same question for Z3, where there is one.
    question: Callable[[Space, Budget], Question] | None = None
    expression: Expression | None = None
    # Every market is then a witness, and its score is the value. A score of None is infinite.
    maximising: bool = False


def conjecture(text: str) -> Property:
    expression = Expression(text).validated(as_condition=True)

    def judge(market: AnyMarket) -> Judgement:
        values = measure_all(market, expression.measures)
        return Judgement(None if expression.holds(values) else describe(values), expression.tension(values))

    return Property(judge, lambda space, budget: OptimaQuestion(space, expression, budget), expression)


def quantity_to_maximise(text: str) -> Property:
    expression = Expression(text).validated(as_condition=False)

    def judge(market: AnyMarket) -> Judgement:
        values = measure_all(market, expression.measures)
        ratio = expression.ratio(values)
        has_value = ratio.value is not None or Fraction(ratio.top) > 0
        return Judgement(describe(values), ratio.value) if has_value else Judgement(None, Fraction(-(2**62)))

    return Property(
        judge, lambda space, budget: OptimaQuestion(space, expression, budget), expression, maximising=True
    )


def predicate(
    fault: Callable[[Any], str | None], question: Callable[[Space, Budget], Question] | None = None
) -> Property:
    return Property(lambda market: Judgement(fault(market)), question)


def user_predicate(holds: Callable[[AnyMarket], object], name: str) -> Property:
    def fault(market: AnyMarket) -> str | None:
        try:
            verdict = holds(market)
        except (InternalError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"{name}: {describe_failure(error)}") from None
        # A forgotten `return` must not pass for a counterexample.
        if verdict not in (True, False):
            raise InputError(f"{name}: holds(market) must return True or False, not {type(verdict).__name__}")
        return None if verdict else "holds(market) is false"

    return predicate(fault)


def confirm(tested: Property, market: AnyMarket) -> None:
    """CP-SAT must find the optima that the witness rests on."""
    if tested.expression is not None:
        measures = tested.expression.measures
        if measure_all(market, measures, by_cpsat=True) != measure_all(market, measures):
            raise InternalError("CP-SAT and exhaustive search disagree on the witness")
