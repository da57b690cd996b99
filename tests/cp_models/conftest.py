"""What the tests of the engines share."""

import pytest

from preselect.solver import turns


@pytest.fixture(autouse=True)
def without_the_searches_for_few_items(monkeypatch):
    """Their markets are small, so in `solve` they would finish before the engine under test had begun."""
    monkeypatch.setattr(turns, "_FEW_GROUPS", 0)
    monkeypatch.setattr(turns, "_MAX_OPTIONS", 0)
    monkeypatch.setattr(turns, "_MAX_TABLE", -1)
