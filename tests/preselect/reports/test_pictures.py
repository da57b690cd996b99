"""Pictures say what is true of the result, for every kind of market, and keep users' names as text."""

from fractions import Fraction
from itertools import pairwise, product
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from matplotlib import pyplot, rc_context
from matplotlib.figure import Figure

import preselect
from docs import make_images
from preselect import ExactCover, Formula, Graph, InputError, Market, Outcome, Partition, SubsetSum, Xor
from preselect.reports.document import Document
from preselect.reports.figures import market_picture, progress_figure, reduction_figure, witness_figure
from preselect.reports.pictures.output import file_content
from preselect.reports.plotting import picture_of
from preselect.reports.revenue_curve import revenue_curve
from preselect.reports.sizes import by_size_blocks
from reductions.registry import REDUCTIONS
from tests.preselect.reports.samples import AWKWARD, BUYERS, EXAMPLE1, ITEMS, MARKETS, quickly_solved
from tests.support import EXAMPLES, quietly

pytestmark = pytest.mark.filterwarnings("error")
QUICK = ("awkward", "example1", "weights", "cover")
each_market = pytest.mark.parametrize(
    "market",
    [
        pytest.param(market, id=name, marks=() if name in QUICK else pytest.mark.slow)
        for name, market in MARKETS.items()
    ],
)


def texts(picture):
    svg = ElementTree.fromstring(file_content(picture, "svg"))
    return ["".join(text.itertext()) for text in svg.iter("{http://www.w3.org/2000/svg}text")]


def words(result, kind=None):
    return " ".join(texts(picture_of(result.document(), kind)))


@each_market
def test_every_market_and_outcome_is_drawn_with_few_words(market):
    for picture in (market_picture(market), picture_of(quickly_solved(market).document())):
        assert 0 < len(texts(picture)) < 150


def test_names_stay_text_whatever_the_settings():
    with rc_context({"text.usetex": True}):
        figure = AWKWARD.plot(Figure().add_subplot())
    figure.draw_without_rendering()
    assert set(texts(market_picture(AWKWARD))) >= {*BUYERS, *ITEMS}


def test_names_that_no_font_has_stay_distinct():
    market = Market("a", {"\U00013000": Xor({"a": 1}), "\U00013001": Xor({"a": 1}), "\x1b[2J": Xor({"a": 1})})
    assert len({text for text in texts(market_picture(market)) if "\\" in text or not text.isascii()}) == 3


def test_an_outcome_shows_who_is_left_out_and_what_she_would_gain():
    shown = words(preselect.solve(EXAMPLE1))
    assert "left out, would gain 1/2" in shown and "A unit costs 3/2." in shown
    assert "left out" not in words(preselect.solve(EXAMPLE1, preselection=False))


def test_envy_is_judged_by_the_notion_that_was_asked():
    market, outcome = Market("ab", {"A": Xor({"a": 2, "b": 5})}), Outcome({"A": "a"}, {"a": 1, "b": 1})
    assert "would gain 3" in words(preselect.check(market, outcome, "mef", z3=False))
    assert "would gain" not in words(preselect.check(market, outcome, "aef", z3=False))


def test_a_picture_claims_no_more_than_the_result():
    assert "not proved optimal" in words(preselect.solve(AWKWARD, method="thm10"))
    assert "No equilibrium exists" in words(preselect.solve(EXAMPLE1, "we", preselection=False))
    assert "not attained" in words(preselect.solve(EXAMPLES / "budget.json", preselection=False))


def test_a_rounded_amount_is_marked():
    assert "≈0.333333" in texts(
        market_picture(Market("a", {"A": Xor({"a": Fraction(10**9, 3 * 10**9 + 1)})}))
    )


def test_a_large_market_gets_a_summary():
    assert "summary" in " ".join(texts(market_picture(MARKETS["many bids"])))


def test_a_comparison_has_both_outcomes_and_the_revenue_curve():
    compared = preselect.compare(EXAMPLE1, notions=["mef"])
    shown = words(compared)
    assert shown.index("Optimal revenue: 2") < shown.index("Optimal revenue: 3")
    assert "with preselection: 3 at the price 3/2" in shown and "admitted: 2 at the price 2" in shown
    assert "× 3/2" in words(compared, "gains")
    with pytest.raises(InputError, match="no picture of the kind 'sizes'"):
        compared.plot(kind="sizes")


def best_revenue_at(market, price, preselection):
    """By trying every way to give each buyer a best quantity, or to leave her out."""
    choices = []
    for valuation in market.buyers.values():
        utilities = [valuation.value(k) - k * price for k in range(market.units + 1)]
        best = [k for k, utility in enumerate(utilities) if utility == max(utilities)]
        choices.append([*best, 0] if preselection else best)
    return max((price * sum(ks) for ks in product(*choices) if sum(ks) <= market.units), default=None)


@pytest.mark.parametrize("preselection", [True, False])
def test_the_revenue_curve_is_the_best_revenue_at_each_price(preselection):
    for seed in range(25):
        market = preselect.generate("multi-unit", 3, 5, seed=seed)
        corners = revenue_curve(market, preselection)
        for (high, at_high), (low, at_low) in pairwise(corners):
            if high != low:
                assert (at_high + at_low) / 2 == best_revenue_at(market, (high + low) / 2, preselection)
        optimum = preselect.solve(market, preselection=preselection, method="thm21").value
        assert max(revenue for _, revenue in corners) == optimum


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "shown"),
    [
        (Graph(3, [(1, 2)], ["Ann", "Robert", "$c$"]), "Robert"),
        (Graph(0), "0 vertices"),
        (Graph(500), "Too large"),
        (Formula([[1, -2], []]), "(x₁ ∨ ¬x₂)"),
        (SubsetSum([2, 10**400], 3), "target"),
        (Partition([]), "half"),
        (ExactCover("abc", ["ab", "", "c"]), "3 sets over 3"),
        ({"a user's": "input"}, "'input'"),
    ],
)
def test_an_input_is_drawn_beside_its_market(instance, shown):
    text = " ".join(texts(reduction_figure(instance, EXAMPLE1)))
    assert shown in text and "Its market: 2 buyers and 2 units" in text


def test_the_chart_by_size_tells_found_limit_unbounded_and_proved_apart():
    def size(items, value, limit, bound, market=EXAMPLE1):
        return SimpleNamespace(buyers=2, items=items, value=value, limit=limit, bound=bound, market=market)

    two = Fraction(2)
    sizes = [
        size(1, None, None, two, None),
        size(2, Fraction(199, 100), two, None),
        size(3, None, None, None),
    ]
    table, figure = by_size_blocks("x / y", sizes)
    assert [row[2:] for row in table.rows] == [
        ["none", "none", "2"],
        ["1.99", "2", "none"],
        ["∞", "∞", "none"],
    ]
    assert {"found", "limit as ε → 0", "unbounded", "proved bound", "2×3"} <= set(texts(figure.draw()))
    assert "proved bound" not in texts(list(by_size_blocks("x / y", sizes[1:]))[1].draw())


@pytest.mark.slow
@pytest.mark.parametrize("steps", [[(0, None, None)], [(0, 0, None), (1, 3, 10**400), (2, 5, 6)]])
def test_a_history_is_drawn_before_there_is_a_value_or_a_bound(steps):
    history = [
        SimpleNamespace(seconds=seconds, value=value and Fraction(value), bound=bound and Fraction(bound))
        for seconds, value, bound in steps
    ]
    assert "Value and bound over time" in texts(progress_figure("revenue", history, 2, True).draw())


def test_a_witness_is_drawn_with_the_outcomes_behind_its_terms():
    behind = {"opt(mef, revenue, preselect)": preselect.solve(EXAMPLE1).outcome, "lp_welfare": None}
    shown = " ".join(texts(witness_figure(EXAMPLE1, behind).draw()))
    assert "opt(mef, revenue, preselect)" in shown and "would gain 1/2" in shown


def test_a_report_without_a_figure_is_shown_by_its_words():
    assert texts(picture_of(Document("Holds", ["Proved."]))) == ["Holds", "Proved."]


def test_plot_returns_the_figure_of_the_axes_or_a_new_one():
    figure, solved = Figure(), preselect.solve(EXAMPLE1)
    left, right = figure.subplots(1, 2)
    assert solved.plot(ax=left) is figure and EXAMPLE1.plot(right, source=Graph(2)) is figure
    assert figure.axes == [left, right]
    new = solved.plot()
    assert isinstance(new, Figure) and pyplot.fignum_exists(new.number)
    pyplot.close(new)


def test_the_type_shrinks_with_the_axes():
    def largest_type(inches):
        figure = Figure(figsize=(inches, inches))
        MARKETS["many bids"].plot(figure.add_subplot())
        figure.draw_without_rendering()
        (chart, _), texts = figure.axes[0].child_axes, figure.axes[0].texts
        return chart.xaxis.label.get_fontsize(), texts[0].get_fontsize()

    assert largest_type(6) == pytest.approx([2 * size for size in largest_type(3)], rel=0.02)


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_the_same_picture_is_the_same_file(suffix, start):
    content = file_content(market_picture(EXAMPLE1), suffix)
    assert content.startswith(start) and b"Type3" not in content
    assert content == file_content(market_picture(EXAMPLE1), suffix)


@pytest.mark.slow
def test_the_manuals_pictures_are_current():
    assert set(make_images.SMALL_CASES) == set(REDUCTIONS)
    for name, picture in quietly(list, make_images.pictures()):
        stored = ElementTree.parse(make_images.IMAGES / f"{name}.svg")
        stored_texts = ["".join(text.itertext()) for text in stored.iter("{http://www.w3.org/2000/svg}text")]
        assert " ".join(texts(picture)) == " ".join(stored_texts), "run python -m docs.make_images"
