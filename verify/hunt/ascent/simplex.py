"""A dual simplex method in floats, for LPs with few variables and many inequalities.

A problem is to maximise `cost · x` under `rows · x <= limits`. With d variables, the first d rows are their
upper bounds and the next d their lower bounds, so the best corner of that box is a dual feasible start.
A basis is d `active` rows and a `state` of d + 2 vectors: for each active row the edge that slackens it
alone, then the rows' multipliers, then the vertex.

These loops are plain Python, which `program.py` compiles once there is enough work. They use no fast
arithmetic, so they give the same bits either way.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# Compressed sparse rows: where each row starts, and its entries' columns and coefficients.
SparseRows = tuple[Indices, Indices, Floats]
# A state and its active rows for each depth of a search, the rows in force, and each depth's untried rows.
Stack = tuple[Floats, Indices, Indices, Indices]
# For each problem: its clauses, its cost, a constant that is added to its optimum, and a bound on that sum.
Problems = tuple[Indices, Floats, Floats, Floats]
# The least sum of interest, the share by which one may fall short of the best, and how many are enough.
Cutoffs = tuple[float, float, float]

FEASIBILITY = 1e-9
_LEAST_PIVOT = 1e-8
# Ties between multipliers would let the method cycle, so each starts a little higher.
_TIE_BREAK = 1e-11
_PIVOTS_A_VARIABLE = 40
_MOST_NODES = 2000


def _times(rows: SparseRows, row: int, vector: Floats) -> float:
    starts, columns, coefficients = rows
    total = 0.0
    for entry in range(starts[row], starts[row + 1]):
        total += coefficients[entry] * vector[columns[entry]]
    return total


def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


def _start_at_corner(cost: Floats, state: Floats, active: Indices) -> None:
    size = len(cost)
    for variable in range(size):
        for column in range(size):
            state[variable, column] = 0.0
        is_gainful = cost[variable] > 0
        active[variable] = variable if is_gainful else size + variable
        state[variable, variable] = -1.0 if is_gainful else 1.0
        state[size, variable] = abs(cost[variable]) + _TIE_BREAK * (1 + variable * 0.618034 % 1)


def _place_vertex(limits: Floats, state: Floats, active: Indices) -> None:
    size = len(active)
    for column in range(size):
        state[size + 1, column] = 0.0
    for edge in range(size):
        limit = limits[active[edge]]
        if limit != 0:
            for column in range(size):
                state[size + 1, column] -= limit * state[edge, column]


def _pivot(rows: SparseRows, row: int, excess: float, state: Floats, active: Indices) -> bool:
    """Make a violated row active. False if no edge leads towards it, so that the LP is infeasible."""
    size = len(active)
    leaving, least_ratio, pivot = -1, np.inf, 0.0
    for edge in range(size):
        rate = -_times(rows, row, state[edge])
        if rate > _LEAST_PIVOT and state[size, edge] / rate < least_ratio:
            leaving, least_ratio, pivot = edge, state[size, edge] / rate, rate
    if leaving < 0:
        return False
    for column in range(size):
        state[leaving, column] /= pivot
        state[size + 1, column] += excess * state[leaving, column]
    for edge in range(size):
        rate = _times(rows, row, state[edge])
        if edge != leaving and abs(rate) > 1e-13:
            state[size, edge] = max(0.0, state[size, edge] + rate * least_ratio)
            for column in range(size):
                state[edge, column] += rate * state[leaving, column]
    state[size, leaving] = least_ratio
    active[leaving] = row
    return True


def _reoptimise(
    rows: SparseRows,
    limits: Floats,
    in_force: Indices,
    cost: Floats,
    cutoff: float,
    state: Floats,
    active: Indices,
) -> bool:
    """Whether it reached an optimum that is not below the cutoff."""
    vertex = state[len(active) + 1]
    _place_vertex(limits, state, active)
    is_placed = True
    for _ in range(_PIVOTS_A_VARIABLE * (len(active) + 2)):
        if _dot(cost, vertex) < cutoff:
            return False
        worst, excess = -1, FEASIBILITY
        for row in in_force:
            over = _times(rows, row, vertex) - limits[row]
            if over > excess:
                worst, excess = row, over
        if worst < 0 and is_placed:
            return True
        # The way in from a far corner costs digits, so the last vertex is computed afresh.
        is_placed = worst < 0
        if is_placed:
            _place_vertex(limits, state, active)
        elif not _pivot(rows, worst, excess, state, active):
            return False
    return False


def _broken_clause(
    rows: SparseRows, limits: Floats, bounds: Indices, clauses: Indices, vertex: Floats
) -> int:
    """The disjunction that the vertex is furthest from meeting, or -1 if it meets them all."""
    broken, distance = -1, FEASIBILITY
    for clause in clauses:
        if clause >= 0 and bounds[clause + 1] - bounds[clause] > 1:
            nearest = np.inf
            for row in range(bounds[clause], bounds[clause + 1]):
                nearest = min(nearest, _times(rows, row, vertex) - limits[row])
            if nearest > distance:
                broken, distance = clause, nearest
    return broken


def _list_plain_rows(size: int, bounds: Indices, clauses: Indices, in_force: Indices) -> int:
    """Put the box and the clauses of one row in force, and return their number."""
    count = 2 * size
    for row in range(count):
        in_force[row] = row
    for clause in clauses:
        if clause >= 0 and bounds[clause + 1] - bounds[clause] == 1:
            in_force[count] = bounds[clause]
            count += 1
    return count


def _copy_basis(states: Floats, actives: Indices, depth: int) -> None:
    size = actives.shape[1]
    for column in range(size):
        actives[depth, column] = actives[depth - 1, column]
        for vector in range(size + 1):
            states[depth, vector, column] = states[depth - 1, vector, column]


def _branch_and_bound(
    rows: SparseRows,
    limits: Floats,
    bounds: Indices,
    clauses: Indices,
    cost: Floats,
    cutoff: float,
    stack: Stack,
    leaves: Floats,
    best_vertex: Floats,
) -> float:
    """The optimum under the clauses, or -inf if it is below the cutoff.

    Clause c asks for one of the rows from `bounds[c]` up to `bounds[c + 1]`, and -1 is no clause.
    As far as there is room, `leaves` gets the multipliers of each leaf of the search.
    """
    states, actives, in_force, untried = stack
    size = len(cost)
    count = _list_plain_rows(size, bounds, clauses, in_force)
    _start_at_corner(cost, states[0], actives[0])
    best, depth, leaf = -np.inf, 0, 0
    for _ in range(_MOST_NODES):
        state, active, broken = states[depth], actives[depth], -1
        give_up = -np.inf if len(leaves) else cutoff
        is_solved = _reoptimise(rows, limits, in_force[: count + depth], cost, give_up, state, active)
        if is_solved and _dot(cost, state[size + 1]) >= cutoff:
            broken = _broken_clause(rows, limits, bounds, clauses, state[size + 1])
            if broken < 0:
                best = _dot(cost, state[size + 1])
                cutoff = best + FEASIBILITY
                for column in range(size):
                    best_vertex[column] = state[size + 1, column]
        if broken >= 0 and depth + 1 < len(states):
            untried[depth, 0], untried[depth, 1] = bounds[broken], bounds[broken + 1]
            depth += 1
        elif leaf < len(leaves):
            for edge in range(size):
                leaves[leaf, active[edge]] = state[size, edge]
            leaf += 1
        while depth > 0 and untried[depth - 1, 0] == untried[depth - 1, 1]:
            depth -= 1
        if depth == 0:
            break
        _copy_basis(states, actives, depth)
        in_force[count + depth - 1] = untried[depth - 1, 0]
        untried[depth - 1, 0] += 1
    return best


def solve(
    rows: SparseRows,
    limits: Floats,
    in_force: Indices,
    cost: Floats,
    state: Floats,
    active: Indices,
    is_warm: bool,
) -> bool:
    """Solve one LP, from the given basis if it `is_warm`. False if no optimum was found."""
    if not is_warm:
        _start_at_corner(cost, state, active)
    return _reoptimise(rows, limits, in_force, cost, -np.inf, state, active)


def solve_each(
    rows: SparseRows,
    limits: Floats,
    bounds: Indices,
    problems: Problems,
    order: Indices,
    cutoffs: Cutoffs,
    stack: Stack,
    results: tuple[Floats, Floats, Floats],
) -> None:
    """Solve problems that share a table of clauses, in the `order` of their falling upper bounds.

    The `results` are the sums, and the leaves and the vertex of the last problem that has any.
    """
    clauses, costs, constants, upper_bounds = problems
    optima, leaves, vertex = results
    cutoff, shortfall, missing = cutoffs
    for problem in order:
        if upper_bounds[problem] < cutoff or missing <= 0:
            return
        needed = cutoff - constants[problem]
        optimum = constants[problem] + _branch_and_bound(
            rows, limits, bounds, clauses[problem], costs[problem], needed, stack, leaves, vertex
        )
        optima[problem] = optimum
        missing -= optimum > -np.inf
        if optimum > -np.inf and shortfall < np.inf:
            cutoff = max(cutoff, optimum - shortfall * abs(optimum) - FEASIBILITY)


# The loops that the two above call, which are compiled as part of them.
INNER_LOOPS = (
    _times,
    _dot,
    _start_at_corner,
    _place_vertex,
    _pivot,
    _reoptimise,
    _broken_clause,
    _list_plain_rows,
    _copy_basis,
    _branch_and_bound,
)
