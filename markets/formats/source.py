"""The one place where a file becomes text: decompression, size limit and encoding."""

import codecs
import io
import logging
import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import BinaryIO

from markets.formats.compression import PIECE_BYTES, decompressed, joined_within_limit
from markets.size_limits import require_size as require_size
from runtime.errors import InputError, located, quoted, warn

PathLike = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# The command line prints this log. In Python it is silent until the caller turns it on.
READING_LOG = logging.getLogger("preselect.reading")


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say about itself. Each field is a command-line option of the same name."""

    format: str | None = None
    valuation: str | None = None
    units: int | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layout: str | None = None
    # Pairs of a role and the label or the number of a column.
    columns: tuple[tuple[str, str], ...] = ()
    header: bool | None = None
    bundles: str | None = None
    # The copies of every item, or "unlimited".
    supply: int | str | None = None


@dataclass(frozen=True)
class Source:
    """The content of an input file, its name for messages, and the options for reading it."""

    name: str
    data: bytes
    options: ReadOptions = ReadOptions()
    # Whether to leave out the line that says what was read.
    quiet: bool = False
    # Whether this only tries out some options, so that not even a warning is shown.
    is_trial: bool = False
    # Whether this stands for a Python object, such as a data frame. It then has no `data`.
    is_object: bool = False

    def option_name(self, option: str) -> str:
        """Return what the user calls a field of the options: a flag, or an argument of `preselect.load`."""
        return f"{option}=" if self.is_object else "--" + option.replace("columns", "column")

    @property
    def is_workbook(self) -> bool:
        """Whether the content starts like an Excel workbook, old or new."""
        return self.data.startswith((b"PK\x03\x04", OLD_WORKBOOK))

    @cached_property
    def text(self) -> str:
        """The content, with every line ending in a plain newline."""
        if self.is_workbook:
            raise InputError("this is a workbook, not a text file")
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError("this is not a text file")
        if not text or text.isspace():
            raise InputError("the file is empty")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def lines(self, comments: tuple[str, ...] = ()) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the words of each line that is neither blank nor a comment."""
        for number, line in enumerate(io.StringIO(self.text), 1):
            words = line.split()
            if words and not words[0].startswith(comments):
                yield number, words

    def warn(self, message: str) -> None:
        """Warn the user about this file, unless this reading is only a trial."""
        if not self.is_trial:
            warn(f"{self.name}: {message}")

    def announce(self, what: str) -> None:
        """Log the "Read" line, which says how a layout was understood, so that a wrong guess shows."""
        if not self.quiet and not self.is_trial:
            READING_LOG.info("Read %s", what)

    def warn_of_lookalikes(self, names: Iterable[str], kind: str) -> None:
        """Warn of names that differ only in case, width, a closing mark or ".0", as slips do."""
        seen: dict[str, str] = {}
        for name in names:
            key = unicodedata.normalize("NFKC", name).casefold().removesuffix(".0").rstrip(".,;: ")
            if (first := seen.setdefault(key, name)) != name:
                self.warn(f"{quoted(first)} and {quoted(name)} look alike, but are read as two {kind}")

    def _decoded(self) -> str:
        declared = _marked_encoding(self.data) or self.options.encoding
        try:
            return self.data.decode(declared or "utf-8")
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
        except (LookupError, UnicodeError):
            raise InputError(f"cannot read text as {quoted(declared)}") from None
        if declared is None and b"\0" not in self.data:
            try:
                text = self.data.decode("cp1252")
            except UnicodeDecodeError:
                pass
            else:
                self.warn(f"line {line}: not UTF-8, so read as Windows-1252; --encoding names another")
                return text
        raise InputError(f"line {line}: not {declared or 'UTF-8'} text; --encoding names another encoding")


def counted(count: int, one: str, many: str = "") -> str:
    """Return a count with its noun, as in "1 item" and "1,200 items". `many` is an irregular plural."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark, or UTF-16's pattern of zero bytes, shows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with ASCII, which UTF-16 pads with zero bytes.
    if len(data) >= 4 and data[0] and data[2] and not data[1] and not data[3]:
        return "utf-16-le"
    if len(data) >= 4 and data[1] and data[3] and not data[0] and not data[2]:
        return "utf-16-be"
    return None


def open_source(path: PathLike, options: ReadOptions | None = None) -> Source:
    """Read a file, or standard input for "-", and decompress it if its content is compressed."""
    name = "standard input" if path == "-" else os.fspath(path)
    with located(name):
        try:
            if path == "-":
                data = _content(sys.stdin.buffer)
            else:
                with open(path, "rb") as file:
                    require_size(os.fstat(file.fileno()).st_size)
                    data = _content(file)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        return Source(name, decompressed(data), options or ReadOptions())


def _content(file: BinaryIO) -> bytes:
    """Read in pieces, since one read up to the limit would reserve that much memory for any file."""
    return joined_within_limit(iter(partial(file.read, PIECE_BYTES), b""))
