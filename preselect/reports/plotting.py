"""From a report's figures to a Matplotlib figure, a file or SVG. Matplotlib is loaded only to draw."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from markets.formats.atomic import write_file
from markets.formats.source import PathLike
from preselect.reports.document import Document, Figure, with_appendices
from runtime.errors import InputError, quoted, require_choice

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

    from preselect.reports.pictures.drawing import Picture

HOW_TO_INSTALL = (
    "install the extra `plot`, with pip install 'preselect[plot]', or just pip install matplotlib"
)
KINDS = ("outcome", "market", "progress", "revenue", "gains", "sizes")
_SUFFIXES = (".pdf", ".svg", ".png")


def can_plot() -> bool:
    """Whether Matplotlib is installed. Asking does not load it."""
    try:
        return find_spec("matplotlib") is not None
    except ImportError:
        return False


def require_matplotlib() -> None:
    """Raise an InputError that says how to install Matplotlib, unless it is there."""
    if not can_plot():
        raise InputError(f"pictures need Matplotlib: {HOW_TO_INSTALL}")


def require_writable(path: PathLike) -> None:
    """Raise an InputError if the file plainly cannot be written, so that no work is spent in vain."""
    target = Path(os.path.realpath(path))
    existing_parent = next(parent for parent in (*target.parents, target) if os.path.exists(parent))
    if os.path.exists(target) and not target.is_file():
        cause = "it is not a regular file"
    elif not existing_parent.is_dir():
        cause = f"{existing_parent} is not a folder"
    elif not os.access(existing_parent, os.W_OK | os.X_OK):
        cause = f"there is no permission to write in {existing_parent}"
    else:
        return
    raise InputError(f"{os.fspath(path)}: cannot write it: {cause}")


def require_picture_file(path: PathLike) -> None:
    """Raise an InputError unless a picture can be saved under this name."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{os.fspath(path)}: a picture's name must end in .pdf, .svg or .png")
    require_writable(path)
    require_matplotlib()


def default_figures(document: Document) -> list[Figure]:
    """The document's first figure, and those that accompany it."""
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    return figures[:1] + [figure for figure in figures[1:] if figure.accompanies]


def picture_of(document: Document, kind: str | None = None) -> "Picture":
    """The document's picture of this kind, or its main one. A document with none is shown by its words."""
    require_matplotlib()
    from preselect.reports.pictures.drawing import stacked, text_panel

    if kind is None:
        pictures = [picture for figure in default_figures(document) if (picture := figure.draw())]
        sentences = [block for block in document.blocks if isinstance(block, str)]
        return stacked(pictures) if pictures else text_panel(document.title, sentences)
    require_choice("kind of picture", kind, KINDS)
    for block in with_appendices(document.blocks):
        if isinstance(block, Figure) and block.kind == kind and (picture := block.draw()):
            return picture
    raise InputError(f"this result has no picture of the kind {quoted(kind)}")


def plot(picture: "Picture", ax: "Axes | None" = None) -> "matplotlib.figure.Figure":
    """Paint the picture on the axes, or on a new figure of pyplot's, and return the figure."""
    from preselect.reports.pictures.output import on_axes, on_pyplot_figure

    return on_pyplot_figure(picture) if ax is None else on_axes(picture, ax)


def save_picture(picture: "Picture", path: PathLike) -> None:
    """Write the picture, in the format that the file's name asks for. It is replaced only when whole."""
    from preselect.reports.pictures.output import file_content

    write_file(path, file_content(picture, Path(path).suffix.lower().removeprefix(".")))


def inline_svg(picture: "Picture") -> str:
    """The picture as an element of an HTML page."""
    from preselect.reports.pictures.output import file_content

    svg = file_content(picture, "svg").decode()
    return svg[svg.index("<svg") :]
