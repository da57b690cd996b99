"""Errors that an option may settle. Each option is tried on the file before it is suggested."""

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from markets.formats.source import ReadOptions, Source
from runtime.errors import InputError

T = TypeVar("T")

_FLAG = re.compile(r"""--(no-header|header)\b|--([a-z]+) ((?:'[^']*'|"'"|[\w@%+=:,./-])+)""")
_MOST_TRIALS = 200
# All trials together read at most this much, so that a large file is still refused promptly.
_MOST_BYTES = 2**20
_COLUMNS_TRIED = 8
_BUILD_IT_YOURSELF = (
    "Build the market in Python, as in "
    'preselect.Market(["a", "b"], {"Ann": preselect.Additive({"a": 5, "b": 9})}); '
    'see "Other data" in docs/reference/formats.md'
)


class Question(InputError):
    """The reader needs to be told something.

    Each remedy is a phrase with flags in it, spelt as they are typed. `lead` joins them to the cause.
    """

    def __init__(self, cause: str, remedies: Sequence[str] = (), lead: str = "; say ") -> None:
        self.cause, self.remedies, self.lead = cause, remedies, lead
        super().__init__(self.offering(remedies))

    def offering(self, remedies: Sequence[str]) -> str:
        """The message, with these of the remedies."""
        are_bare = all(map(_FLAG.fullmatch, remedies))
        return self.cause + self.lead * bool(remedies) + (" or " if are_bare else ", or ").join(remedies)

    def message(self, remedies: Sequence[str], obstacle: str) -> str:
        """The message once the remedies were tried. `obstacle` is what stopped one that failed."""
        return self.offering(remedies) if remedies or not obstacle else f"{self.cause}. Besides, {obstacle}"


class Unrecognised(Question):
    """No layout of a market clearly fits. The remedies name those that might."""

    def message(self, remedies: Sequence[str], obstacle: str) -> str:
        return f"not recognised: {self.offering(remedies)}. {_BUILD_IT_YOURSELF}"


def with_tried_remedies(
    read: Callable[[Source], T], source: Source, size: int, is_useful: Callable[[T], bool] = lambda _: True
) -> T:
    """Read the source. If that ends in a question, suggest only the flags that lead to a useful result.

    `size` is about how many bytes of text one reading goes through.
    """
    try:
        return read(source)
    except Question as question:
        trials = _Trials(read, source, is_useful, left=min(_MOST_TRIALS, _MOST_BYTES // max(size, 1)))
        working = [remedy for remedy in question.remedies if trials.leads_on(remedy, source.options)]
        raise InputError(question.message(working, trials.obstacle)) from None


class _Trials(Generic[T]):
    """Readings of one source under other options."""

    def __init__(
        self, read: Callable[[Source], T], source: Source, is_useful: Callable[[T], bool], left: int
    ) -> None:
        self._read, self._source, self._is_useful, self._left = read, source, is_useful, left
        self.obstacle = ""

    def leads_on(self, remedy: str, options: ReadOptions) -> bool:
        """Whether the file reads with this remedy, perhaps after further questions."""
        return any(map(self._reads, _with_flags(options, _FLAG.findall(remedy))))

    def _reads(self, options: ReadOptions) -> bool:
        if self._left <= 0:
            # An option that was not ruled out may be the one that the user needs.
            return True
        self._left -= 1
        try:
            return self._is_useful(self._read(replace(self._source, options=options, is_trial=True)))
        except Question as question:
            # A flag has not helped if the file is then not even recognised.
            cause, remedies = question.cause, () if isinstance(question, Unrecognised) else question.remedies
        except InputError as error:
            cause, remedies = str(error), ()
        if any(self.leads_on(remedy, options) for remedy in remedies):
            return True
        # What is wrong with the file in another format is no news about it.
        if options.format == self._source.options.format:
            self.obstacle = self.obstacle or cause
        return False


def _with_flags(options: ReadOptions, flags: Sequence[tuple[str, str, str]]) -> Iterator[ReadOptions]:
    """The options with these flags added, in each way that a placeholder can be filled in.

    There are none if a flag would undo or repeat what was said before.
    """
    if not flags:
        yield options
        return
    (header, name, typed), *rest = flags
    changes: list[dict[str, Any]]
    if name == "column":
        role, _, label = shlex.split(typed)[0].partition("=")
        labels = [label, *map(str, range(1, _COLUMNS_TRIED + 1))] if label == "NAME" else [label]
        pairs = [(role, own) for own in labels if (role, own) not in options.columns]
        changes = [{"columns": (*options.columns, pair)} for pair in pairs]
    else:
        name, value = ("header", header == "header") if header else (name, 1 if typed == "N" else typed)
        changes = [{name: value}] if getattr(options, name) is None else []
    for change in changes:
        yield from _with_flags(replace(options, **change), rest)
