"""Building valuations from tracked values without asking which of them are 0.

Our constructors test each value for 0, which doubles the paths of a family with every value that it draws.
A value of 0 that is kept changes what no bundle is worth, so the test can be skipped, as long as nobody asks
the valuation for anything but its `value`.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from markets.valuations.itemwise import Itemwise
from runtime.packages import ROOT
from verify.hunt.concolic.tracked import Tracked

_MARKETS = os.path.join(ROOT, "markets", "")
_VALUATIONS = os.path.join(_MARKETS, "valuations", "")


@contextmanager
def keeping_zeros() -> Iterator[list[str]]:
    """Make our valuations keep every tracked value. Use it only inside `stand_ins.in_place`, a lock.

    Gives the list of the attributes that other code read, and which could have shown a zero that was kept.
    The run is of no use unless that list is empty.
    """
    is_nonzero = Tracked.__bool__
    read: list[str] = []

    def is_kept(number: Tracked) -> bool:
        caller = sys._getframe(1).f_code
        in_constructor = caller.co_filename.startswith(_VALUATIONS) and ".__init__" in caller.co_qualname
        return in_constructor or is_nonzero(number)

    def get_attribute(valuation: Itemwise, name: str) -> Any:
        if name not in ("value", "__class__") and not sys._getframe(1).f_code.co_filename.startswith(
            _MARKETS
        ):
            read.append(name)
        return object.__getattribute__(valuation, name)

    Tracked.__bool__ = is_kept  # type: ignore[method-assign, assignment]
    Itemwise.__getattribute__ = get_attribute  # type: ignore[method-assign, assignment]
    try:
        yield read
    finally:
        Tracked.__bool__ = is_nonzero  # type: ignore[method-assign]
        del Itemwise.__getattribute__
