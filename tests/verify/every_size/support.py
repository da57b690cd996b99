"""The proved reductions by name, copies of them with a piece of text replaced, and the search by itself."""

from fractions import Fraction
from functools import cache

import preselect.logic
from reductions.logic.maps import Maps, definition_of
from runtime.limits import Limits
from tests.support import EXAMPLES, ROOT
from verify.every_size.obligations import obligations_of
from verify.every_size.search import EFFORTS, justify

BUILT_IN = ROOT / "reductions" / "constructions"
FILES = {
    "thm6": BUILT_IN / "independent_set.py",
    "thm9": BUILT_IN / "one_buyer_sat.py",
    "thm11": BUILT_IN / "two_buyer_sat.py",
    "thm23": BUILT_IN / "subset_sum.py",
    "k-buyers": BUILT_IN / "k_buyer_sat.py",
    "aef-units-revenue": BUILT_IN / "cover_units_revenue.py",
    "aef-units-welfare": BUILT_IN / "cover_units_welfare.py",
    "vertex_cover": EXAMPLES / "vertex_cover.py",
    "two_buyer_gap": EXAMPLES / "two_buyer_gap.py",
    "exact_cover_bids": EXAMPLES / "exact_cover_bids.py",
    "partition_units": EXAMPLES / "partition_units.py",
}


def changed_text(name, *replacements):
    """The reduction's file, with each pair (old, new) of the replacements applied."""
    text = FILES[name].read_text()
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


def variant(name, *replacements):
    """The ordinary reduction that the changed file defines."""
    names = dict(vars(preselect.logic), Fraction=Fraction)
    exec(compile(changed_text(name, *replacements), FILES[name].name, "exec"), names)
    return names["reduction"] if FILES[name].parent == EXAMPLES else Maps(names["definition"]()).reduction


def unproved_step(reduction, efforts=EFFORTS[:3]):
    """The first step for which the search finds nothing, or None. No concrete input is tried."""
    for steps in obligations_of(definition_of(reduction)).steps.values():
        for step in steps:
            if justify(step, Limits(), 0, efforts) is None:
                return step
    return None


@cache
def definition(name):
    return definition_of(variant(name))
