"""Timing whole processes, and writing the figures as a Markdown table."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "public"


@dataclass(frozen=True)
class Timed:
    output: dict[str, Any]
    seconds: float
    megabytes: float
    processor_seconds: float


def timed(*command: object, folder: Path = ROOT) -> Timed:
    """Run a command that prints one JSON object. The memory is at least that of its largest process."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL, cwd=folder
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        printed = output.read()
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    fields = json.loads(printed) if printed.startswith(b"{") else {}
    return Timed(fields, seconds, kilobytes / 1024, usage.ru_utime + usage.ru_stime)


def timed_preselect(*arguments: object) -> Timed:
    return timed(sys.executable, "-m", "preselect", *arguments)


def compile_loops() -> None:
    """Python and Numba do this once for each installation, so no measurement should pay for it."""
    subprocess.run([sys.executable, "-m", "benchmarks.compiling"], cwd=ROOT, check=True)


def current_commit() -> str:
    """The short name of the commit that is checked out."""
    command = ["git", "rev-parse", "--short", "HEAD"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip() or "unknown"


def written_by(benchmark: str) -> str:
    """How this run was started, without the options that are paths here."""
    words = iter(sys.argv[1:])
    shown = []
    for word in words:
        option, has_value, _ = word.partition("=")
        if option not in ("--out", "--public", "--baseline-python", "--baseline-results", "--exact-scip"):
            shown.append(word)
        elif not has_value:
            next(words, None)
    command = " ".join([f"python -m benchmarks.{benchmark}", *shown])
    return f"Written by `{command}`, at commit `{current_commit()}`."


def markdown_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
