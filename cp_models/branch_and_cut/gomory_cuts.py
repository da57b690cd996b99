"""Gomory's mixed-integer cuts, in integers. The LP's basis only suggests which rows to add up.

Any multipliers give a valid cut, so no rounding error can cut off an outcome. A cut is never weakened to
keep its numbers small, since the bound could then no longer show a tie. The README has the argument.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cp_models.branch_and_cut.relaxation import Cut, Relaxation, Row
from cp_models.lp import highs
from cp_models.lp.highs import Floats, Mask
from markets.assignment import Integers

# The multipliers must be this close to fractions, with at most this common denominator.
_NOISE, _LARGEST_DIVISOR = 1e-5, 2**22
# No sum may pass the first of these, and no coefficient of a cut the second.
_LARGEST_SUM, _LARGEST_COEFFICIENT = 2.0**60, 2**30
# A column is tried if it is at least this far from whole, and only so many of them are.
_LEAST_FRACTION, _MOST_TRIED = 0.02, 200
# A cut must lie this far from the point. Longer ones cost the LP more than they gain.
_LEAST_DEPTH, _MOST_COLUMNS = 1e-3, 100


def gomory_cuts(relaxation: Relaxation, point: Floats, steps: Integers) -> list[Cut]:
    """Separate cuts from the last LP's basis. Column c times `steps[c]` is an integer, unless that is 0."""
    cuts = []
    for multipliers in _tableau_multipliers(relaxation, point, steps):
        if not (divisor := _common_denominator(multipliers)):
            continue
        if row := rounded_sum(relaxation, multipliers, divisor, point > 0.5, steps):
            coefficients = np.fromiter(row[0].values(), float)
            if coefficients @ point[list(row[0])] - row[1] >= _LEAST_DEPTH * np.linalg.norm(coefficients):
                cuts.append(Cut(row))
    return cuts


def _tableau_multipliers(relaxation: Relaxation, point: Floats, steps: Integers) -> Iterator[Floats]:
    """Yield, for each of the most fractional basic columns, the multipliers that give its tableau row."""
    basic = highs.basic_columns(relaxation.lp)
    counted = np.where(basic >= 0, (point * steps)[basic.clip(0)], 0)
    fractions = np.abs(counted - counted.round())
    for position in np.argsort(-fractions)[:_MOST_TRIED].tolist():
        if fractions[position] >= _LEAST_FRACTION:
            yield highs.row_of_inverse(relaxation.lp, position) / relaxation.norms * steps[basic[position]]


def _common_denominator(numbers: Floats) -> int | None:
    denominator = 1
    while np.isfinite(numbers).all():
        multiples = numbers * denominator
        if (errors := np.abs(multiples - multiples.round())).max() <= _NOISE:
            return denominator
        worst = Fraction(multiples[errors.argmax()]).limit_denominator(_LARGEST_DIVISOR // denominator)
        if worst.denominator == 1:
            return None
        denominator *= worst.denominator
    return None


def rounded_sum(
    relaxation: Relaxation, multipliers: Floats, divisor: int, flipped: Mask, steps: Integers
) -> Row | None:
    """Return the mixed-integer rounding of the rows' sum, with 1 − x in place of each `flipped` column x.

    The multipliers are first rounded to multiples of 1/`divisor`. Return None if the cut is too large to use.
    """
    sizes = np.abs(relaxation.right_hand_sides) + np.bincount(
        relaxation.entry_rows, np.abs(relaxation.entries)
    )
    if not 4 * divisor * ((np.abs(multipliers) + 1) @ sizes + float(steps.sum())) < _LARGEST_SUM:
        return None
    weights = np.rint(multipliers * divisor).astype(np.int64)
    summed, rhs = relaxation.sum_of_rows(weights)
    rhs -= int(summed[flipped].sum())
    summed[flipped] *= -1

    # A whole column counts in steps. Rounding down only weakens the sum, since no column is below 0.
    wholes, remainders = np.divmod(summed // steps.clip(1), divisor)
    whole_rhs, remainder = divmod(rhs, divisor)
    gap = divisor - remainder
    of_whole = (gap * wholes + (remainders - remainder).clip(0)) * steps
    cut, cut_rhs = np.where(steps > 0, of_whole, summed.clip(max=0)), gap * whole_rhs

    cut_rhs -= int(cut[flipped].sum())
    cut[flipped] *= -1
    # An inequality's slack is one more column that need not be whole. It is written out again.
    of_slacks = np.where(np.arange(len(weights)) < relaxation.equations, 0, weights.clip(max=0))
    slack_terms, slack_rhs = relaxation.sum_of_rows(of_slacks)
    return _in_lowest_terms(cut - slack_terms, cut_rhs - slack_rhs)


def _in_lowest_terms(coefficients: Integers, rhs: int) -> Row | None:
    if not 0 < len(columns := np.flatnonzero(coefficients)) <= _MOST_COLUMNS:
        return None
    factor = int(np.gcd.reduce(coefficients[columns], initial=rhs))
    kept = coefficients[columns] // factor
    if np.abs(kept).max() > _LARGEST_COEFFICIENT:
        return None
    return dict(zip(columns.tolist(), kept.tolist(), strict=True)), rhs // factor
