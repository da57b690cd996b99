"""Workers, resuming, and the cluster."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import preselect
from tests.support import ROOT, cli_json, local_cluster, started

SEARCH = {
    "conjecture": "opt(aef, welfare, preselect) <= 5/4 * opt(aef, welfare, all)",
    "market_class": "multi-unit",
    "buyers": 3,
    "items": 5,
    "engine": "search",
    "seed": 3,
    "tasks": 120,
}


def predicate_file(tmp_path, body):
    path = tmp_path / "predicate.py"
    path.write_text(
        f"import os, pathlib, signal, time\nhere = pathlib.Path({str(tmp_path)!r})\n\ndef "
        f"holds(market):\n{body}\n"
    )
    return path


@pytest.fixture(scope="module")
def finding():
    result = preselect.hunt(**SEARCH, workers=1).to_dict()
    assert result["status"] == "refuted"
    return result


@pytest.mark.slow
def test_the_finding_does_not_depend_on_the_workers(finding):
    assert preselect.hunt(**SEARCH, workers=3).to_dict() == finding


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_finding(finding, tmp_path):

    dying = predicate_file(
        tmp_path,
        "    if not (here / 'died').exists():\n        (here / 'died').touch()\n        "
        "os._exit(1)\n    return len(market.buyers) < 2",
    )
    with local_cluster() as cluster:
        assert preselect.hunt(**SEARCH, scheduler=cluster.scheduler_address).to_dict() == finding
        assert (
            preselect.hunt("claim19", buyers=2, items=2, scheduler=cluster.scheduler_address).status
            == "holds"
        )
        assert preselect.hunt(dying, scheduler=cluster.scheduler_address).status == "refuted"


def test_a_killed_worker_costs_nothing(tmp_path):
    body = """
    if not (here / 'died').exists():
        (here / 'died').touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return False"""
    result = preselect.hunt(predicate_file(tmp_path, body), buyers=1, items=1, tasks=1)
    assert result.status == "refuted"
    assert (tmp_path / "died").exists()


def test_a_task_that_always_dies_is_not_counted(tmp_path):
    with pytest.warns(preselect.InputWarning, match="left undone"):
        result = preselect.hunt(predicate_file(tmp_path, "    os._exit(1)"), buyers=1, items=1, tasks=1)
    assert (result.status, result.evidence) == ("not-found", ())


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_search_resumes(tmp_path, how):
    body = """
    with open(here / 'calls', 'a') as log:
        log.write('.')
    while len(market.buyers) > 1 and not (here / 'go').exists():
        time.sleep(0.01)
    return True"""
    state = tmp_path / "state.json"
    arguments = [
        "hunt",
        predicate_file(tmp_path, body),
        "--class",
        "additive",
        "--items",
        "2",
        "--tasks",
        "6",
        "--workers",
        "1",
        "--engine",
        "search",
    ]
    process = started(*arguments, "--state", state, stdout=subprocess.DEVNULL)
    while not state.exists() and process.poll() is None:
        time.sleep(0.05)
    os.kill(process.pid, how)
    assert process.wait() == (130 if how == signal.SIGINT else -how)
    assert 1 <= len(json.loads(state.read_text())["tasks"]) < 6
    (tmp_path / "go").touch()
    calls = []
    for extra in (["--state", state], []):
        (tmp_path / "calls").write_text("")
        calls.append((cli_json(*arguments, *extra, status=3), len((tmp_path / "calls").read_text())))
    assert calls[0][0] == calls[1][0]
    assert calls[0][1] < calls[1][1]


@pytest.mark.slow
def test_a_state_file_belongs_to_one_search(tmp_path, finding):
    state = tmp_path / "state.json"
    preselect.hunt(**SEARCH | {"tasks": 3}, state=state)
    for _ in range(2):
        assert preselect.hunt(**SEARCH, state=state).to_dict() == finding
    saved = state.read_text()
    with pytest.raises(preselect.InputError, match="another search"):
        preselect.hunt(**SEARCH | {"seed": 4}, state=state)
    assert state.read_text() == saved


def test_a_state_file_of_format_1_still_opens(tmp_path):
    state = tmp_path / "state.json"
    state.write_text((ROOT / "tests" / "stored" / "hunt-state-1.json").read_text())
    result = preselect.hunt(
        maximize="opt(mef, revenue, preselect) / opt(mef, revenue, all)",
        market_class="multi-unit",
        items=2,
        state=state,
        time_limit=0,
    )
    assert (result.status, result.bound) == ("holds", 2)


def test_a_saved_witness_that_is_none_is_refused(tmp_path):
    state, options = tmp_path / "state.json", {"conjecture": "max_welfare < 3", "buyers": 1, "items": 1}
    assert preselect.hunt(**options, state=state).status == "refuted"
    saved = json.loads(state.read_text())
    for task in saved["tasks"]:
        if "values" in task:
            task["values"] = [["1"]]
    state.write_text(json.dumps(saved))
    with pytest.raises(preselect.InternalError, match="saved witness"):
        preselect.hunt(**options, state=state)


def stored(name, tmp_path):
    return shutil.copy(ROOT / "tests" / "stored" / name, tmp_path)


def test_a_state_file_of_format_2_still_opens(tmp_path):
    options = {"assume": "n > 1", "supply": "unlimited", "items": 1, "time_limit": 0}
    text = "max_welfare / opt(mef, revenue, all) <= 3/2"
    result = preselect.hunt(conjecture=text, state=stored("hunt-state-2.json", tmp_path), **options)
    assert result.status == "holds"
    assert result.evidence[-1].startswith("Skipped")


RATIO = "(max_welfare / opt(we, welfare, all))"
GAIN = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "question", "finding"),
    [
        ("false-proof", {"conjecture": f"{RATIO} + {RATIO} <= 2"}, ("refuted", None)),
        ("false-bound", {"maximize": f"{RATIO} + {RATIO}"}, ("holds", "inf")),
        ("false-witness", {"conjecture": f"not ({GAIN} > m)"}, ("holds", None)),
    ],
)
def test_what_format_1_got_wrong_is_kept_but_not_believed(tmp_path, name, question, finding):
    state = Path(stored(f"hunt-state-1-{name}.json", tmp_path))
    before, options = (
        json.loads(state.read_text()),
        {"market_class": "multi-unit", "items": 2, "state": state},
    )
    with pytest.warns(preselect.InputWarning, match="older meaning"):
        first = preselect.hunt(**question, **options).to_dict()
    for report in (first, preselect.hunt(**question, **options, time_limit=0).to_dict()):
        assert (report["status"], report.get("value")) == finding
    assert json.loads(state.read_text())["superseded"] == before["tasks"]


@pytest.mark.slow
def test_an_old_proof_about_code_is_made_again(tmp_path):
    state = Path(stored("hunt-state-2-false-proof.json", tmp_path))
    before = json.loads(state.read_text())
    (tmp_path / "mine.py").write_text(before["job"]["text"])
    with pytest.warns(preselect.InputWarning, match="older release"):
        result = preselect.hunt(tmp_path / "mine.py", market_class="additive", buyers=1, items=2, state=state)
    assert (result.status, result.market.buyers["b1"].value("a")) == ("refuted", 101)
    assert json.loads(state.read_text())["superseded"] == before["tasks"]


def format_3(tmp_path, change=lambda tasks: tasks, **options):
    state = Path(stored("hunt-state-3.json", tmp_path))
    saved = json.loads(state.read_text())
    state.write_text(json.dumps(saved | {"tasks": change(saved["tasks"])}))
    (tmp_path / "mine.py").write_text(saved["job"]["definitions"])
    question = {"conjecture": "best == max_welfare", "market_class": "monotone", "buyers": 1, "items": 2}
    return preselect.hunt(**question, supply=2, define=tmp_path / "mine.py", state=state, **options)


def test_a_state_file_of_format_3_still_opens(tmp_path):
    with pytest.warns(preselect.InputWarning, match="older release"):
        result = format_3(tmp_path, time_limit=0)
    assert result.status == "refuted"
    assert result.market.buyers["b1"].monotone
    assert not any(line.startswith("Proved") for line in result.evidence)


@pytest.mark.slow
def test_a_saved_proof_counts_only_once_it_has_had_its_differential_test(tmp_path):
    mine, state = tmp_path / "mine.py", tmp_path / "state.json"
    mine.write_text("def f(market): return True")
    options = {"conjecture": "f", "buyers": 1, "items": 1, "define": mine, "state": state}
    assert preselect.hunt(**options).status == "holds"
    saved = json.loads(state.read_text())
    proofs_alone = [task for task in saved["tasks"] if task["task"].startswith("symbolic")]
    state.write_text(json.dumps(saved | {"tasks": proofs_alone}))
    waiting = preselect.hunt(**options, time_limit=0)
    assert waiting.status == "not-found"
    assert "no differential test" in waiting.evidence[-1]
    assert preselect.hunt(**options).status == "holds"


def test_a_saved_witness_in_a_form_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(preselect.InputError, match="cannot be written in these forms"):
        format_3(tmp_path, lambda tasks: [task | {"forms": ["Quantity"]} for task in tasks])


def test_a_state_file_of_format_4_still_opens(tmp_path):
    options = {"market_class": "multi-unit", "buyers": 2, "items": 2, "tasks": 2, "time_limit": 0}
    result = preselect.hunt(maximize=GAIN, state=stored("hunt-state-4.json", tmp_path), **options)
    assert (result.status, result.limit, result.bound) == ("holds", 2, 2)
    assert result.value < 2


def test_a_proof_about_a_family_in_format_4_is_not_made_again(tmp_path):
    state = Path(stored("hunt-state-4-family.json", tmp_path))
    (tmp_path / "mine.py").write_text(json.loads(state.read_text())["job"]["definitions"])
    options = {"define": tmp_path / "mine.py", "family": "one_bid", "buyers": 2, "items": 1, "tasks": 2}
    result = preselect.hunt(conjecture="max_welfare < n + 1 - x", state=state, time_limit=0, **options)
    assert result.status == "refuted"
    assert result.market.parameters["x"] == result.market.buyers["b1"].value("a")
    assert "with up to 1 buyer and 1 item, satisfies" in result.evidence[0]


def test_format_1_proved_only_a_model_of_theorem_24(tmp_path):
    state = stored("hunt-state-1-thm24.json", tmp_path)
    for _ in range(2):
        result = preselect.hunt("thm24", buyers=2, items=2, state=state, time_limit=0)
        assert result.status == "holds"
        assert "of a model of the code" in result.evidence[0]


def test_a_change_to_a_definition_is_another_search(tmp_path):
    mine, options = tmp_path / "mine.py", {"conjecture": "f", "buyers": 1, "items": 1}
    mine.write_text("def f(market): return True")
    assert preselect.hunt(**options, define=mine, state=tmp_path / "state.json").status == "holds"
    mine.write_text("def f(market): return False")
    with pytest.raises(preselect.InputError, match="another search"):
        preselect.hunt(**options, define=mine, state=tmp_path / "state.json")


@pytest.mark.slow
def test_spawned_workers_prove_a_definition():
    arguments = ["--define", "examples/greedy.py", "--conjecture", "max_welfare <= 19/10 * greedy"]
    spawning = {**os.environ, "PRESELECT_START_METHOD": "spawn"}
    found = cli_json("hunt", *arguments, "--class", "submodular", "--time-limit", 200, status=1, env=spawning)
    assert (found["detail"], list(found["outcomes"])) == ("max_welfare = 2; greedy = 1", ["max_welfare"])
