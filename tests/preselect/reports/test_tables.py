"""LaTeX and HTML tables hold the whole result, and keep users' names as text."""

import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from preselect import Market, MultiUnitOutcome, Outcome, Table, Xor
from preselect.reports.document import gap_text, readable
from preselect.reports.latex_text import escaped
from preselect.reports.values import value_table
from tests.preselect.reports.samples import AWKWARD, EXAMPLE1, MARKETS, quickly_solved

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")


def compiled(folder, body, preamble=r"\usepackage{booktabs}"):
    """What pdflatex says of a document that it accepts."""
    source = f"\\documentclass{{article}}{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


@needs_tex
@pytest.mark.slow
def test_every_table_compiles(tmp_path):
    parts = [preselect.compare(AWKWARD).to_latex()]
    for market in MARKETS.values():
        parts += [market.to_latex(), quickly_solved(market).to_latex()]
    compiled(tmp_path, "\n".join(parts))


@needs_tex
@pytest.mark.slow
def test_long_and_wide_tables_stay_on_the_page(tmp_path):
    markets = [preselect.generate("additive", 50, 30), MARKETS["many bids"], MARKETS["cover"], AWKWARD]
    log = compiled(tmp_path, "\n".join(market.to_latex() for market in markets))
    assert "Overfull" not in log


@needs_tex
@pytest.mark.slow
def test_every_character_compiles_and_convert_needs_no_package(tmp_path):
    codes = [*range(0x500), *range(0x1E00, 0x2070), 0x20AC, 0x4E2D, 0x1F600]
    characters = "\n\n".join(escaped(chr(code)) for code in codes)
    compiled(tmp_path, preselect.convert(AWKWARD, to="latex") + characters, preamble="")


@needs_tex
def test_a_name_that_is_not_escaped_would_be_noticed(tmp_path):
    with pytest.raises(AssertionError):
        compiled(tmp_path, "a_1")


def test_an_outcome_lists_every_buyer_and_says_what_is_proved():
    latex = preselect.solve(EXAMPLE1).to_latex()
    assert r"1 & 2 units & $3$ & $3$ & $0$ \\" in latex and "2 & left out" in latex
    assert r"\toprule" in latex and "Optimal revenue: 3" in latex
    assert "not proved optimal" in preselect.solve(AWKWARD, method="thm10").to_latex()
    assert "No equilibrium exists" in preselect.solve(EXAMPLE1, "we", preselection=False).to_latex()


def test_an_outcome_that_is_not_proved_is_typeset_with_its_bound():
    market = Market("ab", {"Ann": Table({"a": 3}), "Bo": Table({"b": 2})})
    latex = " ".join(preselect.solve(market, objective="welfare", method="thm10").to_latex().split())
    assert "not proved optimal" in latex and "The optimum is at most" in latex
    assert "The optimum is at most" not in preselect.solve(market).to_latex()


@needs_tex
def test_a_comparison_of_undecided_optima_stays_on_the_page(tmp_path):
    compared = preselect.compare(EXAMPLE1)
    undecided = {
        key: replace(result, solution=replace(result.solution, bound=Fraction(10**6, 7)))
        for key, result in compared.results.items()
        if result.outcome
    }
    latex = replace(compared, results=undecided).to_latex()
    assert "a gap of" in latex and "Overfull" not in compiled(tmp_path, latex)


def test_latex_cuts_no_bundle_and_no_price_short():
    items = [f"g{number}" for number in range(60)]
    market = Market(items, {"A": Xor({tuple(items): 60})})
    checked = preselect.check(market, Outcome({"A": items}, dict.fromkeys(items, 1)), z3=False)
    latex = " ".join(checked.to_latex().split())
    assert r"g59\}" in latex and "g59 = 1." in latex and "more" not in latex


def test_a_sparse_market_is_a_list_of_bids_and_a_dense_one_a_matrix():
    sparse = Market("abcd", {f"b{item}": Table({item: 1}) for item in "abcd"})
    assert value_table(sparse).rows == [[f"b{item}", f"{{{item}}}", "1"] for item in "abcd"]
    assert "$0$" not in sparse.to_latex() + preselect.convert(sparse, to="latex")
    dense = Market("ab", {"A": Xor({"a": 1, "b": 2}), "B": Xor({"a": 3, ("a", "b"): 4})})
    assert value_table(dense).rows == [["A", "1", "2", "2"], ["B", "3", "0", "4"]]


def test_a_notebook_shows_markets_and_outcomes_as_tables():
    assert "<td>Zoë_&amp;</td>" in AWKWARD._repr_html_()
    assert "first 100 buyers only" in MARKETS["many quantities"]._repr_html_()
    assert "given by a function" in Market(map(str, range(40)), {"A": len})._repr_html_()
    assert "<td>&lt;b&gt;</td><td>{a}</td>" in Outcome({"<b>": "a"}, {"a": 2})._repr_html_()
    assert "<td>2 units</td>" in MultiUnitOutcome({"A": 2}, 1)._repr_html_()


def test_a_long_fraction_gets_a_decimal_and_a_gap_is_never_understated():
    assert readable(Fraction(82, 3)) == "82/3"
    assert readable(Fraction(3652832528281, 165765600)) == "3652832528281/165765600 ≈ 22036.13"
    assert gap_text(Fraction(10**9 - 1), Fraction(10**9)) == "a gap of 0.01%"
