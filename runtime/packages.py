"""The names and the folders of this project's top-level packages."""

from pathlib import Path

PACKAGES = ("runtime", "markets", "polytime", "cp_models", "reductions", "verify", "preselect")
ROOT = Path(__file__).parent.parent
