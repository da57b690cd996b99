"""The command line's contract, and users' text staying text in every output."""

import csv
import io
import json
import os
import pty
import signal
import subprocess
import sys
from html.parser import HTMLParser

import pytest

import preselect
from preselect import Additive, Market, Xor
from tests.support import COMMAND, EXAMPLES, ROOT, cli, cli_json, parse, started

NAMES = ["<script>", "=1+1", "[bold]", "a_b&c", "x|y)", "[/]"]
AWKWARD = Market(NAMES, {name: Additive({name: 3}) for name in NAMES})
CROWDED = Market(
    ["<b>", "c"], {NAMES[0]: Xor({("<b>", "c"): 3})} | {name: Xor({"<b>": 2, "c": 2}) for name in NAMES[1:2]}
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def results(market):
    solved = preselect.solve(market, "aef")
    return [
        solved,
        preselect.check(market, preselect.Outcome({}, dict.fromkeys(market.items, 0))),
        preselect.lift(market, solved.outcome),
    ]


def test_names_stay_text_on_the_terminal_and_in_html():
    for result in results(AWKWARD):
        page = Page(result._repr_html_())
        assert "script" not in page.tags
        assert all(name in str(result) and name in page.text for name in NAMES)


def test_names_stay_text_in_pictures():
    page = Page(preselect.compare(CROWDED).to_html())
    assert "svg" in page.tags and not page.tags & {"script", "b"}
    assert "<script>" in page.text and "{<b>, c}" in page.text


def test_control_characters_cannot_reach_the_terminal(tmp_path):
    preselect.convert(Market("a", {"\x1b[2J\u202e": Xor({"a": 1})}), tmp_path / "market.json")
    output = cli("solve", tmp_path / "market.json").stdout
    assert "\\x1b[2J\\u202e" in output and "\x1b" not in output


def test_names_stay_text_in_csv_latex_and_smtlib(tmp_path):
    text = preselect.convert(AWKWARD, to="csv")
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(text)) for cell in row)
    assert parse(text) == AWKWARD
    latex = preselect.convert(AWKWARD, to="latex")
    assert all(
        escaped in latex for escaped in (r"\textless{}script", "{[}bold{]}", r"a\_b\&c", r"x\textbar{}y)")
    )
    preselect.solve(AWKWARD, out=tmp_path / "out")
    assert not any(name in path.read_text() for path in (tmp_path / "out").glob("*.smt2") for name in NAMES)
    assert preselect.recheck(tmp_path / "out").status == "certified"


@pytest.mark.slow
def test_solve_prints_an_outcome_that_check_reads_from_standard_input():
    solved = cli_json("solve", "-", input=(EXAMPLES / "example1.json").read_text())
    assert solved.keys() >= {
        "status",
        "value",
        "bound",
        "revenue",
        "welfare",
        "admitted",
        "allocation",
        "price",
        "method",
        "proved_by",
    }
    assert cli_json("check", EXAMPLES / "example1.json", "-", input=json.dumps(solved))["stable"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("compare examples/example2.json", 0),
        ("lift examples/example3.json examples/example3-outcome.json --objective welfare", 0),
        ("solve examples/example1.json --method thm22", 0),
        ("generate nearby", 0),
        ("convert examples/bids.csv --to cats", 0),
        ("reduce thm9 examples/eight-clauses.cnf", 0),
        ("audit --only example1", 0),
        ("check examples/example2.json examples/example2-outcome.json", 1),
        ("solve examples/example1.json --stability we --no-preselection", 1),
        ("certify examples/neighbourhoods_wrong.py", 1),
        ("solve examples/missing.json", 2),
        ("solve examples/example1.json --stability mfe", 2),
        ("solve examples/example1.json --tick 0", 2),
        ("solve examples/example1.json --time-limit -1", 2),
        ("certify thm9", 2),
        ("recheck examples", 2),
        ("hunt", 2),
        ("hunt lemma14 --tasks 1", 3),
    ],
)
def test_exit_status_and_one_json_object(arguments, status):
    done = cli(*arguments.split(), "--json")
    assert done.returncode == status, done.stderr
    assert isinstance(json.loads(done.stdout), dict)
    assert "Traceback" not in done.stderr and "\r" not in done.stderr


def test_the_line_about_what_was_read_goes_to_standard_error():
    table = "who,a,budget\nAnn\x1b,5,3\n"
    done = cli("convert", "-", "--valuation", "additive", "--column", "ignore=budget", "--json", input=table)
    assert (
        done.stderr
        == "Read 1 buyer (Ann\\x1b) and 1 item (a) in single supply as a matrix, one buyer a row\n"
    )
    assert json.loads(done.stdout)["items"] == ["a"]


@pytest.mark.slow
def test_a_table_with_two_readings_exits_with_2_and_its_flag_works():
    arguments, table = ["convert", "-", "--valuation", "additive"], "0,1\n5,3\n"
    done = cli(*arguments, input=table)
    assert done.returncode == 2 and "--no-header" in done.stderr
    assert len(cli_json(*arguments, "--no-header", "--column", "buyer=none", input=table)["buyers"]) == 2
    assert "ROLE=NAME" in cli(*arguments, "--column", "buyer", input=table).stderr


@pytest.mark.parametrize("to", ["csv", pytest.param("latex", marks=pytest.mark.slow)])
def test_convert_sends_no_escape_sequence_to_a_terminal(tmp_path, to):
    preselect.convert(Market("a", {"Ann\x1b[2J": Xor({"a": 1})}), tmp_path / "market.json")
    screen, terminal = pty.openpty()
    subprocess.run([*COMMAND, "convert", tmp_path / "market.json", "--to", to], cwd=ROOT, stdout=terminal)
    os.close(terminal)
    shown = os.read(screen, 4000)
    assert b"Ann" in shown and b"\x1b" not in shown


def test_the_input_is_never_written_over(tmp_path):
    (tmp_path / "bids.csv").write_text(original := (EXAMPLES / "bids.csv").read_text())
    assert cli("convert", tmp_path / "bids.csv", "-o", tmp_path / "bids.csv").returncode == 2
    assert (tmp_path / "bids.csv").read_text() == original


@pytest.mark.slow
def test_a_users_print_stays_out_of_the_json(tmp_path):
    (tmp_path / "noisy.py").write_text(
        "print('hello')\ndef holds(market):\n    print('there')\n    return False\n"
    )
    assert cli_json("hunt", tmp_path / "noisy.py", status=1)["status"] == "refuted"


@pytest.mark.slow
def test_progress_shows_on_a_terminal_only(tmp_path):
    (tmp_path / "true.py").write_text("def holds(market):\n    return True\n")
    # Far more tasks than any machine finishes before the first line of progress.
    arguments = ["hunt", tmp_path / "true.py", "--engine", "search", "--tasks", "20000", "--json"]
    screen, terminal = pty.openpty()
    process = started(*arguments, stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"tasks done" not in shown:
        shown += os.read(screen, 4000)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert cli(*arguments, "--time-limit", 2).stderr == ""


def test_help_and_a_small_solve_load_no_solver():
    code = (
        "import sys, preselect.cli; assert 'numpy' not in sys.modules;"
        "preselect.solve('examples/example1.json'); assert not {'ortools', 'z3', 'pysat', 'highspy'} "
        "& set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_program_can_add_a_command_to_the_app():
    code = "from preselect.cli import app, main; app.command('own')(lambda: print('mine')); main()"
    done = subprocess.run([sys.executable, "-c", code, "own"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "mine\n")


def test_the_type_stub_lists_the_public_names():
    stub = (ROOT / "preselect" / "__init__.pyi").read_text()
    assert sorted(line.split()[-1] for line in stub.splitlines() if " as " in line) == preselect.__all__
    assert all(getattr(preselect, name) for name in preselect.__all__)
