"""A bug planted in a copy of the source, and the verdict that a command or a test gives on it."""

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

# One short run needs neither workers nor a record of its failures, and each plugin takes time to load.
PYTEST_OPTIONS = ("-xq", "--tb=line", "-p", "no:xdist", "-p", "no:cacheprovider")
FAILED_EXPECTATION = re.compile(r": (AssertionError|assert |Failed: DID NOT RAISE)")


@dataclass(frozen=True)
class Mutant:
    """In `file`, the one occurrence of `old` becomes `new`. Then `preselect <command>` must refute it.

    A command that starts with `pytest` runs those tests instead, of which one must fail. As in a shell,
    either kind may come after settings of the environment, such as `NUMBA_DISABLE_JIT=1`.
    """

    name: str
    file: str
    old: str
    new: str
    command: str

    def planted(self):
        """The text of the file with the bug in it."""
        text = (ROOT / self.file).read_text()
        if text.count(self.old) != 1:
            raise LookupError(f"{self.name}: {self.file} has {self.old!r} {text.count(self.old)} times")
        return text.replace(self.old, self.new)

    def verdict(self):
        """Run the command on a copy of the source that has the bug."""
        try:
            planted = self.planted()
        except LookupError as error:
            return f"failed: {error}"
        with TemporaryDirectory() as folder:
            copy_source(Path(folder), with_tests="pytest" in self.command or "tests/" in self.command)
            Path(folder, self.file).write_text(planted)
            return verdict_of(self.command, folder)


def copy_source(folder, with_tests):
    """Copy the project with its bytecode and Numba's cache, so that only what changes is compiled again."""
    names = [*PACKAGES, "examples"]
    if with_tests:
        names.append("tests")
    for name in names:
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "pyproject.toml", folder)


def verdict_of(command, folder=ROOT):
    """Run a mutant's command in a folder: "refuted", "passed", "undecided", or "failed" with the cause."""
    words = shlex.split(command)
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    while "=" in words[0]:
        variable, _, value = words.pop(0).partition("=")
        environment[variable] = value

    def run(*arguments):
        return subprocess.run(arguments, cwd=folder, env=environment, capture_output=True, text=True)

    if words[0] == "pytest":
        return verdict_of_tests(run(sys.executable, "-m", *words, *PYTEST_OPTIONS))
    return verdict_of_report(run(*COMMAND, *words, "--json"))


def verdict_of_tests(done):
    """Only a failed expectation is a refutation, and not a crash."""
    if done.returncode == 1 and FAILED_EXPECTATION.search(done.stdout):
        return "refuted"
    return "passed" if done.returncode == 0 else f"failed: {done.stdout.strip()[-200:]}"


def verdict_of_report(done):
    """A crash also exits with 1, so only a report that comes with that status is a refutation."""
    try:
        report = json.loads(done.stdout)
    except ValueError:
        report = {}
    statuses = [report.get("status"), *(claim["status"] for claim in report.get("claims", ()))]
    if done.returncode == 1 and "refuted" in statuses:
        return "refuted"
    return {0: "passed", 3: "undecided"}.get(done.returncode, f"failed: {done.stderr.strip()[-200:]}")
