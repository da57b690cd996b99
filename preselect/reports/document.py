"""A report before it is laid out. All of its strings are plain text."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from markets.money import as_decimal, written

if TYPE_CHECKING:
    from preselect.reports.pictures.drawing import Picture

_MAX_LISTED = 40
# A fraction of more characters is hard to judge at a glance.
_SHORT_FRACTION = 7
# A reader cannot count more zeros than this after a decimal point.
_MOST_ZEROS = 12


@dataclass(frozen=True)
class Table:
    """Rows of text under a row of headings.

    Attributes:
        columns: The headings.
        rows: The cells, a row at a time.
        numeric: The positions of the columns of numbers, which are aligned right.
        caption: What the table shows. LaTeX sets only the tables that have one.
        notes: Sentences that are needed to read the table. The terminal leaves them out.
        for_paper: Makes the table that LaTeX sets in its place, which stands alone and cuts nothing short.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    caption: str = ""
    notes: Sequence[str] = ()
    for_paper: "Callable[[], Table] | None" = None


class Code(NamedTuple):
    """Lines that are shown as they are, such as a file's content."""

    text: str


class Entry(NamedTuple):
    """One finding among several, with its labelled details."""

    title: str
    verdict: str
    good: bool | None
    details: Sequence[tuple[str, str]]


class Figure(NamedTuple):
    """A picture, which is drawn only when a page or a plot asks for it.

    Attributes:
        kind: The name by which `plot` picks it.
        caption: What it shows, for a page.
        draw: Makes the picture, or returns None if it turns out that there is none.
        accompanies: Whether a plot shows it by default, below the document's first figure.
    """

    kind: str
    caption: str
    draw: "Callable[[], Picture | None]"
    accompanies: bool = False


class Appendix(NamedTuple):
    """A part that only HTML pages and LaTeX have room for. Its blocks are made only then."""

    title: str
    make_blocks: "Callable[[], Iterable[Block]]"


Block = str | Table | Code | Entry | Figure | Appendix


@dataclass(frozen=True)
class Document:
    """A report. `good` is its answer: yes, no, or None for undecided."""

    title: str
    blocks: Sequence[Block]
    good: bool | None = None


def with_appendices(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with each appendix replaced by what it holds."""
    for block in blocks:
        if isinstance(block, Appendix):
            yield from block.make_blocks()
        else:
            yield block


def amount(value: Fraction | None) -> str:
    """The exact amount, as it is easiest to read: 3/2, 1787.8971, 1e-30 or 6 + 1e-30. None is infinite."""
    if value is None:
        return "∞"
    decimal = as_decimal(value) if value.denominator > 16 else None
    if decimal is None:
        return written(value)
    whole, _, places = decimal.partition(".")
    leading, zeros, _ = places.partition("0" * (_MOST_ZEROS + 1))
    if not zeros:
        return decimal
    head = f"{whole}.{leading}".rstrip(".")
    tail = f"{Decimal('0.' + '0' * len(leading) + places[len(leading) :]):e}"
    if not Fraction(head):
        return f"-{tail}" if value < 0 else tail
    return f"{head} {'-' if value < 0 else '+'} {tail}"


def rounded(value: Fraction, digits: int) -> str:
    """The amount as a decimal of so many significant digits, with an exponent only if it is extreme."""
    decimal = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)).normalize()
    return f"{decimal:f}" if -5 < decimal.adjusted() < digits + 3 else f"{decimal:e}".replace("+", "")


def readable(value: Fraction | None) -> str:
    """The exact amount for a sentence, with a decimal beside it if it is a long fraction."""
    exact = amount(value)
    if value is None or "/" not in exact or len(exact) <= _SHORT_FRACTION:
        return exact
    return f"{exact} ≈ {rounded(value, 7)}"


def gap_text(value: Fraction, bound: Fraction) -> str:
    """The share of a positive bound by which the value falls short, rounded up so that it claims no more."""
    hundredths = math.ceil((bound - value) / bound * 10_000)
    return f"a gap of {hundredths / 100:g}%"


def listed(names: Sequence[str], none: str = "nobody") -> str:
    """The names with commas, cut short if there are many. `none` stands for an empty list."""
    if not names:
        return none
    more = f", and {len(names) - _MAX_LISTED:,} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 buyer" or "2,000 buyers"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visible(text: str) -> str:
    """The text with control and direction characters spelled out, so that a name cannot move the cursor."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
