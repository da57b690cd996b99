"""Atomic writing: whatever goes wrong, a file or folder holds its old content or all of the new."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from markets.formats.compression import compressed_for
from markets.formats.source import PathLike
from runtime.errors import InputError, located


@contextmanager
def _staging(target: Path, shown: PathLike) -> Iterator[Path]:
    """Yield a hidden temporary path beside `target`, and remove it afterwards. Errors name `shown`."""
    staged = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield staged
    except OSError as error:
        raise InputError(f"{os.fspath(shown)}: cannot write it: {error.strerror}") from None
    finally:
        if os.path.isdir(staged):
            shutil.rmtree(staged, ignore_errors=True)
        elif os.path.exists(staged):
            staged.unlink()


def _write_new(path: Path, data: bytes) -> None:
    with open(path, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace a file atomically. A name that ends in .gz, .xz, .bz2 or .lzma is compressed that way."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{os.fspath(path)}: cannot write it: it is not a regular file")
    with located(os.fspath(path)):
        data = compressed_for(path, content.encode() if isinstance(content, str) else content)
    with _staging(target, path) as staged:
        _write_new(staged, data)
        if target.exists():
            shutil.copymode(target, staged)
        os.replace(staged, target)


def write_folder(path: PathLike, files: Mapping[str, str]) -> None:
    """Replace a whole folder atomically. The caller must have checked that its content may be lost."""
    target = Path(os.path.realpath(path))
    with _staging(target, path) as staged:
        staged.mkdir()
        for name, text in files.items():
            _write_new(staged / name, text.encode())
        if not target.exists():
            staged.rename(target)
            return
        with _staging(target, path) as retired:
            target.rename(retired)
            try:
                staged.rename(target)
            except BaseException:
                retired.rename(target)
                raise
