"""Errors that an option may settle. Each option is tried on the file before it is suggested.

A reader that is in doubt raises a `Question` with its `Remedy`s. `with_tried_remedies` reads the file again
under each remedy, and turns the question into an error that names only those that work.
"""

import json
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from markets.formats.source import ReadOptions, Source
from runtime.errors import InputError

T = TypeVar("T")

_MOST_TRIALS = 200
# All trials together read at most this much, so that a large file is still refused promptly.
_MOST_BYTES = 2**20
# Where the user is to name a column, this many of the first columns are tried.
_COLUMNS_TRIED = 8
_BUILD_IT_YOURSELF = (
    "Build the market in Python, as in "
    'preselect.Market(["a", "b"], {"Ann": preselect.Additive({"a": 5, "b": 9})}); '
    'see "Other data" in docs/reference/formats.md'
)


@dataclass(frozen=True)
class Flag:
    """One setting for reading a file.

    Attributes:
        option: A field of `ReadOptions`.
        value: Its value, which for "columns" is a column's label or number. None leaves it to the user.
        role: For "columns", the role that the column is given.
    """

    option: str
    value: str | bool | None
    role: str = ""

    def __str__(self) -> str:
        """Spell the flag as it is typed in a shell."""
        if self.option == "columns":
            return "--column " + shlex.quote(f"{self.role}={self.value or 'NAME'}")
        if self.option == "header":
            return "--header" if self.value else "--no-header"
        return f"--{self.option} {self.value or 'N'}"

    def added_to(self, options: ReadOptions) -> Iterator[ReadOptions]:
        """Yield the options with this flag, once for each value that is tried where the user is to pick one.

        Nothing is yielded if the flag would undo or repeat what the options already say.
        """
        if self.option == "columns":
            names = [self.value] if self.value else range(1, _COLUMNS_TRIED + 1)
            for name in map(str, names):
                if (self.role, name) not in options.columns:
                    yield replace(options, columns=(*options.columns, (self.role, name)))
        elif getattr(options, self.option) is None:
            change: dict[str, Any] = {self.option: 1 if self.value is None else self.value}
            yield replace(options, **change)


@dataclass(frozen=True)
class Remedy:
    """Flags that together may settle a question, and a note such as "if it holds the budgets"."""

    flags: tuple[Flag, ...]
    note: str = ""

    def spelled(self, in_python: bool = False) -> str:
        """Spell the flags for the command line, or as arguments of `preselect.load`, and add the note."""
        flags = _as_arguments(self.flags) if in_python else " ".join(map(str, self.flags))
        return f"{flags} {self.note}".rstrip()


def remedy(option: str, value: str | bool | None, note: str = "") -> Remedy:
    """Return the remedy of a single flag, such as `remedy("format", "edges", "if it is an edge")`."""
    return Remedy((Flag(option, value),), note)


def _as_arguments(flags: Sequence[Flag]) -> str:
    arguments = []
    columns: dict[str, list[str]] = {}
    for flag in flags:
        if flag.option == "columns":
            columns.setdefault(flag.role, []).append(str(flag.value or "NAME"))
        elif isinstance(flag.value, str):
            arguments.append(f'{flag.option}="{flag.value}"')
        else:
            arguments.append(f"{flag.option}={'N' if flag.value is None else flag.value}")
    if columns:
        roles = {role: names if len(names) > 1 else names[0] for role, names in columns.items()}
        arguments.append(f"columns={json.dumps(roles, ensure_ascii=False)}")
    return ", ".join(arguments)


class Question(InputError):
    """The reader needs to be told something. In the message, `lead` joins the remedies to the cause."""

    def __init__(self, cause: str, remedies: Sequence[Remedy] = (), lead: str = "; say ") -> None:
        self.cause, self.remedies, self.lead = cause, remedies, lead
        super().__init__(self.offering(remedies))

    def offering(self, remedies: Sequence[Remedy], in_python: bool = False) -> str:
        """Return the cause, followed by these remedies."""
        if not remedies:
            return self.cause
        separator = ", or " if any(offered.note for offered in remedies) else " or "
        offer = separator.join(offered.spelled(in_python) for offered in remedies)
        return self.cause + self.lead + offer + (" (arguments of preselect.load)" if in_python else "")

    def message(self, working: Sequence[Remedy], obstacle: str, in_python: bool) -> str:
        """Return the final message, with the remedies that work. If none does, it names their obstacle."""
        if obstacle and not working:
            return f"{self.cause}. Besides, {obstacle}"
        return self.offering(working, in_python)


class Unrecognised(Question):
    """No layout of a market clearly fits. The remedies name those that might."""

    def message(self, working: Sequence[Remedy], obstacle: str, in_python: bool) -> str:
        """Return the final message, which also says how to build the market without a reader."""
        return f"not recognised: {self.offering(working, in_python)}. {_BUILD_IT_YOURSELF}"


class OptionError(InputError):
    """The options contradict each other or do not fit the file. It says nothing against the file."""


def with_tried_remedies(
    read: Callable[[Source], T], source: Source, size: int, is_useful: Callable[[T], bool] = lambda _: True
) -> T:
    """Read the source. If that ends in a question, suggest only the remedies that lead to a useful result.

    `size` is about how many bytes of text one reading goes through.
    """
    try:
        return read(source)
    except Question as question:
        trials = _Trials(read, source, is_useful, left=min(_MOST_TRIALS, _MOST_BYTES // max(size, 1)))
        working = [offered for offered in question.remedies if trials.works(offered, source.options)]
        raise InputError(question.message(working, trials.obstacle, source.is_object)) from None


class _Trials(Generic[T]):
    """Silent readings of one source under other options, of which at most `left` are made."""

    def __init__(
        self, read: Callable[[Source], T], source: Source, is_useful: Callable[[T], bool], left: int
    ) -> None:
        self._read, self._source, self._is_useful, self._left = read, source, is_useful, left
        # The first fault of the file itself that stopped a trial.
        self.obstacle = ""

    def works(self, offered: Remedy, options: ReadOptions, is_guess: bool = False) -> bool:
        """Return whether the file reads with this remedy, perhaps after further questions.

        A trial is a guess if we chose a format or filled in a value. Its errors may then be of our own
        making, so none is reported as an obstacle.
        """
        is_guess = is_guess or any(flag.option == "format" or flag.value is None for flag in offered.flags)
        candidates = [options]
        for flag in offered.flags:
            candidates = [changed for before in candidates for changed in flag.added_to(before)]
        return any(self._reads(candidate, is_guess) for candidate in candidates)

    def _reads(self, options: ReadOptions, is_guess: bool) -> bool:
        if self._left <= 0:
            # An option that was not ruled out may be the one that the user needs.
            return True
        self._left -= 1
        try:
            return self._is_useful(self._read(replace(self._source, options=options, is_trial=True)))
        except OptionError:
            return False
        except Question as question:
            # A flag has not helped if the file is then not even recognised.
            further = () if isinstance(question, Unrecognised) else question.remedies
            if any(self.works(offered, options, is_guess) for offered in further):
                return True
            cause = question.cause
        except InputError as error:
            cause = str(error)
        if not is_guess and not self.obstacle:
            self.obstacle = cause
        return False
