"""A report before it is laid out. All of its strings are plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from markets.money import as_decimal, written

_MAX_LISTED = 40


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    # Columns of numbers, which are aligned right.
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Entry:
    """One finding among several, with its labelled details."""

    title: str
    verdict: str
    good: bool | None
    details: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Figure:
    """Shown in HTML only, so it is drawn only then. `draw` returns SVG."""

    caption: str
    draw: Callable[[], str]


Block = str | Table | Code | Entry | Figure


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    # The answer: yes, no, or undecided.
    good: bool | None = None


def amount(value: Fraction | None) -> str:
    """Exact, in the form that is easier to read: 3/2, but 1787.8971."""
    if value is None:
        return "∞"
    return (as_decimal(value) if value.denominator > 16 else None) or written(value)


def listed(names: Sequence[str], none: str = "nobody") -> str:
    more = f", and {len(names) - _MAX_LISTED:,} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more if names else none


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visible(text: str) -> str:
    """Control and direction characters spelled out, so that a name cannot move the cursor."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
