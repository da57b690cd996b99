"""MkDocs hooks that build the site from the repository's pages, where they stand.

The site mirrors the repository, so a relative link works both in plain Markdown and in the site.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
_RELATIVE_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)")
# pymdownx.arithmatex wraps each formula like this, for a script to typeset.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def linked_files() -> Iterator[Path]:
    """Yield the README, every page of the manual, and each file that a chain of links leads to from them."""
    waiting = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    seen = set()
    while waiting:
        file = waiting.pop()
        if file in seen or not file.is_file():
            continue
        seen.add(file)
        yield file
        if file.suffix == ".md":
            links = _RELATIVE_LINK.findall(file.read_text(encoding="utf-8"))
            waiting.extend((file.parent / link).resolve() for link in links)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the repository's pages, pictures and linked examples to the site."""
    for file in linked_files():
        path = file.relative_to(ROOT).as_posix()
        files.append(File(path, str(ROOT), config.site_dir, config.use_directory_urls))
    return files


def on_page_content(content: str, **_: object) -> str:
    """Typeset each formula as MathML, which browsers draw without a script or a download."""

    def typeset(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return _FORMULA.sub(typeset, content)
