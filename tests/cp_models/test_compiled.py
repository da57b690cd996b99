"""Machine code that was kept on disk is used only while it is whole and current."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from cp_models import compiled as caching
from cp_models.compiled import compiled
from tests.support import ROOT

LIMIT = 7


def capped(number):
    return min(number, LIMIT)


def run_afresh():
    """The result as a new process would get it, and whether the code came from the disk."""
    loop = compiled(capped)
    return loop(100), bool(loop.stats.cache_hits)


@pytest.fixture
def kept(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert run_afresh() == (7, False)
    (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
    return file


def test_kept_code_is_used_again_for_its_own_signature_only(kept):
    assert run_afresh() == (7, True)
    assert compiled(capped)(2.5) == 2.5
    assert run_afresh() == (7, True)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:-100], lambda whole: whole[:500] + bytes(500) + whole[1000:]],
)
def test_a_damaged_file_is_replaced(kept, damage):
    kept.write_bytes(damage(kept.read_bytes()))
    assert run_afresh() == (7, False)
    assert run_afresh() == (7, True)


def test_old_code_does_not_run_after_an_upgrade_whose_write_failed(kept, monkeypatch):
    def full_disk(*_):
        raise OSError("no space left")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    monkeypatch.setattr(caching, "fingerprint", lambda *_: "another")
    assert run_afresh() == run_afresh() == (7, False)


def test_a_changed_constant_is_compiled_anew(kept, monkeypatch):
    monkeypatch.setitem(globals(), "LIMIT", 8)
    assert run_afresh() == (8, False)


def test_asking_for_checked_indices_compiles_anew(kept, monkeypatch):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert run_afresh() == (7, False)


OUTER = """
from cp_models import limit
from cp_models.compiled import compiled

@compiled
def outer():
    return limit.LIMIT

print(outer(), len(outer.stats.cache_hits))
"""


@pytest.mark.slow
def test_a_change_in_another_file_and_a_limit_on_the_size_of_files(tmp_path):
    for package in ("runtime", "markets", "cp_models"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "outer.py").write_text(OUTER)

    def run(limit, largest_file=resource.RLIM_INFINITY):
        (tmp_path / "cp_models" / "limit.py").write_text(f"LIMIT = {limit}")
        done = subprocess.run(
            # Without -B, Python itself could leave half a .pyc file under the limit.
            [sys.executable, "-B", tmp_path / "outer.py"],
            capture_output=True,
            text=True,
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kept")},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file)),
        )
        return done.stdout.strip() + done.stderr

    assert [run(1), run(1), run(2, largest_file=1024), run(2)] == ["1 0", "1 1", "2 0", "2 0"]


LOOPS = """
import os
import pathlib

from cp_models.compiled import compiled, while_compiling

@compiled
def double(number):
    return 2 * number

def doubling():
    double(1)
    if double.stats.cache_misses:
        with pathlib.Path(__file__).with_name("compilers").open("a") as log:
            print(os.getpid(), file=log)
"""
KILLED_WHILE_COMPILING = "next(while_compiling(doubling)); os.killpg(0, 9)"
WAITING = "list(while_compiling(doubling)); print(double(4), len(double.stats.cache_hits))"


@pytest.mark.slow
def test_the_compiler_outlives_a_killed_search_and_the_next_run_shares_it(tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)

    def run(program):
        command = [sys.executable, "-c", f"from loops import *; {program}"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, start_new_session=True)
        return done.returncode, done.stdout + done.stderr

    assert run(KILLED_WHILE_COMPILING) == (-9, "")
    assert run(WAITING) == (0, "8 1\n")
    assert len((tmp_path / "compilers").read_text().split()) == 1


@pytest.mark.parametrize(("on_terminal", "lines"), [(True, 1), (False, 0)])
def test_with_nowhere_to_keep_a_loop_it_is_compiled_in_place(monkeypatch, capsys, on_terminal, lines):
    def nowhere(_):
        raise RuntimeError("no locator available")

    monkeypatch.setattr(numba.core.caching, "CompileResultCacheImpl", nowhere)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    loop = compiled(capped)
    assert list(caching.while_compiling(lambda: loop(100))) == []
    assert not loop.signatures
    assert capsys.readouterr().err.count("NUMBA_CACHE_DIR") == lines
    assert loop(100) == 7
