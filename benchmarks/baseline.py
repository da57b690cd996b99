"""Running the textbook MIP, and comparing a result of ours with it."""

import argparse
import hashlib
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks.timing import ROOT, Timed, timed
from markets.formats.atomic import write_file
from markets.problem import Problem

_SOLVERS = {"HiGHS": "highs", "SCIP": "scip"}
_SCRIPT = ROOT / "benchmarks" / "textbook_mip.py"
# The MIP works in floats, so figures within this share of each other count as equal.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Standing:
    """Where a solver stood when it stopped. The seconds are those of its whole process."""

    value: float
    bound: float
    proved: bool
    seconds: float
    solver: str = "preselect"

    @staticmethod
    def of(run: Timed) -> "Standing":
        """From `solve --json`. A run that ends without a result has proved nothing."""
        if run.output.get("bound") is None and run.output["status"] != "infeasible":
            return Standing(0, math.inf, False, run.seconds)
        value, bound = (float(Fraction(run.output[field] or 0)) for field in ("value", "bound"))
        return Standing(value, bound, run.output["status"] in ("optimal", "infeasible"), run.seconds)

    @property
    def gap(self) -> float:
        return 1 - self.value / self.bound if self.bound else 0

    def keeps_up_with(self, other: "Standing") -> bool:
        """In value and in bound."""
        return self.value >= other.value * (1 - TOLERANCE) and self.bound <= other.bound * (1 + TOLERANCE)


def require_agreement(case: str, ours: Standing, theirs: Standing) -> None:
    """Neither side's value may exceed the other's bound."""
    if max(theirs.value - ours.bound, ours.value - theirs.bound) > TOLERANCE * ours.bound:
        raise SystemExit(f"{case}: {ours} contradicts {theirs}")


def add_baseline_options(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument("--baseline-python", required=required, help="a Python with highspy and pyscipopt")
    parser.add_argument(
        "--baseline-results", type=Path, help="a folder that keeps the MIP's results for the next run here"
    )


def better_mip(options: argparse.Namespace, market: Path, problem: Problem, limit: float) -> Standing:
    """The first of the two solvers to prove the optimum, or else the better value and the better bound."""
    arguments = _arguments(problem, limit)
    return _kept(options, market, arguments, lambda: _race(options.baseline_python, market, arguments))


def exact_scip(options: argparse.Namespace, market: Path, problem: Problem, limit: float) -> Standing:
    """Where SCIP stands on the same model, in exact rational arithmetic."""
    arguments = _arguments(problem, limit)

    def measure() -> Standing:
        run = timed(sys.executable, "-m", "benchmarks.exact_mip", market, options.exact_scip, *arguments)
        if not run.output:
            raise SystemExit(f"exact SCIP has failed on {market}")
        return _standing(run.output, run.seconds, "exact SCIP")

    return _kept(options, market, [*arguments, "exact"], measure)


def _arguments(problem: Problem, limit: float) -> list[str]:
    return [str(problem.objective), problem.buyers_key, str(float(limit))]


def _kept(
    options: argparse.Namespace, market: Path, arguments: list[str], measure: Callable[[], Standing]
) -> Standing:
    """Return the result of an earlier run from `--baseline-results`, or else measure it and keep it there."""
    if not options.baseline_results:
        return measure()
    name = hashlib.sha256(_SCRIPT.read_bytes() + market.read_bytes() + repr(arguments).encode()).hexdigest()
    file = options.baseline_results / f"{name}.json"
    if not file.exists():
        options.baseline_results.mkdir(parents=True, exist_ok=True)
        write_file(file, json.dumps(asdict(measure())))
    return Standing(**json.loads(file.read_text()))


def _standing(printed: dict[str, Any], seconds: float, solver: str) -> Standing:
    # Without an outcome, a solver reports a value that is infinite or far below 0.
    value = printed["value"] if 0 < printed["value"] < math.inf else 0
    return Standing(value, printed["bound"], printed["optimal"], seconds, solver)


def _race(python: str, market: Path, arguments: list[str]) -> Standing:
    """Each solver has a core of its own."""
    started, running, ended = time.perf_counter(), {}, []
    for solver, word in _SOLVERS.items():
        process = subprocess.Popen([python, _SCRIPT, market, word, *arguments], stdout=subprocess.PIPE)
        running[process.pid] = solver, process
    try:
        while running:
            solver, process = running.pop(os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT).si_pid)
            seconds, printed = time.perf_counter() - started, process.communicate()[0]
            if process.returncode:
                raise SystemExit(f"the textbook MIP on {solver} has failed on {market}")
            ended.append(_standing(json.loads(printed.splitlines()[-1]), seconds, solver))
            if ended[-1].proved:
                return ended[-1]
    finally:
        for _, process in running.values():
            process.kill()
            process.communicate()
    tighter = min(ended, key=lambda own: own.bound)
    return Standing(max(own.value for own in ended), tighter.bound, False, tighter.seconds, tighter.solver)
