"""Reading the numbers of a partition problem."""

import pytest

from preselect import InputError, Partition
from reductions.sources.partition import read
from tests.support import source


@pytest.mark.parametrize(
    "text",
    ["3 1 1 5", "# mine\n3, 1\n1; 5\n", "numbers: 3\n1\n1\n5", "[3, 1, 1, 5]", '{"numbers": [3, 1, 1, 5]}'],
)
def test_the_usual_layouts(text):
    assert read(source(text)) == Partition([3, 1, 1, 5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n4 5 9", "line 1: 3 could be a count"),
        ("1 2\n0", "line 2: every number must be at least 1"),
        ("1,000 2", "thousands mark"),
        ("target 3\n1 2", "line 1: "),
        ('{"numbers": [1], "target": 1}', "unknown field 'target'"),
        ('{"format": "partition/2", "numbers": []}', "newer release"),
    ],
)
def test_a_doubtful_file_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(source(text))
