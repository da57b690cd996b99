"""Sizes past which input is refused at once. docs/reference/formats.md lists them for users."""

from runtime.errors import LimitError

MAX_FILE_BYTES = 128 * 2**20
MAX_NESTING = 32
MAX_COUNT = 2_000_000
MAX_DIGITS = 2_000
MAX_EXPONENT = 400
MAX_TABULATED_ITEMS = 16


def require_count(count: int, what: str) -> int:
    """Return `count`, or raise LimitError if there are too many of `what`, a plural noun."""
    if count > MAX_COUNT:
        shown = f"{count:,}" if count < 10**30 else "over 10^30"
        raise LimitError(f"{shown} {what} is past the limit of {MAX_COUNT:,}")
    return count


def require_size(size: int) -> None:
    """Raise LimitError if a file of `size` bytes, after any decompression, is too large to read."""
    if size > MAX_FILE_BYTES:
        raise LimitError(f"the content is past the limit of {MAX_FILE_BYTES // 2**20} MiB")
