"""What the certifier needs to know about a source problem."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, TypeVar

from markets.formats.source import Source
from runtime.errors import InputError, LimitError

T = TypeVar("T")
# A search for all solutions gives up after this many steps, which is the same on every machine.
_MAX_STEPS = 100_000


@dataclass(frozen=True)
class Solved:
    """What a source problem's `solve` returns.

    Attributes:
        solution: A solution, a best one if solutions have a size, or None if there is none.
        proof: For a formula without a solution, a DRAT refutation.
        engine: The method that was used, if it is not the source problem's usual `engine`.
    """

    solution: Any
    proof: str | None = None
    engine: str | None = None


@dataclass(frozen=True)
class SourceProblem:
    """A problem that a reduction starts from. Only the first three fields are needed.

    An instance, also called an input, and a solution may be any objects that pickle, other than None.

    Attributes:
        name: What messages call the problem.
        solve: `solve(instance)` returns `Solved(solution)`, or `Solved(None)` if there is none. A solution
            is checked with `is_solution`. That there is none, or no better one, is taken on trust.
        is_solution: `is_solution(instance, candidate)` says whether the candidate is a solution, of any size.
        size: `size(solution)`, for a problem of a least or a greatest solution. Leave it out for a
            yes-or-no problem.
        all_of_size: `all_of_size(n)` lists the instances of size n, for n from 1. Without it, none is listed.
        random: `random(generator)` draws an instance with a `random.Random`. Without it, none is generated.
        smaller: `smaller(instance)` lists instances that are one step simpler, for shrinking a failure.
            Repeating it must come to an end.
        read: `read(file)` makes an instance of a file, whose content is `file.text`. It raises `InputError`
            for a bad one. Without it, inputs can only be given as Python objects.
        write: `write(instance)` is the text that shows a counterexample, best in the form that `read` takes.
        engine: What reports call the method of `solve`.
        answers: What reports call the answers of an instance with a solution, and of one without.
        size_text: What a size means, with `{}` for the number, as in "all 11 inputs of up to {} vertices".
        suffix: The ending of the input's file in a certificate.
        accept: `accept(given)` turns a Python object that was passed as an input into an instance, or
            raises `InputError`.
        solutions: `solutions(instance, size)` lists every solution, each once: those of that size, or all
            if `size` is None. It may give up with `TimeoutError`. Without it, the forward map sees only the
            solution from `solve`.
        listing_text: What `all_of_size` takes in or leaves out, such as "up to order". Reports put it after
            `size_text`.
        reordered: `reordered(instance, generator)` is the same instance in a random order. Give it if
            `all_of_size` lists only one order of each, and some others are then tried too.
        shaped: Like `random`, for the special shapes that papers ask for, such as cubic graphs. It is used
            beside `random` to find inputs for a reduction that has `applies`.
    """

    name: str
    solve: Callable[[Any], Solved]
    is_solution: Callable[[Any, Any], bool]
    size: Callable[[Any], int] | None = None
    all_of_size: Callable[[int], Iterable[Any]] = lambda _: ()
    random: Callable[[Random], Any] | None = None
    smaller: Callable[[Any], Iterable[Any]] = lambda _: ()
    read: Callable[[Source], Any] | None = None
    write: Callable[[Any], str] = repr
    engine: str = "its own solver"
    answers: tuple[str, str] = ("yes", "no")
    size_text: str = "size {}"
    suffix: str = ".txt"
    accept: Callable[[Any], Any] = lambda given: given
    solutions: Callable[[Any, int | None], Iterable[Any]] | None = None
    listing_text: str = "as the source problem lists them"
    reordered: Callable[[Any, Random], Any] | None = None
    shaped: Callable[[Random], Any] | None = None

    def read_instance(self, source: Source) -> Any:
        """The instance in an opened file, by `read`."""
        if self.read is None:
            raise InputError(f"the source problem {self.name} has no reader")
        return self.read(source)


def only(kind: type) -> Callable[[Any], Any]:
    """Return a function for `SourceProblem.accept` that takes only instances of this class."""

    def accept(given: Any) -> Any:
        if not isinstance(given, kind):
            raise InputError(
                f"expected a file name or a preselect.{kind.__name__}, got {type(given).__name__}"
            )
        return given

    return accept


def shuffled(things: Sequence[T], random: Random) -> list[T]:
    """Return a copy in a random order."""
    return random.sample(things, len(things))


class Effort:
    """Counts the steps of a search for all solutions, and ends one that takes too many."""

    def __init__(self) -> None:
        self.steps = 0

    def spend(self, steps: int = 1) -> None:
        """Count these steps, and raise LimitError once there have been too many."""
        self.steps += steps
        if self.steps > _MAX_STEPS:
            raise LimitError("the solutions are too hard to list")
