"""The floating-point LP solver that guides exact searches. Nothing it says is taken on trust."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
INFINITY: float = highspy.kHighsInf
_DEFAULT_TOLERANCE = 1e-7


def new_lp(objective: ArrayLike) -> Any:
    """Start an LP that maximises objective · x over x ≥ 0. HiGHS minimises, so it gets the negation.

    The caller scales its numbers to a moderate size, here and in `add_rows`, since it reads the duals.
    """
    costs = -np.asarray(objective, dtype=float)
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    # No thread pool, so that the process can still fork.
    lp.setOptionValue("threads", 1)
    lp.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), INFINITY))
    lp.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    return lp


def add_rows(
    lp: Any, columns: Sequence[Any], coefficients: Sequence[Any], lower: ArrayLike, upper: ArrayLike
) -> None:
    """Add the rows lower ≤ Σ coefficient · x[column] ≤ upper. Each argument has an entry for each row."""
    if len(columns):
        ends = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        indices, entries = (
            np.concatenate(columns).astype(np.int32),
            np.concatenate(coefficients).astype(float),
        )
        lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
        lp.addRows(len(columns), lower, upper, int(ends[-1]), ends[:-1], indices, entries)


def run(lp: Any, seconds: float = INFINITY) -> str:
    """Solve the LP within `seconds`, and return "optimal", "infeasible" or "unknown"."""
    # The limit counts from the first run of this LP.
    lp.setOptionValue("time_limit", lp.getRunTime() + seconds)
    # HiGHS keeps the thread pool of an earlier run, and fails any run that asks for another size. So
    # neither take over the calling program's pool nor leave ours to it.
    highspy.Highs.resetThreadScheduler(False)
    lp.run()
    highspy.Highs.resetThreadScheduler(False)
    names = {highspy.HighsModelStatus.kOptimal: "optimal", highspy.HighsModelStatus.kInfeasible: "infeasible"}
    return names.get(lp.getModelStatus(), "unknown")


def set_tolerance(lp: Any, tolerance: float) -> None:
    """With a tolerance above 0, use a first-order method, which is less accurate but scales better."""
    lp.setOptionValue("solver", "pdlp" if tolerance else "choose")
    lp.setOptionValue("kkt_tolerance", tolerance or _DEFAULT_TOLERANCE)


def basic_columns(lp: Any) -> Indices:
    """Return the column at each position of the basis. A negative number stands for a row's slack."""
    return np.array(lp.getBasicVariables()[1], dtype=np.intp)


def row_of_inverse(lp: Any, position: int) -> Floats:
    """Return one row of the inverse of the basis matrix, with an entry for each row of the LP."""
    return np.array(lp.getBasisInverseRow(position)[1], dtype=float)


def basis_of(lp: Any) -> tuple[list[int], list[int]]:
    """Return the basic columns, and the rows that the basis makes tight."""
    basis, basic = lp.getBasis(), highspy.HighsBasisStatus.kBasic
    columns = [index for index, status in enumerate(basis.col_status) if status == basic]
    return columns, [index for index, status in enumerate(basis.row_status) if status != basic]


def set_bounds(lp: Any, lower: Floats, upper: Floats) -> None:
    """Replace the bounds of every column."""
    lp.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


def new_mip(lp: Any, whole_columns: int) -> Any:
    """Copy the LP into a MIP whose first columns must be whole. It is set up for a short run."""
    mip = highspy.Highs()
    mip.setOptionValue("output_flag", False)
    mip.setOptionValue("threads", 1)
    # Restarts, strong branching and HiGHS's own sub-MIPs would take up all of a short run.
    mip.setOptionValue("mip_allow_restart", False)
    mip.setOptionValue("mip_pscost_minreliable", 0)
    for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
        mip.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    mip.passModel(lp.getLp())
    columns = np.arange(whole_columns, dtype=np.int32)
    mip.changeColsIntegrality(whole_columns, columns, np.ones(whole_columns, dtype=np.uint8))
    return mip


def suggest(mip: Any, values: Floats) -> None:
    """Give the MIP a solution to start from, by the values of its first columns."""
    mip.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
