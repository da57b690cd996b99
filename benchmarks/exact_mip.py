"""The exact baseline: the model of `textbook_mip.py`, on SCIP 10 in its exact rational mode.

PySCIPOpt's wheels lack that mode, and conda-forge's `scip` program has it. The model is handed over as an LP
file, so amounts must be whole numbers or short decimals.
usage: python -m benchmarks.exact_mip MARKET.json PATH_TO_SCIP revenue|welfare preselect|all SECONDS
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.textbook_mip import build

# The name under which an expression keeps its constant term.
CONSTANT = ""


class Linear:
    """A linear expression. Comparing two of them gives a row of the LP file."""

    def __init__(self, terms: dict[str, float]) -> None:
        self.terms = terms

    def __add__(self, other: "Linear | float") -> "Linear":
        terms = Counter(self.terms)
        terms.update(other.terms if isinstance(other, Linear) else {CONSTANT: other})
        return Linear(terms)

    def __mul__(self, factor: float) -> "Linear":
        return Linear({name: factor * coefficient for name, coefficient in self.terms.items()})

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -1 * other

    def __rsub__(self, other: float) -> "Linear":
        return -1 * self + other

    def __le__(self, other: "Linear | float") -> str:
        difference = self - other
        return f"{difference} <= {-difference.terms.get(CONSTANT, 0):.15g}"

    def __ge__(self, other: "Linear | float") -> str:
        return -1 * self <= -1 * other

    def __str__(self) -> str:
        return "\n ".join(f"{value:+.15g} {name}" for name, value in self.terms.items() if name != CONSTANT)


def lp_file(market: dict, objective: str, preselect: bool) -> str:
    """Return the textbook model of a market, in the LP file format."""
    rows: list[str] = []
    bounds: list[str] = []
    binaries: list[str] = []

    def real(upper_bound: float) -> Linear:
        name = f"r{len(bounds)}"
        bounds.append(f"0 <= {name} <= {upper_bound:.15g}")
        return Linear({name: 1})

    def binary() -> Linear:
        binaries.append(f"x{len(binaries)}")
        return Linear({binaries[-1]: 1})

    def total(parts: list[Linear]) -> Linear:
        return sum(parts, Linear({}))

    goal = build(market, objective, preselect, real, binary, rows.append, total)
    named_rows = [f"c{number}: {row}" for number, row in enumerate(rows)]
    sections = [
        "Maximize",
        f"goal: {goal}",
        "Subject To",
        *named_rows,
        "Bounds",
        *bounds,
        "Binary",
        *binaries,
    ]
    return "\n".join([*sections, "End\n"])


def main() -> None:
    """Solve one market, and print the value, the bound and whether they meet, as JSON."""
    path, scip, objective, mode, seconds = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.lp")
        model.write_text(lp_file(json.loads(Path(path).read_text()), objective, mode == "preselect"))
        commands = f"set exact enable TRUE set limits time {seconds} read {model} optimize quit"
        log = subprocess.check_output([scip, "-c", commands], text=True)
    value, bound = (float(re.search(rf"(?m)^{side} Bound\s*: (\S+)", log)[1]) for side in ("Primal", "Dual"))
    print(json.dumps({"optimal": "optimal solution found" in log, "value": value, "bound": bound}))


if __name__ == "__main__":
    main()
