"""Write Python's bytecode, and run each compiled loop once, so that later processes find both on disk."""

import compileall

from benchmarks.timing import ROOT
from cp_models import warm_ups
from runtime.packages import PACKAGES
from verify.hunt.ascent.program import the_ascent


def main() -> None:
    # `pip install` does this too, but not for a checkout in which Python is told to write no bytecode.
    for package in PACKAGES:
        compileall.compile_dir(ROOT / package, quiet=1)
    warm_ups.annealing_on_offers()
    warm_ups.price_cells()
    warm_ups.annealing_on_bids()
    warm_ups.branch_and_bound()
    warm_ups.proofs_for_winners()
    the_ascent()


if __name__ == "__main__":
    main()
