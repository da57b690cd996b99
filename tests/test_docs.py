"""The examples in the README and in docs/ run, and print what the pages show."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import preselect
from docs import build_api
from tests.support import EXAMPLES, ROOT
from verify.audit.catalogue import CLAIMS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def comparable(text):
    """Without layout, and without the seconds that end a row of checks."""
    lines = (
        re.sub(r"(proved|checked|sampled|refuted) +\d+\.\d\d$", r"\1", line.rstrip())
        for line in text.splitlines()
    )
    return " ".join(" ".join(lines).replace("─", "").split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_commands_print_what_is_shown(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            done = subprocess.run(
                command.replace("preselect ", f"{shlex.quote(sys.executable)} -m preselect ", 1),
                shell=True,
                cwd=tmp_path,
                env={**os.environ, "PYTHONPATH": str(ROOT)},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            pattern = ".*".join(re.escape(comparable(part)) for part in shown.split("...\n"))
            assert re.fullmatch(pattern, comparable(done.stdout)), f"{command}\n{done.stdout}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_python_sessions_give_what_is_shown(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted and not outcome.failed


@each_page
def test_links_and_named_files_exist(page):
    text = page.read_text()
    paths = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    named = re.findall(r"`(\w+/[\w./-]*)`", text)
    paths += [ROOT / name for name in named if (ROOT / name.partition("/")[0]).is_dir()]
    assert [path for path in paths if not path.exists()] == []


def test_the_map_names_every_claim():
    text = (ROOT / "docs" / "paper" / "theorems.md").read_text()
    assert [claim for claim in CLAIMS if f"`{claim}`" not in text] == []


def test_the_api_reference_is_current_and_complete():
    assert list(build_api.undescribed()) == []
    assert build_api.PAGE.read_text(encoding="utf-8") == build_api.page(), "run python -m docs.build_api"


def test_the_api_reference_notices_what_is_not_described(monkeypatch):
    monkeypatch.setattr(preselect.lift, "__doc__", "It lifts a `market` and an `outcome`.")
    monkeypatch.setattr(preselect.Market.copies, "__doc__", None)
    monkeypatch.setattr(preselect, "__all__", [*preselect.__all__, "novelty"])
    missing = {"preselect.lift: objective", "preselect.Market.copies", "preselect.novelty is in no section"}
    assert set(build_api.undescribed()) == missing
