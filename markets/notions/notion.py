"""A notion of stability: a generator of conditions, and how it is run."""

import inspect
import os
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NoReturn, overload

from markets.market import AnyMarket
from markets.notions.agreement import Trace
from markets.notions.amounts import COMPARISONS_MADE, Form, Known, Unknown, in_form_of
from markets.notions.conditions import Condition, Formula, Place, Point, all_of, as_truth, formula_of
from markets.notions.sale import MarketView, Sale, agreement_test_of, at_point
from runtime.errors import InputError, Unsupported, quoted

Conditions = Callable[[Any, Any], Iterable[Any]]


class Notion:
    """A notion of stability, made by `notion`. An outcome is stable if all that it yields holds.

    Calling it gives its conditions, so that another notion can `yield from` it. `name` is that of the
    variable that holds it. With `payments`, outcomes have a payment for each winner, and no prices.
    """

    # Nothing is assumed of a user's notion, so neither of these, which the built-in ones may claim.
    allows_no_sale = False
    caps_payments_at_values = False

    def __init__(
        self, function: Conditions, payments: bool = False, name: str | None = None, form: Form | None = None
    ) -> None:
        try:
            inspect.signature(function).bind(None, None)
        except (TypeError, ValueError):
            shown = getattr(function, "__name__", function)
            raise InputError(
                f"a notion is a function of (market, sale), and {quoted(shown)} is not"
            ) from None
        self.function = function
        self.payments = payments
        self._form = form
        self.__doc__ = function.__doc__
        if name is not None:
            if not isinstance(name, str) or not name.isidentifier():
                raise InputError(f"a notion's name is a word such as endowed_2, not {quoted(name)}")
            self.name = name

    @cached_property
    def name(self) -> str:
        """What results and conjectures call it."""
        function_name = getattr(self.function, "__name__", "")
        holders = [key for key, held in getattr(self.function, "__globals__", {}).items() if held is self]
        if holders and function_name not in holders:
            return str(holders[0])
        return function_name if function_name.isidentifier() else "notion"

    def called(self, name: str) -> "Notion":
        """The same notion under this name."""
        return self if name == self.name else Notion(self.function, self.payments, name, self._form)

    def __call__(self, market: MarketView, sale: Sale) -> Iterable[Any]:
        """The conditions for this sale, for another notion to `yield from`."""
        return self.function(market, sale)

    def __getstate__(self) -> dict[str, Any]:
        # The variable that names it may not travel to another process.
        return {**vars(self), "name": self.name}

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<notion {self.name}>"

    @property
    def definition(self) -> "Notion":
        """The notion as a generator of conditions, which is itself. A `Stability` has this property too."""
        return self

    @property
    def adjective(self) -> str:
        """What reports call its stable outcomes."""
        return f"stable under {self.name}"

    def refuse(self) -> NoReturn:
        """Raise the error for code that is written for the built-in notions alone."""
        raise Unsupported(f"it needs --stability mef, aef or we, and knows nothing of {self.name}")

    @property
    def only_sold_are_rivals(self) -> bool:
        """Refused, since code that asks this is written for the built-in notions alone."""
        self.refuse()

    @property
    def all_are_rivals(self) -> bool:
        """Refused, like `only_sold_are_rivals`."""
        self.refuse()

    @property
    def must_clear(self) -> bool:
        """Refused, like `only_sold_are_rivals`."""
        self.refuse()

    def view_of(self, market: AnyMarket, **replacements: Any) -> MarketView:
        """The market as this notion sees it. The keywords `values` and `budgets` replace the market's own."""
        return MarketView(market, self._form or in_form_of(Known), **replacements)

    def formula(self, market: MarketView, sale: Sale) -> Formula:
        """All the conditions together, as a linear formula in the unknowns of the market and the sale.

        A user's notion is also run on plain fractions, and must agree with its formula there.

        Raises:
            InputError: If the notion fails, or disagrees with its formula. The message names the line.
        """
        # Only the paper's three notions, which are our own code, have a form of their own.
        if self._form is not None:
            return all_of(map(formula_of, self.run(market, sale)))

        def run_plainly(point: Point) -> Iterator[bool]:
            return map(bool, self.run(*at_point(sale, point)))

        trace = self._traced(market, sale)
        agreement_test_of(market).require(self.name, trace, run_plainly, self.first_line)
        return all_of(trace.formulas)

    def _traced(self, market: MarketView, sale: Sale) -> Trace:
        """Run the notion, up to a condition that is false whatever the unknowns are."""
        trace = Trace()
        token = COMPARISONS_MADE.set(trace.comparisons)
        try:
            run = self.run(market, sale)
            for condition in run:
                trace.conditions.append(condition)
                trace.formulas.append(formula_of(condition))
                trace.places.append(run.yielding_line())
                if trace.stopped_early:
                    break
        finally:
            COMPARISONS_MADE.reset(token)
        return trace

    @property
    def first_line(self) -> Place:
        """The file and line at which the notion is defined, or its name and 0 if it has no source."""
        code = getattr(self.function, "__code__", None)
        return (code.co_filename, code.co_firstlineno) if code else (self.name, 0)

    def run(self, market: MarketView, sale: Sale) -> "Run":
        """Start a pass over the conditions for this sale."""
        return Run(self, market, sale)


class Run:
    """One pass over a notion's conditions. Whatever goes wrong is reported with the user's line."""

    def __init__(self, notion: Notion, market: MarketView, sale: Sale) -> None:
        self.notion = notion
        with self._blamed():
            self.conditions = notion.function(market, sale)
        if isinstance(self.conditions, str) or not isinstance(self.conditions, Iterable):
            raise InputError(
                f"{self.place()}: a notion must `yield` its conditions, and {notion} has no yield"
            )

    def __iter__(self) -> Iterator[bool | Condition]:
        with self._blamed():
            for yielded in self.conditions:
                if (truth := as_truth(yielded)) is None:
                    raise InputError(f"a notion yields comparisons and truth values, not {_kind_of(yielded)}")
                yield truth

    def frames(self) -> list[Any]:
        """The frames of the generator and of those that it is yielding from, outermost first."""
        frames = []
        generator = getattr(self, "conditions", None)
        while frame := getattr(generator, "gi_frame", None):
            frames.append(frame)
            generator = getattr(generator, "gi_yieldfrom", None)
        return frames

    def yielding_line(self) -> Place:
        """The file and line that yielded the last condition, or the first line if that cannot be told."""
        frames = self.frames()
        return (frames[-1].f_code.co_filename, frames[-1].f_lineno) if frames else self.notion.first_line

    def place(self, error: BaseException | None = None) -> str:
        """The last of the user's lines on the way to the error, or else the line that is yielding."""
        code = getattr(self.notion.function, "__code__", None)
        if code is None:
            return f"notion {self.notion}"
        places = [(code.co_filename, code.co_firstlineno)]
        places += [(frame.f_code.co_filename, frame.f_lineno) for frame in self.frames()]
        folder = os.path.dirname(code.co_filename)
        for frame, line in traceback.walk_tb(error.__traceback__ if error else None):
            if os.path.dirname(frame.f_code.co_filename) == folder:
                places.append((frame.f_code.co_filename, line))
        return "{}: line {}".format(*places[-1])

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Turn any error in the block into an InputError that names the user's line."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.place(error)}: {error}") from None
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.place(error)}: {type(error).__name__}: {error}") from None


def _kind_of(yielded: object) -> str:
    if isinstance(yielded, Unknown | Known):
        return "an amount"
    if isinstance(yielded, Iterable) and not isinstance(yielded, str):
        return f"a {type(yielded).__name__}; for several conditions, write `yield from`"
    return quoted(yielded)


@overload
def notion(function: Conditions, *, payments: bool = False, name: str | None = None) -> Notion: ...
@overload
def notion(*, payments: bool = False, name: str | None = None) -> Callable[[Conditions], Notion]: ...
def notion(
    function: Conditions | None = None, *, payments: bool = False, name: str | None = None
) -> Notion | Callable[[Conditions], Notion]:
    """Mark a `function` of (market, sale), which yields conditions, as a notion of stability.

    The same function checks an outcome, solves for prices and hunts for values, so its amounts may be
    unknowns. They add, subtract, scale by a constant and compare, and comparisons join by `|` and `&`.
    With `payments`, there are no item prices, and each winner's payment is an amount of its own.
    `name` is what results call the notion; by default, the name of the variable that holds it.
    """
    if function is None:
        return partial(Notion, payments=payments, name=name)
    return Notion(function, payments, name)
