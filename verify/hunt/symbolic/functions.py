"""A user's function of one market, as terms: called on plain fractions, or followed down one path."""

import json
import sys
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

from markets.formats.market_json import market_to_dict
from markets.market import AnyMarket
from runtime.errors import InputError, InternalError
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.reach import Reach
from verify.hunt.concolic.record import Abandoned, PortableMaxima, Record
from verify.hunt.concolic.tracked import formula, plain_value
from verify.hunt.concolic.watch import Watch, at
from verify.hunt.conjectures.answers import Answer, WrongKind, read_number, read_outcome, refused_outcome
from verify.hunt.conjectures.expression import OutcomeTerm
from verify.hunt.symbolic.question import Escaped
from verify.hunt.symbolic.regions import Path
from verify.user_code import describe_failure

Function = Callable[[Any], object]


class UserFailure(InputError):
    """The user's code raised an error, or returned something that is no term."""


class UserFunction:
    """A user's function of one market, which gives the value of some terms of a conjecture.

    `origin` is its file, for messages. With `is_condition`, it must return a truth value. With `readings`, it
    must return an outcome, and those are its terms. Otherwise its name is its one term.
    """

    def __init__(
        self, name: str, function: Function, origin: str, is_condition: bool, readings: Sequence[OutcomeTerm]
    ) -> None:
        self.name = name
        self.function = function
        self.origin = origin
        self.is_condition = is_condition
        self.readings = readings
        # The snapshot precedes any call, so that even a memo which the first call fills is noticed.
        self.reach = Reach(function)

    def __call__(self, market: AnyMarket, watch: Watch | None = None) -> Answer:
        """Call it on a copy of the market. A `watch` notes what `path` needs to know of the call."""
        try:
            copied = deepcopy(market)
            with stand_ins.without_z3():
                returned = self._watched(copied, market, watch) if watch else self.function(copied)
        except (InternalError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if refused := self._refused(error):
                return refused
            raise self.failure(describe_failure(error), market) from None
        try:
            return self.read(returned, market)
        except WrongKind as error:
            raise self.failure(f"{self.name}(market) {error}", market) from None

    def _watched(self, copied: AnyMarket, market: AnyMarket, watch: Watch) -> object:
        modules_loaded = len(sys.modules)
        with stand_ins.without_z3(), watch.watching(outside=True):
            returned = self.function(copied)
        # A module that the call has just imported has had no stubs installed, so call it again.
        if watch.doubt and len(sys.modules) > modules_loaded:
            return self._watched(deepcopy(market), market, watch)
        return returned

    def read(self, returned: object, market: AnyMarket) -> Answer:
        """Read what it returned as the values of its terms, or raise WrongKind."""
        if self.readings:
            return read_outcome(self.readings, returned, market)
        return read_number(self.name, returned, self.is_condition)

    def _refused(self, error: BaseException) -> Answer | None:
        return refused_outcome(self.readings, error) if self.readings else None

    def failure(self, cause: str, market: AnyMarket) -> UserFailure:
        """Return the error that stops a hunt, with the market that led to it."""
        message = f"{self.origin}: {cause}, on the market {json.dumps(market_to_dict(market))}"
        if len(market.buyers) == 1 or market.size == 1:
            message += '. Sizes start at 1; to leave the small ones out, assume "n >= 2 and m >= 2"'
        return UserFailure(message)

    def path(self, tracked_market: Callable[[Record], AnyMarket], expected: Answer, plain: Watch) -> Path:
        """Run it on tracked numbers, and return the path of a market on which it has just given `expected`.

        `plain` watched that call. Raises Escaped unless every market on the path is sure to give the same
        formula.
        """
        for cause, place in self.reach.doubts:
            raise Escaped(at(place, cause))
        self._require_pure(plain.doubt)
        tracked, maxima = Watch(self.reach), PortableMaxima()
        record = Record(tracked.explain, maxima, merges=not self.reach.compares_identity)
        answer = self._recorded(record, tracked, tracked_market)
        self._require_pure(record.escape)
        values = answer and {term: plain_value(value) for term, value in answer.values.items()}
        if answer is None or values != expected.values or tracked.lines != plain.lines:
            cause = f"{self.name} does not do the same on recording numbers as on fractions"
            raise Escaped(at(plain.first_difference(tracked), cause))
        formulas = {term: formula(value) for term, value in answer.values.items()}
        nonlinear = record.is_nonlinear or any(
            polynomial.is_nonlinear(top) or polynomial.varies(bottom) for top, bottom in formulas.values()
        )
        results = {term: tuple(map(polynomial.term, parts)) for term, parts in formulas.items()}
        return Path(self.name, record.signs, maxima.entries, results, nonlinear)

    def _recorded(self, record: Record, watch: Watch, build: Callable[[Record], AnyMarket]) -> Answer | None:
        try:
            with stand_ins.in_place(), stand_ins.without_z3():
                market = build(record)
                with watch.watching(outside=False):
                    returned = self.function(market)
                return self.read(returned, build(record) if self.readings else market)
        except MemoryError:
            raise
        # Any other error is a difference from the plain call, which raised none.
        except (Abandoned, Exception, SystemExit) as error:
            return self._refused(error)
        finally:
            record.open = False

    def _require_pure(self, doubt: str | None) -> None:
        if doubt is not None:
            raise Escaped(doubt)
        if change := Reach(self.function).change_since(self.reach):
            raise Escaped(at(change[1], f"{change[0]} changes from one call to the next"))
