"""A user's own family of markets: a function that builds a market from named draws.

A market of a family is picked out by its row: the draws in the order in which they are made, with a choice
given by its index. Running the function on a row gives the market again, so rows can be searched, shrunk and
stored like the values of a built-in class.
"""

import inspect
import math
import numbers
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from markets.market import AnyMarket
from markets.money import ZERO, written
from markets.rebuilding import rebuilt_market
from runtime.errors import InputError, InternalError, quoted
from verify.hunt.concolic.pickling import is_pickling_whole, pickled
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors
from verify.user_code import describe_failure

T = TypeVar("T")
# What stands in the place of a class's name for the markets of a family.
FAMILY = "family"


@dataclass(frozen=True)
class Request:
    """One call of `draw`: an amount from `lowest` to `highest`, or the index of one of some `options`."""

    name: str
    lowest: Fraction = ZERO
    highest: Fraction | None = None
    options: int = 0


# Answers each request with a number. A number that misses its bounds makes the run be rejected.
Source = Callable[[Request], Fraction]


class _Rejected(BaseException):
    """Ends a run whose draws miss a bound or an assumption. The user's `except Exception` lets it pass."""


class Draw:
    """The source of a family's parameters. Each draw has a name, by which conjectures refer to it."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._row: list[Fraction] = []
        self._parameters: dict[str, Any] = {}
        self._rejected = False

    def amount(
        self, name: str, *, above: Any = None, at_least: Any = None, below: Any = None, at_most: Any = None
    ) -> Fraction:
        """Draw a real number of at least 0.

        Args:
            name: What conjectures, witnesses and `market.parameters` call it.
            above: A number that it exceeds. Like the other bounds, it may depend on earlier draws.
            at_least: A number that it reaches.
            below: A number that exceeds it.
            at_most: A number that it does not exceed.

        Returns:
            The amount, as a `Fraction`.
        """
        above, at_least, below, at_most = map(_bound, (above, at_least, below, at_most))
        lowest = next((bound for bound in (above, at_least) if bound is not None), ZERO)
        highest = below if below is not None else at_most
        amount = self._parameters[name] = self._next(Request(self._unused(name), lowest, highest))
        self.assume(amount >= 0)
        self.assume(above is None or amount > above)
        self.assume(at_least is None or amount >= at_least)
        self.assume(below is None or amount < below)
        self.assume(at_most is None or amount <= at_most)
        return amount

    def choice(self, name: str, options: Iterable[T]) -> T:
        """Draw one of finitely many options.

        Args:
            name: What conjectures, witnesses and `market.parameters` call it.
            options: A list, a tuple or a range. With none, this run gives no market.

        Returns:
            The option.
        """
        self._unused(name)
        if isinstance(options, Set) or not isinstance(options, Iterable):
            raise InputError(f"the options of {quoted(name)} must come in a fixed order, as in a list")
        listed = list(options)
        self.assume(bool(listed))
        index = self._next(Request(name, options=len(listed)))
        self.assume(index in range(len(listed)))
        self._parameters[name] = listed[int(index)]
        return listed[int(index)]

    def assume(self, condition: object) -> None:
        """Count only the draws that meet the `condition`, which is True or False."""
        if condition is None or isinstance(condition, Iterable):
            shown = type(condition).__name__
            raise InputError(f"draw.assume takes True or False, not {shown}; for several, write all(...)")
        if not condition:
            self._rejected = True
            raise _Rejected

    def _unused(self, name: str) -> str:
        if not isinstance(name, str) or not name:
            raise InputError(f"a draw starts with its name, as in draw.amount('x'), not with {quoted(name)}")
        if name in self._parameters:
            raise InputError(f"{quoted(name)} is drawn twice; give each draw a name of its own")
        return name

    def _next(self, request: Request) -> Fraction:
        self._row.append(self._source(request))
        return self._row[-1]


def _bound(number: Any) -> Fraction | None:
    """Return a bound as a fraction. A float means its shortest decimal, as it does for a buyer's value."""
    if number is None or isinstance(number, Fraction):
        return number
    if isinstance(number, numbers.Real | Decimal) and math.isfinite(number):
        return Fraction(str(number + 0))
    raise InputError(f"a bound must be a finite number, not {quoted(number)}")


@dataclass(frozen=True)
class Drawn:
    """One run of a family: its `row`, its draws by name, and the `market`, or None if it was rejected."""

    row: Sequence[Fraction]
    parameters: Mapping[str, Any]
    market: AnyMarket | None


class Family:
    """A family of markets, made by `family`. It takes the place of a class of buyers in a hunt.

    Attributes:
        name: What reports call it.
        has_sizes: Whether it takes `buyers` and `items`, and so is hunted at each size in turn.
    """

    def __init__(self, function: Callable[..., AnyMarket], name: str | None = None) -> None:
        self.function = function
        self.name: str = name or getattr(function, "__name__", FAMILY)
        self.__doc__ = function.__doc__
        self.has_sizes = not _takes(function, 1)
        if self.has_sizes and not _takes(function, 3):
            raise InputError(
                f"a family is a function of (buyers, items, draw) or of (draw), and {self.name} is not"
            )

    @cached_property
    def function(self) -> Callable[..., AnyMarket]:
        """The user's function. A copy that came from another process loads it on first use."""
        return pickle.loads(vars(self)["_pickled"])  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        # A function from a user's file cannot be imported by name, so it travels whole, whoever pickles it.
        if "function" in state and not is_pickling_whole():
            state["_pickled"] = pickled(state.pop("function"))
        return state

    def __call__(self, *arguments: Any) -> AnyMarket:
        """Run the function itself, so that one family can build on another."""
        return self.function(*arguments)

    def __eq__(self, other: object) -> bool:
        # A hunt has one family, of which each process has a copy.
        return isinstance(other, Family) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<family {self.name}>"


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def family(function: Callable[..., AnyMarket]) -> Family:
    """Mark a function that builds a market from drawn parameters as a family of markets.

    Args:
        function: It takes `(buyers, items, draw)`, where `buyers` and `items` are tuples of names, for each
            size in turn. If it takes only `draw`, it has one size of its own. It gets its parameters from
            `draw.amount` and `draw.choice`, may restrict them by `draw.assume`, and returns a `Market` or
            a `MultiUnitMarket`.

    Returns:
        The family, for `hunt(..., family=...)`.
    """
    return Family(function)


@dataclass(frozen=True, kw_only=True)
class FamilySpace(Space):
    """The markets that a family builds at one size. Its vectors are a single row of draws."""

    family: Family

    def run(self, source: Source) -> Drawn:
        """Run the family on the draws that `source` gives, and check what it returns."""
        draw = Draw(source)
        sizes = (tuple(self.names), tuple(self.items)) if self.family.has_sizes else ()
        try:
            returned = self.family.function(*sizes, draw)
        except _Rejected:
            returned = None
        except (InternalError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise self._failure(describe_failure(error), draw) from None
        if draw._rejected:
            return Drawn(draw._row, draw._parameters, None)
        if not isinstance(returned, AnyMarket):
            shown = "nothing" if returned is None else f"a {type(returned).__name__}"
            raise self._failure(f"it must return a Market or a MultiUnitMarket, and returns {shown}", draw)
        try:
            market = rebuilt_market(returned)
        except InputError as error:
            raise self._failure(f"it returns no valid market: {error}", draw) from None
        object.__setattr__(market, "parameters", draw._parameters)
        return Drawn(draw._row, draw._parameters, market)

    def _failure(self, cause: str, draw: Draw) -> InputError:
        circumstances = [f"n = {self.buyers}, m = {self.size}"] if self.family.has_sizes else []
        circumstances += [draws_text(draw._parameters)] if draw._parameters else []
        where = f", with {', '.join(circumstances)}" if circumstances else ""
        return InputError(f"family {self.family}: {cause}{where}")

    def replay(self, row: Sequence[Fraction], beyond: Source = lambda _: Fraction(-1)) -> Drawn:
        """Run the family on a row. Draws past its end come from `beyond`, or else reject the run."""
        remaining = iter(row)

        def source(request: Request) -> Fraction:
            number = next(remaining, None)
            return beyond(request) if number is None else number

        return self.run(source)

    @property
    def is_empty(self) -> bool:
        """Whether the family rejects this size before it draws anything."""
        drawn = self.replay([])
        return drawn.market is None and not drawn.row

    def contains(self, vectors: Vectors, admitted: Vectors = ()) -> bool:
        """Whether the vectors are one row that meets the family's bounds and assumptions, and no longer."""
        if len(vectors) != 1:
            return False
        drawn = self.replay(vectors[0])
        return drawn.market is not None and len(drawn.row) == len(vectors[0])

    def fits(self, vectors: Vectors, forms: Forms) -> bool:
        """Whether there are no forms, since a family chooses its buyers' types itself."""
        return not forms

    def market(self, vectors: Vectors, forms: Forms = ()) -> AnyMarket:
        """Return the market of this row."""
        market = self.replay(vectors[0]).market
        if market is None:
            raise InputError(
                f"family {self.family}: it does not do the same when run again on the same draws"
            )
        return market


def draw_text(drawn: object) -> str:
    """Write a drawn amount or option as reports give it."""
    if isinstance(drawn, Fraction):
        return written(drawn)
    if isinstance(drawn, Set):
        return "{" + ", ".join(sorted(map(draw_text, drawn))) + "}"
    return str(getattr(drawn, "__name__", drawn))


def draws_text(parameters: Mapping[str, object]) -> str:
    """Write the draws as "x = 1/2, kind = low"."""
    return ", ".join(f"{name} = {draw_text(drawn)}" for name, drawn in parameters.items())
