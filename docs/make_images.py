"""Make the manual's pictures in docs/images/. Run it from the project's root: python -m docs.make_images

The same code and the same Matplotlib give the same files.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import preselect
from preselect import Formula, Graph, Market, Outcome, SubsetSum, Table
from preselect.reports.figures import market_picture, reduction_figure
from preselect.reports.pictures.drawing import Picture
from preselect.reports.plotting import picture_of, save_picture

IMAGES = Path(__file__).parent / "images"
EXAMPLES = Path(__file__).parent.parent / "examples"

_BIDS = Market(
    ["a", "b", "c", "d"],
    {
        "Ann": Table({("a", "b", "c"): 12}),
        "Bo": Table({("a", "b"): 9}),
        "Cy": Table({("b", "c"): 9}),
        "Di": Table({("a", "c"): 9}),
        "Ed": Table({"d": 4}),
    },
)
_SALE = Outcome(
    {"Ann": ["a", "b", "c"], "Ed": "d"}, {"a": 6, "b": 3, "c": 3, "d": 4}, ["Ann", "Bo", "Di", "Ed"]
)
_FORMULA = Formula([[1, 2], [-1, 2]])
_PATH = Graph(3, [(1, 2), (2, 3)])
# For each built-in reduction, a small input and the options that it needs.
SMALL_CASES: dict[str, tuple[Any, dict[str, Any]]] = {
    "thm6": (Graph(4, [(1, 2), (1, 3), (2, 3), (3, 4)]), {}),
    "thm9": (Formula([[1, 2, 3], [-1, 2, -4], [-2, -3, 4]]), {}),
    "thm11": (_FORMULA, {}),
    "thm23": (SubsetSum([2, 3, 5], 8), {}),
    "k-buyers": (_FORMULA, {"buyers": 2}),
    "aef-units-revenue": (_PATH, {}),
    "aef-units-welfare": (_PATH, {"cover": 1}),
    "log-gap": (_FORMULA, {"levels": 1}),
}


def pictures() -> Iterator[tuple[str, Picture]]:
    """Each picture of the manual, with the name of its file."""
    example1 = preselect.compare(EXAMPLES / "example1.json", notions=["mef"], workers=1).document()
    yield "example1", picture_of(example1, "outcome")
    yield "example1-revenue", picture_of(example1, "revenue")
    yield "market", market_picture(_BIDS)
    yield "outcome", picture_of(preselect.check(_BIDS, _SALE, z3=False).document())
    yield "summary", market_picture(preselect.generate("nearby", buyers=200, items=50))
    for name, (instance, options) in SMALL_CASES.items():
        yield f"reductions/{name}", reduction_figure(instance, preselect.reduce(name, instance, **options))


def main() -> None:
    """Write every picture."""
    # The reductions remark on the clauses of two literals that keep these cases small.
    warnings.simplefilter("ignore", preselect.InputWarning)
    for name, picture in pictures():
        save_picture(picture, IMAGES / f"{name}.svg")


if __name__ == "__main__":
    main()
