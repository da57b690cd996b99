"""Writing that leaves either the old content or the whole new content."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from markets.formats.source import PathLike
from runtime.errors import InputError


@contextmanager
def _staging(target: Path, shown: PathLike) -> Iterator[Path]:
    """A hidden name beside `target`, removed whatever happens."""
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


def _write_new(path: Path, content: str | bytes) -> None:
    with open(path, "xb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: PathLike, content: str | bytes) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{os.fspath(path)}: cannot write it: it is not a regular file")
    with _staging(target, path) as staged:
        _write_new(staged, content)
        if target.exists():
            shutil.copymode(target, staged)
        os.replace(staged, target)


def write_folder(path: PathLike, files: Mapping[str, str]) -> None:
    """Replace the folder, whole. The caller has made sure that its content may go."""
    target = Path(os.path.realpath(path))
    with _staging(target, path) as staged:
        staged.mkdir()
        for name, text in files.items():
            _write_new(staged / name, text)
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
