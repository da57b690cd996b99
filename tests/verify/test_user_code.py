"""A user's file and the helpers beside it."""

import sys

import pytest

from preselect import InputError
from runtime.limits import Limits
from runtime.processes import supervised
from verify.user_code import defined_in


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def answer_from(folder, code, **helpers):
    folder.mkdir(exist_ok=True)
    for name, text in helpers.items():
        (folder / f"{name}.py").write_text(text)
    return defined_in(code, str(folder / "mine.py"), "answer")


def test_each_file_gets_the_helper_beside_it(tmp_path):
    code = "from my_helper import answer"
    assert answer_from(tmp_path / "one", code, my_helper="answer = 1") == 1
    assert answer_from(tmp_path / "two", code, my_helper="answer = 2") == 2


@pytest.mark.filterwarnings("error")
def test_a_helper_can_be_imported_late_and_in_a_spawned_process(tmp_path, monkeypatch):
    monkeypatch.setenv("PRESELECT_START_METHOD", "spawn")
    code = "def answer():\n    import late_helper\n    yield late_helper.value"
    answer = answer_from(tmp_path, code, late_helper="value = 3")
    assert list(supervised(answer, Limits.of(100))) == list(answer()) == [3]


def test_an_error_in_a_helper_names_the_helper(tmp_path):
    with pytest.raises(InputError, match=r"mine\.py: broken_helper\.py, line 2: ZeroDivisionError"):
        answer_from(tmp_path, "import broken_helper", broken_helper="\n1 / 0")


def test_a_helper_named_like_one_of_our_packages_is_named_in_the_error(tmp_path):
    with pytest.raises(InputError, match=r"line 1: .*reductions\.py has the name of .* rename it"):
        answer_from(tmp_path, "from reductions import answer", reductions="answer = 1")
    assert answer_from(tmp_path, "import preselect\nanswer = preselect.Graph(1, []).order") == 1


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_a_helper_may_be_called_runtime(tmp_path, monkeypatch, start_method):
    monkeypatch.setenv("PRESELECT_START_METHOD", start_method)
    code = """
from runtime import limits
import preselect, second_helper

def answer():
    import runtime
    yield limits(), runtime.limits(), second_helper.twice(), preselect.Graph(1, []).order
"""
    second = "import runtime\ndef twice():\n    return 2 * runtime.limits()"
    answer = answer_from(tmp_path / "one", code, runtime="def limits():\n    return 3", second_helper=second)
    assert list(supervised(answer, Limits.of(100))) == list(answer()) == [(3, 3, 6, 1)]
    assert answer_from(tmp_path / "two", "from runtime import answer", runtime="answer = 2") == 2
    assert answer_from(tmp_path / "three", "from runtime.limits import Limits as answer") is Limits
