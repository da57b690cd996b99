"""`--plot` and `--latex`, with and without Matplotlib, and the clearer flags."""

import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import preselect
from preselect.api.result import Result
from preselect.cli import app
from tests.support import EXAMPLES, ROOT

MARKET = EXAMPLES / "example1.json"
# The command line in a Python that cannot import Matplotlib.
WITHOUT_MATPLOTLIB = (
    "import sys; sys.modules['matplotlib'] = None; import preselect.cli; preselect.cli.main()"
)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def run_without_matplotlib(*arguments):
    command = [sys.executable, "-c", WITHOUT_MATPLOTLIB, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["solve", MARKET], 0),
        (["solve", MARKET, "--stability", "we", "--no-preselection"], 1),
        (["check", EXAMPLES / "two-items.json", EXAMPLES / "two-items-outcome.json"], 1),
        (["compare", MARKET], 0),
        (["hunt", "--conjecture", "has_equilibrium", "--items", 2, "--workers", 1], 1),
    ],
)
def test_the_files_are_written_and_the_answer_is_unchanged(tmp_path, arguments, status):
    done = run(*arguments, "--plot", tmp_path / "new" / "a.PDF", "--latex", tmp_path / "a.tex", "--json")
    assert done.exit_code == status and json.loads(done.stdout)
    assert (tmp_path / "new" / "a.PDF").read_bytes().startswith(b"%PDF")
    assert r"\toprule" in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize("arguments", [["compare", MARKET], ["audit", "--only", "example1", "--workers", 1]])
def test_a_page_is_drawn_after_the_timer_has_stopped(tmp_path, monkeypatch, arguments):
    # Otherwise a run that uses all its time is stopped while it draws, and loses its result.
    monkeypatch.setattr(Result, "to_html", lambda _: f"timer {signal.getitimer(signal.ITIMER_REAL)}")
    assert run(*arguments, "--html", tmp_path / "a.html", "--time-limit", 100).exit_code == 0
    assert (tmp_path / "a.html").read_text() == "timer (0.0, 0.0)"


def test_a_page_does_not_replace_the_market(tmp_path):
    market = tmp_path / "market.json"
    market.write_text(MARKET.read_text())
    assert run("compare", market, "--html", market).exit_code == 2
    assert market.read_text() == MARKET.read_text()


def test_reduce_draws_the_input_beside_its_market(tmp_path):
    done = run("reduce", "thm23", EXAMPLES / "subset-sum.txt", "--plot", tmp_path / "a.svg")
    assert done.exit_code == 0 and json.loads(done.stdout)["buyers"]
    assert "Its market" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plot", "a.jpg"], "must end in .pdf, .svg or .png"),
        (["--plot", "market.json/a.svg"], "is not a folder"),
        (["--latex", "."], "not a regular file"),
        (["--latex", "market.json"], "uses that file already"),
        (["--latex", "a.svg", "--plot", "./a.svg"], "uses that file already"),
        (["--latex", "proof.txt", "--proof", "proof.txt"], "uses that file already"),
        (["--plot", "a.svg", "--plot-kind", "outcom"], "did you mean 'outcome'"),
        (["--plot-kind", "market"], "--plot FILE, which is missing"),
    ],
)
def test_a_bad_export_is_refused_before_the_work(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(preselect, "solve", lambda *_, **__: pytest.fail("the work began"), raising=False)
    (tmp_path / "market.json").write_text(MARKET.read_text())
    done = run("solve", "market.json", *flags, "--json")
    assert done.exit_code == 2 and message in json.loads(done.stdout)["error"]
    assert [path.name for path in tmp_path.iterdir()] == ["market.json"]


def test_a_picture_that_fails_loses_neither_the_result_nor_the_old_file(tmp_path):
    (tmp_path / "a.svg").write_text("old")
    done = run("solve", MARKET, "--plot", tmp_path / "a.svg", "--plot-kind", "sizes", "--json")
    assert done.exit_code == 2 and json.loads(done.stdout)["value"] == "3"
    assert (tmp_path / "a.svg").read_text() == "old"


@pytest.mark.slow
def test_without_matplotlib_only_pictures_are_missing(tmp_path):
    refused = run_without_matplotlib("solve", MARKET, "--plot", tmp_path / "a.svg")
    assert refused.returncode == 2 and "pip install matplotlib" in refused.stderr and not refused.stdout
    done = run_without_matplotlib(
        "compare", MARKET, "--html", tmp_path / "a.html", "--latex", tmp_path / "a.tex"
    )
    page = (tmp_path / "a.html").read_text()
    assert done.returncode == 0 and "<svg" not in page
    assert all(text in page for text in ("The market", "The outcomes", "need Matplotlib"))


@pytest.mark.slow
def test_a_plain_solve_does_not_load_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "preselect", "solve", MARKET]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert "preselect.reports.terminal" in done.stderr and "matplotlib" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("flags", [("--cross-check", "--proof"), ("--prove", "--certificate")])
def test_the_old_flags_and_the_clearer_ones_do_the_same(tmp_path, flags):
    done = run("solve", EXAMPLES / "two-items.json", *flags, tmp_path / "proof.txt", "--json")
    assert json.loads(done.stdout)["proved_by"][-2:] == ["z3", "certificate"] and not done.stderr


def test_explain_names_the_route_and_the_source_of_the_bound():
    shown = run("solve", MARKET, "--explain").stdout
    assert "Route: " in shown and "The bound is from thm21 (Theorem 21's algorithm)." in shown
    assert "Route: " not in run("solve", MARKET).stdout


def test_help_sorts_the_options_and_hides_none():
    shown = run("solve", "--help").stdout
    places = [
        shown.index(text) for text in ("The problem:", "--tick", "Evidence:", "--proof", "Output:", "--plot")
    ]
    assert places == sorted(places)
    assert "--supply" in run("recheck", "--help").stdout
