"""The example notebook runs in a real kernel, and notebooks show tables, pictures and progress."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import EXAMPLES, ROOT

# The call ends once its progress line is on display, however slow the machine is.
SLOW_CALL = """
import threading
import IPython.display
from preselect.api.progress import shows_progress

displayed, display = threading.Event(), IPython.display.display
IPython.display.display = lambda *arguments, **options: (display(*arguments, **options), displayed.set())[0]

@shows_progress
def work(*, progress=None):
    progress("half way")
    assert displayed.wait(200)

work()
"""
PLOT_AS_VALUE = "best.plot()"


class RecordingClient(NotebookClient):
    """Keeps what was displayed for a while, which the finished notebook no longer has."""

    def process_message(self, msg, cell, cell_index):
        if msg["msg_type"] == "display_data":
            cell.metadata.setdefault("displayed", []).append(msg["content"]["data"].get("text/plain"))
        return super().process_message(msg, cell, cell_index)


def shown(cell):
    return [output["data"] for output in cell.get("outputs", ()) if "data" in output]


@pytest.mark.slow
def test_the_study_runs_from_question_to_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / "gain_study.ipynb", as_version=4)
    plot_cell, slow_cell = map(nbformat.v4.new_code_cell, (PLOT_AS_VALUE, SLOW_CALL))
    notebook.cells += [plot_cell, slow_cell]
    RecordingClient(notebook, timeout=250, resources={"metadata": {"path": tmp_path}}).execute()

    study = notebook.cells[:-2]
    tables = [data["text/html"] for cell in study for data in shown(cell) if "text/html" in data]
    assert len(tables) == 3 and all("<td>Ann</td>" in html or "<svg" in html for html in tables)
    assert sum("image/png" in data for cell in study for data in shown(cell)) == 1
    assert not [
        output for cell in study for output in cell.get("outputs", ()) if output.get("name") == "stderr"
    ]
    assert ["image/png" in data for data in shown(plot_cell)] == [True]
    assert slow_cell.metadata["displayed"][0].endswith("s  half way")
    assert shown(slow_cell) == [{"text/plain": ""}]
