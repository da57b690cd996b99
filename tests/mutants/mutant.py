"""A bug planted in a copy of the source, and the verdict that the verifier gives on it."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from runtime.packages import PACKAGES
from tests.support import COMMAND, ROOT

COPIED = (*PACKAGES, "examples", "tests")


@dataclass(frozen=True)
class Mutant:
    """In `file`, the one occurrence of `old` becomes `new`. Then `preselect <command>` must refute it.

    A command that starts with `pytest` runs those tests instead, of which one must fail.
    """

    name: str
    file: str
    old: str
    new: str
    command: str

    def planted(self):
        text = (ROOT / self.file).read_text()
        if text.count(self.old) != 1:
            raise LookupError(f"{self.name}: {self.file} has {self.old!r} {text.count(self.old)} times")
        return text.replace(self.old, self.new)

    def verdict(self):
        with TemporaryDirectory() as folder:
            for name in COPIED:
                shutil.copytree(ROOT / name, Path(folder, name))
            shutil.copy(ROOT / "pyproject.toml", folder)
            Path(folder, self.file).write_text(self.planted())
            return verdict_of(self.command, folder)


def run_in(folder, *command):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def verdict_of_tests(command, folder):
    """Only a failed expectation counts, and not a crash."""
    done = run_in(folder, sys.executable, "-m", *shlex.split(command), "-xq", "--tb=line")
    if done.returncode == 1 and re.search(r": (AssertionError|assert |Failed: DID NOT RAISE)", done.stdout):
        return "refuted"
    return "passed" if done.returncode == 0 else f"failed: {done.stdout.strip()[-200:]}"


def verdict_of(command, folder=ROOT):
    """A crash also exits with 1, so only a report that comes with that status is a refutation."""
    if command.startswith("pytest"):
        return verdict_of_tests(command, folder)
    done = run_in(folder, *COMMAND, *shlex.split(command), "--json")
    try:
        report = json.loads(done.stdout)
    except ValueError:
        report = {}
    statuses = [report.get("status"), *(claim["status"] for claim in report.get("claims", ()))]
    if done.returncode == 1 and "refuted" in statuses:
        return "refuted"
    return {0: "passed", 3: "undecided"}.get(done.returncode, f"failed: {done.stderr.strip()[-200:]}")
