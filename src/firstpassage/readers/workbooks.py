"""Step 1 for workbooks: xlsx through openpyxl, and xls, xlsb and ods through calamine."""

import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from .._messages import listed, refusal
from .._warnings import without_foreign_warnings
from .cells import UNSAVED, Formatted, Grid, Row, as_row, at, check_size

MOST_BYTES = 2**30  # unpacked
#: What openpyxl does not tell of a workbook, and the mark that shows it.
SIGNS = {"formulas": b"</f>", "no values": b"</f></c>", "stale": b'fullCalcOnLoad="1"'}
#: Each sheet by its name, with None for a chart; and the names of the hidden ones.
Sheets = tuple[dict[str, Grid | None], list[str]]


def sheets(data: bytes, wanted: str | int | None) -> list[Grid]:
    """The sheet that is `wanted`, or else all that are visible."""
    try:
        grids, hidden = _read(data)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # a parser may raise anything, and a panic is no Exception
        fix = "" if data.startswith(b"PK") else "if it has a password, save it without one"
        raise refusal(f"cannot read the xlsx, xls or ods workbook: {fault}", fix) from None
    names = [name for name in grids if name not in hidden]
    if wanted is not None:
        key = str(wanted).strip().casefold()
        names = [name for name in grids if name.strip().casefold() == key]
        names = names or [name for k, name in enumerate(grids, 1) if str(k) == key]
    passed = f"; passed over the hidden sheets {listed(hidden)}" if hidden and not wanted else ""
    found = [
        replace(grid, sheet=name, origin=f"sheet {name!r}{passed}")
        for name in names
        if (grid := grids[name])
    ]
    if not found:
        what = "visible sheet of cells" if wanted is None else f"sheet {wanted!r}"
        raise refusal(f"the workbook has no {what}, only {listed(grids, 12)}")
    return found


def _read(data: bytes) -> Sheets:
    if not data.startswith(b"PK"):
        return _by_calamine(data, has_merges=True)
    signs: set[str] = set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MB")
        is_ods = "content.xml" in archive.namelist()
        for xml in map(archive.read, archive.namelist()):
            check_size(xml.count(b"</c></row>"), xml.count(b"</c>"))
            signs |= {name for name, mark in SIGNS.items() if mark in xml}
    # openpyxl opens no ods or xlsb, and no xlsx that is strict or has a damaged style.
    with suppress(Exception), without_foreign_warnings():
        grids, hidden = _by_openpyxl(data, signs)
        if grids:
            return grids, hidden
    return _by_calamine(data, has_merges=not is_ods)


def _by_calamine(data: bytes, has_merges: bool) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids: dict[str, Grid | None] = dict.fromkeys(entry.name for entry in book.sheets_metadata)
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name, load_merged_cells=has_merges)
            check_size(sheet.total_height, sheet.total_height * sheet.total_width)
            rows = [*map(as_row, sheet.to_python(skip_empty_area=False))]
            ranges = sheet.merged_cell_ranges if has_merges else []
            copies = _copy_merged(rows, ((*first, last[0]) for first, last in ranges))
            grids[entry.name] = Grid(rows, copies=copies, hides_formats=True)
    return grids, [x.name for x in book.sheets_metadata if x.visible != SheetVisibleEnum.Visible]


def _by_openpyxl(data: bytes, signs: set[str]) -> Sheets:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), data_only=True, keep_links=False)
    written = load_workbook(io.BytesIO(data), keep_links=False) if "formulas" in signs else None
    grids: dict[str, Grid | None] = dict.fromkeys(book.sheetnames)
    for sheet in book.worksheets:
        if written:
            _mark_unsaved(sheet, written[sheet.title], signs)
        rows = _rows(sheet)
        ranges = ((x.min_row - 1, x.min_col - 1, x.max_row - 1) for x in sheet.merged_cells.ranges)
        hidden = [r - 1 for r, row in sheet.row_dimensions.items() if row.hidden]
        copies = _copy_merged(rows, ranges)
        grids[sheet.title] = Grid(rows, copies=copies, hidden=hidden, day_zero=book.epoch)
    return grids, [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]


def _rows(sheet: Any) -> list[Row]:
    """`iter_rows` would make a cell for every place up to the furthest one that has a format."""
    from openpyxl.utils.escape import unescape

    cells = [cell for cell in sheet._cells.values() if cell.value is not None]
    height = max((cell.row for cell in cells), default=0)
    check_size(height, len(cells))
    rows: list[list[object]] = [[] for _ in range(height)]
    for cell in cells:
        row, value = rows[cell.row - 1], cell.value
        if isinstance(value, str):
            value = unescape(value)
        elif cell.data_type == "n" and (shown := _unit_shown(cell.number_format)):
            value = Formatted(f"{value * shown[0]:.15g}{shown[1]}")
            value.number = float(cell.value)
        row += [""] * (cell.column - len(row))
        row[cell.column - 1] = value
    return [*map(as_row, rows)]


@lru_cache(1024)
def _unit_shown(code: str) -> tuple[int, str] | None:
    """The factor and the unit with which a number format shows a value, if it has a unit."""
    literal = r'"[^"]*"|\\.|[_*].|\[[^]]*\]'  # quoted, escaped, padding, or a colour or condition
    # The first section is for positive numbers, unless it has a condition of its own.
    sections = code.split(";") if re.match(r"[^;]*\[[<>=]", code) else [code]
    if any("%" in re.sub(literal, "", part).split(";")[0] for part in sections):
        return 100, "%"
    # Trailing commas show thousands or millions, so an M after them is not for months.
    suffix = r'(?i)(?:\[[^]]*\])*[0#.,]*[0#.]\\? ?["\\] ?(%|bps?|[MYQ]|months?|years?)"?(_.)*(;|$)'
    return next(((1, found[1]) for part in sections if (found := re.match(suffix, part))), None)


def _mark_unsaved(sheet: Any, written: Any, signs: set[str]) -> None:
    """A library saves no value for a formula, or else 0 with a request to recalculate."""
    formulas = [sheet.cell(*at) for at, cell in written._cells.items() if cell.data_type == "f"]
    worked = {cell.column for cell in formulas if cell.value}
    for cell in formulas:
        is_empty_text = cell.data_type == "str" and "no values" not in signs
        is_stale_zero = cell.value == 0 and "stale" in signs and cell.column not in worked
        if is_stale_zero or (cell.value is None and not is_empty_text):
            cell.value = UNSAVED


def _copy_merged(rows: list[Row], ranges: Iterable[tuple[int, int, int]]) -> set[tuple[int, int]]:
    """Copy each merged cell, given by its top, column and bottom, to the rows that it covers."""
    copies = set()
    for top, k, bottom in ranges:
        for r in range(top + 1, min(bottom + 1, len(rows))):
            before = [at(rows[r], j) for j in range(k)]
            rows[r] = as_row([*before, at(rows[top], k), *rows[r][k + 1 :]])
            copies.add((r, k))
    return copies
