"""The error and the warning that bad input produces."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The message reads `file: place: cause`."""


class LimitError(InputError):
    """Input past a size limit of ours. It says nothing against the input itself."""


class Unsupported(LimitError):
    """A market or a problem outside the premises of the method that it was given to."""


class InputWarning(UserWarning):
    """The input was read, in a way its author should know about."""


class InternalError(RuntimeError):
    """Two parts of preselect disagree, so no answer is given."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Prefix any InputError raised inside with `place`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(text: object) -> str:
    """Users' text for a message: short, with control characters spelled out."""
    shown = str(text)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest match."""
    by_lower_case = {choice.lower(): choice for choice in known}
    near = difflib.get_close_matches(str(name).lower()[:200], by_lower_case, n=1)
    hint = ""
    if near:
        hint = f"; did you mean {quoted(by_lower_case[near[0]])}?"
    elif 0 < len(by_lower_case) <= 12:
        hint = "; expected one of " + ", ".join(map(quoted, by_lower_case.values()))
    return InputError(f"unknown {kind} {quoted(name)}{hint}")


def require_choice(kind: str, name: object, known: Iterable[str]) -> None:
    """Raise an `InputError` unless the name is among those `known`. `kind` says what it names."""
    choices = list(known)
    if name not in choices:
        raise unknown(kind, name, choices)
