"""Limits under a cap on memory and time, full disks, and Ctrl-C."""

import errno
import gzip
import io
import json
import lzma
import os
import resource
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

import preselect
from markets.size_limits import MAX_FILE_BYTES
from tests.support import EXAMPLES, ROOT, cli, started

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and resource limits")


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (700 * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def zip_bomb():
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (MAX_FILE_BYTES + 1))
    return saved.getvalue()


def with_value(value):
    text = '{"format": "market/1", "units": 1, "buyers": [{"name":"A", "type": "schedule", "values": [V]}]}'
    return text.replace("V", value)


PAST_A_LIMIT = {
    "gzip": (["convert"], lambda: gzip.compress(b" " * 2**24) * 100),
    "xz": (["convert"], lambda: lzma.compress(b" " * 2**24, preset=0) * 100),
    "xlsx": (["convert"], zip_bomb),
    "nesting": (["convert"], lambda: "[" * 10**6),
    "digits": (["convert"], lambda: with_value("9" * 10**6)),
    "exponent": (["convert"], lambda: with_value("1e999999999")),
    "exponent in a table": (["convert"], lambda: "buyer,items,value\nA,a,1e-999999999\n"),
    "cats goods": (["convert"], lambda: "goods 999999999999\nbids 0\n"),
    "knapsack count": (["convert"], lambda: "999999999999 1\n"),
    "unit-demand items": (["convert"], lambda: "1 999999999999 0\n"),
    "variables": (["reduce", "thm9"], lambda: "p cnf 999999999999 1\n1 0\n"),
    "copies of literals": (["reduce", "thm11"], lambda: "p cnf 100000 100\n" + "1 0\n" * 100),
    "vertices": (["reduce", "thm6"], lambda: "p edge 999999999999 0\n"),
    "counted vertices": (["reduce", "thm6"], lambda: "999999999999\n1 2\n"),
    "complement": (["reduce", "thm6", "--complement"], lambda: "p edge 1000000 0\n"),
}


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_within_the_caps(tmp_path, name):
    command, make = PAST_A_LIMIT[name]
    content = make()
    (tmp_path / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
    done = cli(
        *command, tmp_path / "input", preexec_fn=capped, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "past the limit" in done.stderr


def test_a_large_plain_file_is_refused_unread(tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(100 * MAX_FILE_BYTES)
    with pytest.raises(preselect.InputError, match="past the limit of 128 MiB"):
        preselect.load(tmp_path / "large")


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
def test_a_truncated_archive_is_refused(tmp_path, compress):
    (tmp_path / "cut").write_bytes(compress((EXAMPLES / "example3.json").read_bytes())[:-12])
    with pytest.raises(preselect.InputError, match="damaged or truncated"):
        preselect.load(tmp_path / "cut")


def test_a_full_disk_leaves_the_old_content_and_nothing_else(tmp_path, monkeypatch):
    preselect.solve(EXAMPLES / "example1.json", out=tmp_path / "certificate")
    (tmp_path / "market.json").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(preselect.InputError, match=r"market\.json: cannot write it: No space"):
        preselect.convert(EXAMPLES / "example2.json", tmp_path / "market.json")
    with pytest.raises(preselect.InputError, match="certificate: cannot write it: No space"):
        preselect.solve(EXAMPLES / "example2.json", out=tmp_path / "certificate")
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_kill_during_a_write_leaves_the_old_content(tmp_path):
    (tmp_path / "market.json").write_text("old")
    code = (
        "import os,sys,preselect as p; os.fsync = lambda _: os.kill(os.getpid(), 9); p.convert(*sys.argv[1:])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, EXAMPLES / "example1.json", tmp_path / "market.json"], cwd=ROOT
    )
    assert (done.returncode, (tmp_path / "market.json").read_text()) == (-9, "old")


def running_with(marker):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [path] * (marker.encode() in path.read_bytes())
        except OSError:
            continue
    return found


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_stopping_keeps_the_best_result_and_leaves_no_process(tmp_path, how):
    market = tmp_path / "market.json"
    preselect.convert(preselect.generate("bundles", 200, 200, seed=1), market)
    process = started(
        "solve", market, "--no-preselection", "--workers", "2", "--json", stdout=subprocess.PIPE
    )
    # The command, its solver, and the solver's two workers, which start once an outcome is known.
    while len(running_with(str(market))) < 4:
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(how)
    output, _ = process.communicate()
    if how == signal.SIGINT:
        result = json.loads(output)
        assert (process.returncode, result["status"]) == (130, "feasible")
        assert preselect.check(market, result, z3=False).revenue > 0
    deadline = time.monotonic() + 30
    while running_with(str(market)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not running_with(str(market))
