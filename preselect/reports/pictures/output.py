"""From a picture to a Matplotlib figure, or to the content of a file."""

import io
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from preselect.reports.pictures.drawing import Chart, Picture, as_drawing

# Text stays text in both formats, and publishers refuse the Type 3 fonts that a PDF has by default.
_FILE_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "preselect",
    "pdf.fonttype": 42,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
}
# Without a date, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
_PNG_DOTS_PER_INCH = 200


class _NotebookFigure(Figure):
    """A figure that a notebook shows once, even if it is the value of a cell."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        from matplotlib import pyplot

        # The inline backend shows every figure that is still open when the cell ends.
        if "inline" in matplotlib.get_backend():
            pyplot.close(self)
        return {}


def _fill(figure: Figure, picture: Picture) -> Figure:
    figure.set_size_inches(as_drawing(picture).paper_size)
    if isinstance(picture, Chart):
        figure.set_layout_engine("constrained")
        picture.paint(figure.add_subplot())
    else:
        figure.set_layout_engine("none")
        picture.paint(figure.add_axes((0, 0, 1, 1)))
    return figure


def on_axes(picture: Picture, ax: Axes) -> Figure:
    """Paint the picture on a user's axes, and return their figure."""
    picture.paint(ax)
    return ax.figure.figure


def on_pyplot_figure(picture: Picture) -> Figure:
    """Paint the picture on a new figure that `pyplot.show` knows."""
    from matplotlib import pyplot

    return _fill(pyplot.figure(FigureClass=_NotebookFigure), picture)


def file_content(picture: Picture, file_format: str) -> bytes:
    """The picture as "pdf", "svg" or "png". It needs no display, and ignores the user's Matplotlib style."""
    content = io.BytesIO()
    with matplotlib.style.context(["default", _FILE_SETTINGS]):
        figure = _fill(Figure(), picture)
        figure.savefig(content, format=file_format, dpi=_PNG_DOTS_PER_INCH, metadata=_METADATA[file_format])
    return content.getvalue()
