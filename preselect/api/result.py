"""What every command's result can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from preselect.reports.document import Document

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUCCESS, DEFINITE_NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
# Called with a line about the work so far.
Progress = Callable[[str], None]


class Result(ABC):
    """What every command returns. `print` shows it as the command does, and Jupyter shows it as HTML."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def document(self) -> Document:
        """What a person reads."""

    @property
    @abstractmethod
    def exit_status(self) -> int:
        """The command's exit status: 0 for success, 1 for a definite no, and 3 for undecided."""

    def to_html(self) -> str:
        """The report as a page that needs no other file. It has pictures if Matplotlib is installed."""
        from preselect.reports.html import page

        return page(self.document())

    def to_latex(self) -> str:
        """The report's tables as LaTeX source, which needs the package booktabs."""
        from preselect.reports.latex import document_source

        return document_source(self.document())

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Figure":
        """Draw the result. What is too large to draw gets a summary.

        This needs Matplotlib, which is the extra `plot`.

        Args:
            ax: The Matplotlib axes to draw on. By default a new figure is made.
            kind: Which of the result's pictures to draw: "outcome", "market", "progress", "revenue",
                "gains" or "sizes". By default it is the main one.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: If Matplotlib is not installed, or the result has no picture of that kind.
        """
        from preselect.reports.plotting import picture_of, plot

        return plot(picture_of(self.document(), kind), ax)

    def _repr_html_(self) -> str:
        from preselect.reports.html import fragment

        return fragment(self.document())

    def __str__(self) -> str:
        from preselect.reports.terminal import as_text

        return as_text(self.document())


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `result` holds the best that was known by then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
