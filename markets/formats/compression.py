"""Compressed files: reading tells the compression by the content, and writing by the file's name.

Python can be built without `zlib`, `lzma` or `bz2`, so each is imported only when a file needs it. The
standalone checker has its own copy of the rules for reading, and tests compare the two.
"""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from markets.size_limits import require_size
from runtime.errors import InputError

PIECE_BYTES = 2**20
# The header of an xz stream says how much memory its dictionary takes, so a tiny file can ask for gigabytes.
_XZ_MEMORY = 256 * 2**20
_ZIP_START = b"PK\x03\x04"
# By suffix, how the archives and compressed files start that are neither read nor written.
_UNSUPPORTED = {".zip": _ZIP_START, ".zst": b"\x28\xb5\x2f\xfd", ".7z": b"7z\xbc\xaf\x27\x1c"}


@dataclass(frozen=True)
class Compression:
    """One way to compress a file. `start` is a regular expression for its first bytes."""

    start: bytes
    unpack: Callable[[bytes], bytes]
    pack: Callable[[bytes], bytes]


def joined_within_limit(pieces: Iterable[bytes]) -> bytes:
    """Join the pieces of a file, and refuse it as soon as they pass the size limit."""
    content = io.BytesIO()
    for piece in pieces:
        content.write(piece)
        require_size(content.tell())
    return content.getvalue()


def _pieces_of_streams(data: bytes, new_decoder: Callable[[], Any]) -> Iterator[bytes]:
    """Decompress streams that follow one another, with or without zero bytes as padding.

    `lzma.open` and `bz2.open` stop in silence at whatever they do not understand, and so can lose text.
    """
    while data:
        decoder = new_decoder()
        yield decoder.decompress(data, PIECE_BYTES)
        while not decoder.eof:
            if decoder.needs_input:
                raise EOFError("it ends too early")
            yield decoder.decompress(b"", PIECE_BYTES)
        data = decoder.unused_data.lstrip(b"\0")


def _damaged(error: Exception) -> InputError:
    return InputError(f"the compressed file is damaged or truncated ({error})")


def _unpack_gzip(data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        return joined_within_limit(iter(partial(gzip.open(io.BytesIO(data)).read, PIECE_BYTES), b""))
    except (OSError, EOFError, zlib.error) as error:
        raise _damaged(error) from None


def _unpack_xz(data: bytes) -> bytes:
    """Also unpacks the older `.lzma` format."""
    import lzma

    try:
        return joined_within_limit(
            _pieces_of_streams(data, partial(lzma.LZMADecompressor, memlimit=_XZ_MEMORY))
        )
    except (EOFError, lzma.LZMAError) as error:
        raise _damaged(error) from None


def _unpack_bzip2(data: bytes) -> bytes:
    import bz2

    try:
        return joined_within_limit(_pieces_of_streams(data, bz2.BZ2Decompressor))
    except (OSError, EOFError) as error:
        raise _damaged(error) from None


def _pack_gzip(data: bytes) -> bytes:
    import gzip

    # Without a time stamp, the same content always gives the same file.
    return gzip.compress(data, compresslevel=6, mtime=0)


def _pack_xz(data: bytes, old_format: bool = False) -> bytes:
    import lzma

    # A proof can have hundreds of megabytes, on which the higher presets take minutes.
    return lzma.compress(data, lzma.FORMAT_ALONE if old_format else lzma.FORMAT_XZ, preset=1)


def _pack_bzip2(data: bytes) -> bytes:
    import bz2

    return bz2.compress(data)


COMPRESSIONS = {
    ".gz": Compression(rb"\x1f\x8b", _unpack_gzip, _pack_gzip),
    ".xz": Compression(rb"\xfd7zXZ\x00", _unpack_xz, _pack_xz),
    ".lzma": Compression(rb"\x5d\x00\x00", _unpack_xz, partial(_pack_xz, old_format=True)),
    ".bz2": Compression(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _unpack_bzip2, _pack_bzip2),
}


def _applied(convert: Callable[[bytes], bytes], data: bytes, suffix: str) -> bytes:
    try:
        return convert(data)
    except ImportError as error:
        module = str(error.name).lstrip("_")
        raise InputError(f"this Python was built without {module}, which a {suffix} file needs") from None


def decompressed(data: bytes) -> bytes:
    """Return the content of a file that may be compressed. An archive is refused by name."""
    for suffix, compression in COMPRESSIONS.items():
        if re.match(compression.start, data):
            return _applied(compression.unpack, data, suffix)
    for suffix, start in _UNSUPPORTED.items():
        if data.startswith(start) and not _may_be_workbook(data):
            raise InputError(f"this is a {suffix} file, which is not read; unpack it first")
    return data


def _may_be_workbook(data: bytes) -> bool:
    """Whether this is a zip file with the list of contents that every xlsx workbook has, or a part of one."""
    return data.startswith(_ZIP_START) and bool(re.search(rb"\[Content_Types\]\.xml|xl/work|docProps/", data))


def compressed_for(path: str | os.PathLike[str], content: bytes) -> bytes:
    """Return the content, compressed as the suffix of `path` promises, unless it already is.

    Raises:
        InputError: If that compression cannot be written. Call this with no content to find out early.
    """
    suffix = os.path.splitext(path)[1].lower()
    if suffix in _UNSUPPORTED:
        raise InputError(f"{suffix} files are not written; to compress one, end its name in .gz or .xz")
    compression = COMPRESSIONS.get(suffix)
    if compression is None or re.match(compression.start, content):
        return content
    return _applied(compression.pack, content, suffix)
