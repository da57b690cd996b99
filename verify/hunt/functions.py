"""A user's function of one market, as a term: called on plain fractions, or followed down one path."""

import json
import math
import numbers
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from markets.errors import InputError, InternalError, quoted
from markets.formats.market_json import market_to_dict
from markets.market import AnyMarket
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.markets import tracked_market
from verify.hunt.concolic.reach import Reach
from verify.hunt.concolic.record import Abandoned, Maxima, Record
from verify.hunt.concolic.tracked import formula, plain_value
from verify.hunt.concolic.watch import Watch, at
from verify.hunt.question import Escaped
from verify.hunt.space import Space, Vectors
from verify.smt import Bool, Real
from verify.user_code import describe_failure

Function = Callable[[Any], object]


class UserFailure(InputError):
    """Her code raised an error, or returned something that is no term."""


@dataclass(frozen=True)
class Path:
    """Wherever the condition holds, the function returns `top` over `bottom`, which is positive."""

    condition: Bool
    top: Real
    bottom: Real
    nonlinear: bool
    comparisons: int


class UserFunction:
    """`origin` is its file, for messages. With `is_condition`, it must return a truth value."""

    def __init__(self, name: str, function: Function, origin: str, is_condition: bool) -> None:
        self.name, self.function, self.origin, self.is_condition = name, function, origin, is_condition
        # Before any call, so that even a cache which the first call fills is noticed.
        self._reach = Reach(function)
        self.returns_truth = is_condition

    def __call__(self, market: AnyMarket) -> Fraction:
        return self._answer(market, deepcopy(market))

    def _answer(self, market: AnyMarket, own_copy: AnyMarket) -> Fraction:
        try:
            answer = self.function(own_copy)
        except (InternalError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise self._failure(describe_failure(error), market) from None
        if (number := self._as_number(answer)) is None:
            expected = "True or False" if self.is_condition else "a finite amount or a truth value"
            shown = quoted(answer) if isinstance(answer, float) else type(answer).__name__
            raise self._failure(f"{self.name}(market) must return {expected}, not {shown}", market)
        return number

    def _as_number(self, answer: object) -> Fraction | None:
        self.returns_truth = self.is_condition or isinstance(answer, bool | np.bool_)
        if isinstance(answer, numbers.Integral | np.bool_):
            return Fraction(int(answer)) if answer in (0, 1) or not self.is_condition else None
        # A forgotten `return`, or an amount, must not pass for a counterexample.
        if self.is_condition:
            return None
        if isinstance(answer, float | np.floating | Decimal):
            return Fraction(str(answer)) if math.isfinite(answer) else None
        return answer if isinstance(answer, Fraction) else None

    def _failure(self, cause: str, market: AnyMarket) -> UserFailure:
        message = f"{self.origin}: {cause}, on the market {json.dumps(market_to_dict(market))}"
        if len(market.buyers) == 1 or market.size == 1:
            message += '. Sizes start at 1; to leave the small ones out, assume "n >= 2 and m >= 2"'
        return UserFailure(message)

    def path(self, space: Space, unknowns: Sequence[Sequence[str]], vectors: Vectors, maxima: Maxima) -> Path:
        """This market's path. Raises Escaped unless every market on it is sure to do the same."""
        market, plain = space.market(vectors), Watch(self._reach.files)
        for cause, place in self._reach.doubts:
            raise Escaped(at(place, cause))
        own_copy = deepcopy(market)
        with plain.watching(outside=True):
            expected = self._answer(market, own_copy)
        self._require_pure(plain.doubt)
        tracked = Watch(self._reach.files)
        record = Record(tracked.explain, maxima, merges=not self._reach.compares_identity)
        answer = self._recorded(record, tracked, partial(tracked_market, space, record, unknowns, vectors))
        self._require_pure(record.escape)
        if answer is None or plain_value(answer) != expected or tracked.lines != plain.lines:
            cause = f"{self.name} does not do the same on recording numbers as on fractions"
            raise Escaped(at(plain.first_difference(tracked), cause))
        top, bottom = formula(answer)
        nonlinear = record.is_nonlinear or polynomial.is_nonlinear(top) or polynomial.varies(bottom)
        return Path(record.path, polynomial.term(top), polynomial.term(bottom), nonlinear, record.comparisons)

    def _recorded(self, record: Record, watch: Watch, build: Callable[[], AnyMarket]) -> Fraction | None:
        try:
            with stand_ins.in_place():
                market = build()
                with watch.watching(outside=False):
                    return self._as_number(self.function(market))
        except MemoryError:
            raise
        # The plain call raised nothing, so an error here is a difference between the two.
        except (Abandoned, Exception, SystemExit):
            return None
        finally:
            record.open = False

    def _require_pure(self, doubt: str | None) -> None:
        if doubt is not None:
            raise Escaped(doubt)
        if change := Reach(self.function).change_since(self._reach):
            raise Escaped(at(change[1], change[0]))
