"""The files that a command writes beside its report: a picture, LaTeX tables and a web page."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from preselect.api.result import Result
from runtime.errors import InputError, require_choice


class Exports(NamedTuple):
    """What `--plot`, `--plot-kind`, `--latex` and `--html` ask for.

    They are written after the work, so that the time for drawing does not count against its time limit.
    `other_files` are those that the command reads or writes otherwise, which an export must not replace.
    """

    plot: str | None = None
    plot_kind: str | None = None
    latex: str | None = None
    other_files: Sequence[str | None] = ()
    html: str | None = None

    def review(self) -> None:
        """Raise an InputError for whatever can be known to fail before the work starts."""
        if self.plot is None and self.plot_kind is not None:
            raise InputError("--plot-kind chooses the picture for --plot FILE, which is missing")
        if self.plot is None and self.latex is None and self.html is None:
            return
        from preselect.reports.plotting import KINDS, require_picture_file, require_writable

        if self.plot_kind is not None:
            require_choice("kind of picture", self.plot_kind, KINDS)
        if self.plot is not None:
            require_picture_file(self.plot)
            _require_distinct(self.plot, self.other_files)
        if self.latex == "-":
            raise InputError("--latex needs a file's name, since standard output has the report")
        if self.latex is not None:
            require_writable(self.latex)
            _require_distinct(self.latex, [*self.other_files, self.plot])
        if self.html is not None:
            require_writable(self.html)
            _require_distinct(self.html, [*self.other_files, self.plot, self.latex])

    def write(self, result: Result) -> None:
        """Write the files. Each is replaced only once its new content is whole."""
        from markets.formats.atomic import write_file

        if self.latex is not None:
            write_file(self.latex, result.to_latex())
        if self.html is not None:
            write_file(self.html, result.to_html())
        if self.plot is not None:
            from preselect.reports.plotting import picture_of, save_picture

            save_picture(picture_of(result.document(), self.plot_kind), self.plot)


def _require_distinct(path: str, others: Sequence[str | None]) -> None:
    for other in filter(None, others):
        both_exist = os.path.exists(path) and os.path.exists(other)
        if os.path.samefile(path, other) if both_exist else os.path.realpath(path) == os.path.realpath(other):
            raise InputError(f"{path}: this command uses that file already; choose another name")
