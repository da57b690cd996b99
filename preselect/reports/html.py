"""Documents as HTML: a fragment for Jupyter, or a page with no scripts and no outside files."""

from collections.abc import Iterable, Sequence
from html import escape

from preselect.reports.document import Appendix, Block, Code, Document, Entry, Figure, Table, visible
from preselect.reports.plotting import HOW_TO_INSTALL, can_plot, default_figures, inline_svg

_MAX_ROWS = 500
_MAX_COLUMNS = 100
_CLASSES = {True: "yes", False: "no", None: "open"}
_STYLE = """
.preselect { max-width: 62rem; line-height: 1.5; overflow-wrap: anywhere; }
.preselect h1 { font-size: 1.4rem; }
.preselect h2 { font-size: 1rem; margin: 0 0 .3rem; }
.preselect p { margin: .4rem 0; }
.preselect .yes { color: #1a7f37; } .preselect .no { color: #cf222e; } .preselect .open { color: #9a6700; }
.preselect .wide { overflow-x: auto; }
.preselect table { border-collapse: collapse; margin: .8rem 0; overflow-wrap: normal; }
.preselect th, .preselect td { padding: .25rem .8rem; border-bottom: 1px solid #8885; text-align: left; }
.preselect .number { text-align: right; font-variant-numeric: tabular-nums; }
.preselect section { border-top: 1px solid #8885; padding: .8rem 0; }
.preselect dl { display: grid; grid-template-columns: 6rem minmax(0, 1fr); gap: .15rem .8rem; margin: 0; }
.preselect dt { opacity: .7; } .preselect dd { margin: 0; }
.preselect pre { background: #8881; padding: .6rem; overflow-x: auto; }
.preselect figure { margin: 1.2rem 0; } .preselect figcaption { opacity: .8; font-size: .9rem; }
.preselect h2.part { font-size: 1.15rem; margin-top: 1.8rem; }
.preselect .note { opacity: .8; font-size: .9rem; }
.preselect svg { zoom: 1.2; max-width: 100%; height: auto; }
"""


def text(content: str) -> str:
    """Plain text as HTML that shows it."""
    return escape(visible(content))


def _row(table: Table, cells: Sequence[str], tag: str) -> str:
    parts = []
    for index, cell in enumerate(cells[:_MAX_COLUMNS]):
        alignment = ' class="number"' if index in table.numeric else ""
        parts.append(f"<{tag}{alignment}>{text(cell)}</{tag}>")
    return f"<tr>{''.join(parts)}</tr>"


def _table(table: Table) -> str:
    head = _row(table, table.columns, "th")
    body = "".join(_row(table, cells, "td") for cells in table.rows[:_MAX_ROWS])
    html = f'<div class="wide"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
    notes = list(table.notes)
    if len(table.rows) > _MAX_ROWS:
        notes.append(f"Only the first {_MAX_ROWS} of {len(table.rows):,} rows are shown.")
    if len(table.columns) > _MAX_COLUMNS:
        notes.append(f"Only the first {_MAX_COLUMNS} of {len(table.columns):,} columns are shown.")
    return html + _note(" ".join(notes))


def _note(content: str) -> str:
    return f'<p class="note">{text(content)}</p>' if content else ""


def _figure(figure: Figure) -> str:
    picture = figure.draw() if can_plot() else None
    if picture is None:
        return ""
    return f"<figure>{inline_svg(picture)}<figcaption>{text(figure.caption)}</figcaption></figure>"


def _entry(entry: Entry) -> str:
    details = "".join(f"<dt>{text(label)}</dt><dd>{text(content)}</dd>" for label, content in entry.details)
    verdict = f'<span class="{_CLASSES[entry.good]}">{text(entry.verdict)}</span>'
    return f"<section><h2>{text(entry.title)}: {verdict}</h2><dl>{details}</dl></section>"


def _appendix(appendix: Appendix) -> str:
    heading = f'<h2 class="part">{text(appendix.title)}</h2>'
    return "\n".join([heading, *map(_block, appendix.make_blocks())])


def _block(block: Block) -> str:
    match block:
        case Table():
            return _table(block)
        case Code():
            return "<pre>" + "\n".join(map(text, block.text.splitlines())) + "</pre>"
        case Figure():
            return _figure(block)
        case Entry():
            return _entry(block)
        case Appendix():
            return _appendix(block)
    return f"<p>{text(block)}</p>"


def _styled(parts: Iterable[str]) -> str:
    return "\n".join([f'<style>{_STYLE}</style><div class="preselect">', *parts, "</div>"])


def _title(document: Document) -> str:
    return f'<h1 class="{_CLASSES[document.good]}">{text(document.title)}</h1>'


def blocks_fragment(blocks: Iterable[Block]) -> str:
    """Blocks without a title, for a notebook's cell."""
    return _styled(map(_block, blocks))


def fragment(document: Document) -> str:
    """The document for a notebook's cell: without its appendices, and with the pictures of `plot` alone."""
    plotted = default_figures(document)
    blocks = (
        block for block in document.blocks if not isinstance(block, Appendix | Figure) or block in plotted
    )
    return _styled([_title(document), *map(_block, blocks)])


def page(document: Document) -> str:
    """The whole document as a page that needs no other file."""
    parts = [_title(document), *map(_block, document.blocks)]
    if not can_plot() and any(isinstance(block, Figure) for block in document.blocks):
        parts.append(_note(f"This page has no pictures, since they need Matplotlib: {HOW_TO_INSTALL}"))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{text(document.title)}</title>"
        "<style>body { font-family: system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; "
        "padding: 0 1rem; }"
        f"</style></head><body>\n{_styled(parts)}\n</body></html>\n"
    )
