"""Documents on a terminal. Everything goes through `Text`, so brackets are never read as markup."""

import io

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from preselect.reports.document import Code, Document, Entry, Table, visible

_MAX_ROWS = 200
_STYLES = {True: "bold green", False: "bold red", None: "bold yellow"}
_PIPE_WIDTH = 110


def _text(content: str, style: str = "") -> Text:
    return Text(visible(content), style=style)


def show(document: Document) -> None:
    """Print the document: in colour on a terminal, and as plain text of a fixed width through a pipe."""
    console = Console()
    if console.is_terminal:
        _lay_out(document, console)
    else:
        print(as_text(document))


def _lay_out(document: Document, console: Console) -> None:
    console.print(_text(document.title, _STYLES[document.good]), soft_wrap=True)
    for block in document.blocks:
        if isinstance(block, str):
            console.print(_text(block), soft_wrap=True)
        elif isinstance(block, Code):
            for line in block.text.splitlines():
                console.print(_text(f"  {line}"), soft_wrap=True)
        elif isinstance(block, Table):
            _show_table(block, console)
        elif isinstance(block, Entry):
            _show_entry(block, console)


def _show_table(table: Table, console: Console) -> None:
    laid_out = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(table.columns):
        laid_out.add_column(
            _text(column), justify="right" if index in table.numeric else "left", overflow="fold"
        )
    for row in table.rows[:_MAX_ROWS]:
        laid_out.add_row(*map(_text, row))
    console.print(Padding(laid_out, (1, 0), expand=False))
    if len(table.rows) > _MAX_ROWS:
        console.print(_text(f"{len(table.rows) - _MAX_ROWS:,} more rows are in the output of --json."))


def _show_entry(entry: Entry, console: Console) -> None:
    console.print(
        Text("\n"), _text(f"{entry.title}: ", "bold"), _text(entry.verdict, _STYLES[entry.good]), sep=""
    )
    details = RichTable.grid(padding=(0, 1))
    details.add_column(style="dim")
    details.add_column(overflow="fold")
    for label, content in entry.details:
        details.add_row(_text(f"  {label}"), _text(content))
    console.print(details)


def as_text(document: Document) -> str:
    """The document as plain text, without its figures and appendices."""
    output = io.StringIO()
    _lay_out(document, Console(file=output, width=_PIPE_WIDTH, force_jupyter=False, color_system=None))
    return "\n".join(line.rstrip() for line in output.getvalue().splitlines())
