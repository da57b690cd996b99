"""Questions and markets that the tests of the ascent share."""

from fractions import Fraction
from pathlib import Path

from verify.hunt.conjectures import properties
from verify.hunt.conjectures.user_terms import Terms
from verify.hunt.spaces.space import Space

EXAMPLES = Path(__file__).parents[4] / "examples"
GAIN = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"
TRIANGLE = Space("single-minded", 4, 3)


def statement_of(text, assume="", define=None, is_condition=False):
    kind = properties.conjecture if is_condition else properties.quantity_to_maximise
    terms = Terms.of(EXAMPLES / define if isinstance(define, str) else define)
    return terms.builder(kind, text, assume)().statement


def bids(space, *wanted):
    """Single-minded buyers' vectors, from pairs such as ("ab", 2)."""
    return [[Fraction(value * (key == frozenset(items))) for key in space.keys] for items, value in wanted]


# Three bids on the sides of a triangle, and one on everything. The gain tends to 3/2.
TRIANGLE_BASE = bids(TRIANGLE, ("ab", 2), ("bc", 2), ("ac", 2), ("abc", 3))
TRIANGLE_SLOPE = bids(TRIANGLE, ("ab", 0), ("bc", 0), ("ac", 0), ("abc", -1))
