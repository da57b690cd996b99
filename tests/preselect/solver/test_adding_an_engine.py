"""The toy engine of the contributors' guide, run from the page itself."""

import re
import sys

import pytest

import cp_models
from cp_models import registry
from cp_models.engine import Registry, Task
from markets.premises import Buyers
from markets.problem import Problem, final
from preselect import Market, UnitDemand
from preselect.solver import plan, steps
from runtime.errors import Unsupported
from runtime.limits import Limits
from tests.support import ROOT
from verify.engines import ENGINES

PAGE = (ROOT / "docs" / "how-it-works" / "adding-an-engine.md").read_text()
MODULE, STARTER, ROW, STEP = re.findall(r"^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
BUYERS = {name: UnitDemand({"a": value}) for name, value in zip("wxyz", (9, 4, 4, 1), strict=True)}
MARKET = Market("a", BUYERS, "unlimited")


@pytest.fixture
def engines(tmp_path, monkeypatch):
    """The registry, with the page's folder and its registration."""
    (tmp_path / "one_item").mkdir()
    (tmp_path / "one_item" / "search.py").write_text(MODULE)
    monkeypatch.setattr(cp_models, "__path__", [*cp_models.__path__, str(tmp_path)])
    names = {**vars(registry), "Buyers": Buyers}
    exec(STARTER, names)
    yield Registry(*ENGINES.values(), eval(ROW, names))
    for name in ("cp_models.one_item", "cp_models.one_item.search"):
        sys.modules.pop(name, None)


def test_it_runs_alone_and_refuses_what_it_does_not_name(engines):
    solutions = list(engines["one-item"].solve(MARKET, Problem()))
    assert (solutions[-1].status, solutions[-1].value, solutions[-1].method) == ("optimal", 12, "one-item")
    assert all(solution.value <= 12 <= solution.bound for solution in solutions)
    with pytest.raises(Unsupported, match="without budgets"):
        engines["one-item"].solve(Market("a", BUYERS, "unlimited", {"w": 2}), Problem())


def test_certify_and_hunt_may_choose_it(engines):
    assert engines["one-item"] in engines.free_of_theorems(Task(MARKET, Problem()))


@pytest.mark.parametrize("workers", [1, 2])
def test_one_row_races_it(engines, monkeypatch, workers):
    monkeypatch.setattr(steps, "ENGINES", engines)
    step, task = eval(STEP, {**vars(plan), **vars(steps)}), Task(MARKET, Problem(), Limits(workers=workers))
    found = final(step(task))
    assert (found.status, found.value) == ("optimal", 12)
    assert found.source_of_bound in {"one-item", "cpsat"} & task.log.seconds.keys()
