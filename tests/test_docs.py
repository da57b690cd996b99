"""The examples in the README and in docs/ run, and print what the pages show."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import preselect
from tests.support import EXAMPLES, ROOT
from verify.audit.catalogue import CLAIMS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page_id(page):
    return page.relative_to(ROOT).as_posix()


each_page = pytest.mark.parametrize("page", PAGES, ids=page_id)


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
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=page_id)
def test_commands_print_what_is_shown(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "verify").mkdir()
    shutil.copy(ROOT / "verify" / "standalone.py", tmp_path / "verify")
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


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=page_id)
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


def unlisted_names():
    listed = re.findall(r"^::: preselect\.(\w+)$", (ROOT / "docs/reference/api.md").read_text(), re.MULTILINE)
    return sorted(set(preselect.__all__) - set(listed))


def undescribed_parameters(function):
    return [
        name
        for name in inspect.signature(function).parameters
        if not re.search(rf"`{name}\b|^ *\**{name}:", inspect.getdoc(function), re.MULTILINE)
    ]


def test_the_api_reference_lists_every_public_name():
    assert unlisted_names() == []


@pytest.mark.parametrize(
    "name", [name for name in preselect.__all__ if inspect.isfunction(getattr(preselect, name))]
)
def test_every_parameter_of_a_public_function_is_described(name):
    assert undescribed_parameters(getattr(preselect, name)) == []


def test_what_is_not_listed_or_described_is_noticed(monkeypatch):
    monkeypatch.setattr(preselect.lift, "__doc__", "It lifts a `market` and an `outcome`.")
    monkeypatch.setattr(preselect, "__all__", [*preselect.__all__, "novelty"])
    assert undescribed_parameters(preselect.lift) == ["objective"]
    assert unlisted_names() == ["novelty"]
