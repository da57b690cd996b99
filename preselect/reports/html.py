"""Documents as HTML: a fragment for Jupyter, or a page with no scripts and no outside files."""

from collections.abc import Sequence
from html import escape

from preselect.reports.document import Block, Code, Document, Entry, Figure, Table, visible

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
.preselect svg { max-width: 100%; height: auto; }
"""


def text(content: str) -> str:
    return escape(visible(content))


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        aligned = (' class="number"' if index in table.numeric else "" for index in range(len(cells)))
        return (
            "<tr>"
            + "".join(f"<{tag}{a}>{text(c)}</{tag}>" for a, c in zip(aligned, cells, strict=True))
            + "</tr>"
        )

    body = "".join(row(cells, "td") for cells in table.rows)
    head = row(table.columns, "th")
    return f'<div class="wide"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Code):
        return "<pre>" + "\n".join(map(text, block.text.splitlines())) + "</pre>"
    if isinstance(block, Figure):
        return f"<figure>{block.draw()}<figcaption>{text(block.caption)}</figcaption></figure>"
    if isinstance(block, Entry):
        details = "".join(
            f"<dt>{text(label)}</dt><dd>{text(content)}</dd>" for label, content in block.details
        )
        verdict = f'<span class="{_CLASSES[block.good]}">{text(block.verdict)}</span>'
        return f"<section><h2>{text(block.title)}: {verdict}</h2><dl>{details}</dl></section>"
    return f"<p>{text(block)}</p>"


def fragment(document: Document) -> str:
    title = f'<h1 class="{_CLASSES[document.good]}">{text(document.title)}</h1>'
    return "\n".join(
        [f'<style>{_STYLE}</style><div class="preselect">', title, *map(_block, document.blocks), "</div>"]
    )


def page(document: Document) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{text(document.title)}</title>"
        "<style>body { font-family: system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; "
        "padding: 0 1rem; }"
        f"</style></head><body>\n{fragment(document)}\n</body></html>\n"
    )
