"""Markets from tables: CSV, spreadsheets, data frames and their like.

`read_table` runs the steps in order. `grid`, `workbook` or `objects` gives the cells. `header` finds the
header, which makes a `Frame` (`frame`). `columns` gives each column its role, helped by `labels`, `row_names`
and `field_columns`. `doubts` asks about columns that might be misread. Then one layout reads the frame:
`wide` has those with a row for each buyer, and `long` those with a row for each bid. They read single cells
with `cell_numbers` and `bundles`. `writer` goes the other way.

Each layout has one recogniser and one reader. If two recognise a table, the user is asked.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from markets.formats.questions import Unrecognised, remedy
from markets.formats.reading import Reading
from markets.formats.source import Source
from markets.formats.tables import labels, long, wide
from markets.formats.tables.columns import assign_roles
from markets.formats.tables.doubts import (
    ask_about_bid_numbers,
    ask_about_headcounts,
    doubtful_names,
    with_converted_items,
)
from markets.formats.tables.field_columns import read_fields, with_labelled_fields
from markets.formats.tables.frame import Frame, question, with_role
from markets.formats.tables.grid import TableGrid, row_number, text_grid
from markets.formats.tables.header import split_header
from markets.formats.tables.row_names import with_made_up_names
from markets.formats.tables.workbook import workbook_grid
from markets.market import AnyMarket, for_kind
from runtime.errors import InputError, quoted, require_choice


@dataclass(frozen=True)
class TableLayout:
    """One way to lay a market out in a table.

    `meaning` describes it in the "Read" line. `is_list` says that a row is one bid. `is_turned` says that the
    buyers run across the top; `recognises` and `read` then see the table after it has been transposed.
    """

    meaning: str
    recognises: Callable[[Frame], bool]
    read: Callable[[Frame], AnyMarket]
    is_list: bool = False
    is_turned: bool = False


LAYOUTS = {
    "matrix": TableLayout("a matrix, one buyer a row", wide.has_items, wide.read_matrix),
    "item-rows": TableLayout(
        "a matrix, one buyer a column", wide.has_items, wide.read_matrix, is_turned=True
    ),
    "bundle-columns": TableLayout("values of bundles, one buyer a row", wide.has_bundles, wide.read_bundles),
    "bundle-rows": TableLayout(
        "values of bundles, one buyer a column", wide.has_bundles, wide.read_bundles, is_turned=True
    ),
    "bids": TableLayout("a list, one bid a row", long.has_bids, long.read_bids, is_list=True),
    "incidence": TableLayout(
        "0/1 incidence, one bid a row", long.has_incidence, long.read_incidence, is_list=True
    ),
    "quantities": TableLayout(
        "a list, one quantity a row", long.has_quantities, long.read_quantities, is_list=True
    ),
}


def read(source: Source) -> Reading:
    """Read a text file or a workbook as a table."""
    return read_table(workbook_grid(source) if source.is_workbook else text_grid(source.text), source)


def read_table(grid: TableGrid, source: Source) -> Reading:
    """Read a market from the cells of a table, in the layout that is stated or else recognised."""
    name = source.options.layout
    if name is not None:
        require_choice("layout", name, LAYOUTS)
    header, start = split_header(grid, source)
    body = grid.rows[start:]
    columns = tuple(sorted(set(header).union(*body)))
    frame = assign_roles(
        Frame(source, grid.delimiter, header, body, columns),
        None if name in (None, "incidence") else LAYOUTS[str(name)].is_list,
    )
    frame = with_converted_items(frame)
    layout = LAYOUTS[name or _recognised(frame)]
    try:
        _check_rows(frame, dict(zip(map(row_number, body), grid.widths[start:], strict=False)))
    except InputError as error:
        # Any text with commas gets this far, so only a known label shows that a table was meant.
        is_table = any(labels.role_of(cell.text) for cell in header.values())
        raise (error if is_table else Unrecognised(f"as a table, {error}")) from None
    frame = _with_buyers_as_rows(frame, layout)
    _refuse_totals(frame)
    ask_about_headcounts(frame)
    ask_about_bid_numbers(frame)
    market = layout.read(frame)
    has_distinct_items = for_kind(market, lambda _: True, lambda _: False)
    if source.options.units is not None and has_distinct_items:
        source.warn("--units is ignored, since the table has distinct items; --supply sets their copies")
    # In a list, each name stands in a column whose role is known, so none is in doubt.
    doubtful = frozenset[str]() if frame.is_list else for_kind(market, doubtful_names, lambda _: frozenset())
    description = "; ".join([layout.meaning, *frame.remarks])
    return Reading(market, description, read_fields(frame, market.buyers), doubtful)


def _with_buyers_as_rows(frame: Frame, layout: TableLayout) -> Frame:
    """Return the frame as this layout's reader needs it: named, and transposed if need be."""
    if layout.is_turned:
        # These columns are buyers after all, so one called "budget" is asked about like any odd name.
        if stated := frame.fields.keys() & frame.stated_roles:
            raise frame.error(
                f"the buyers run across the table, so a column cannot hold their {min(stated)}s"
            )
        frame = replace(frame, columns=tuple(sorted([*frame.columns, *frame.fields.values()])), fields={})
        return with_labelled_fields(wide.transposed(with_made_up_names(frame, across="b", down="g")))
    return replace(with_made_up_names(frame, across="g", down="b"), items_are_rows=False)


def _recognised(frame: Frame) -> str:
    """Return the name of the one layout that fits. Lists take precedence over matrices."""
    fitting = [name for name, layout in LAYOUTS.items() if layout.is_list and layout.recognises(frame)]
    if not fitting:
        for name, layout in LAYOUTS.items():
            runs_the_right_way = not layout.is_list and layout.is_turned == frame.items_are_rows
            if runs_the_right_way and layout.recognises(_with_buyers_as_rows(frame, layout)):
                fitting.append(name)
    if len(fitting) > 1:
        readings = ", or as ".join(LAYOUTS[name].meaning for name in fitting)
        raise frame.question(
            f"the table can be read as {readings}", *(remedy("layout", name) for name in fitting)
        )
    return fitting[0]


def _check_rows(frame: Frame, widths: dict[int, int]) -> None:
    """Refuse notes, and rows that are cut off or run over."""
    header = [cell.text for cell in frame.header.values()]
    unlabelled = [column for column in frame.free if header and column not in frame.header]
    needed = frame.roles["value"] if frame.is_list else max(frame.header or frame.columns, default=0)
    for row in frame.body:
        if [cell.text for cell in row.values()] == header and not frame.source.options.header:
            raise next(iter(row.values())).error("the header is repeated")
        for cell in filter(None, map(row.get, unlabelled)):
            raise cell.error(f"{quoted(cell.text)} stands under no header")
        if (width := widths.get(row_number(row), needed)) < needed:
            cause = f"it has {width} of {needed} fields; remove a note, or fill in a cut-off row"
            raise InputError(f"row {row_number(row)}: {cause}")


def _refuse_totals(frame: Frame) -> None:
    for name in frame.cells(frame.roles.get("buyer", -1)):
        if labels.is_summary(name.text) and name.text not in frame.kept:
            line = "column" if frame.items_are_rows else "row"
            raise question(
                name, f"{quoted(name.text)} looks like a summary {line}", with_role("ignore", name)
            )
