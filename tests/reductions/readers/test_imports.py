"""The readers lie below the source problems, which call them."""

import subprocess
import sys


def test_the_readers_of_graphs_need_no_source_problem():
    program = (
        "import sys, reductions.readers.graph_formats.text, reductions.readers.graph_files\n"
        "assert 'reductions.sources' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
