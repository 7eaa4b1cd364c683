"""Workbooks to sheets: an xlsx through `xlsx`, and xls, xlsb and ods through calamine."""

import io
import zipfile
from collections.abc import Callable

from .._messages import listed
from .report import Report
from .sheets import Sheet, Unformatted, as_rows, under_merged

MOST_BYTES = 2**30  # unpacked
Fits = Callable[[str, int, int], bool]  # whether a sheet of so many rows and cells is to be read


def read(data: bytes, wanted: str | int | None, fits: Fits, report: Report) -> list[Sheet]:
    def chosen(visible: dict[str, bool]) -> list[str]:
        if wanted is None:
            if hidden := [name for name in visible if not visible[name]]:
                report.note("file", f"passed over the hidden sheets {listed(hidden)}")
            return [name for name in visible if visible[name]]
        key = str(wanted).strip().casefold()
        found = [name for name in visible if name.strip().casefold() == key]
        if found := found or [name for k, name in enumerate(visible, 1) if str(k) == key]:
            return found
        raise ValueError(f"it has no sheet {wanted!r}, only {listed(visible, 12)}")

    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
                    raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MB")
                if "xl/workbook.xml" in map(str.lower, archive.namelist()):
                    from .xlsx import Workbook  # openpyxl is slow to load

                    workbook = Workbook(archive)
                    sheets = (workbook.sheet(name, fits) for name in chosen(workbook.visible))
                    return [sheet for sheet in sheets if sheet]
        return _other(data, chosen, fits)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a parser may raise anything, and a panic is no Exception
        message = f"cannot read the xlsx, xls or ods workbook: {error}"
        if not data.startswith(b"PK"):
            message += ". If it has a password, save it without one"
        raise ValueError(message) from None


def _other(data: bytes, chosen: Callable[..., list[str]], fits: Fits) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {s.name: s.visible == SheetVisibleEnum.Visible for s in workbook.sheets_metadata}
    of_cells = {s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
    sheets = []
    for sheet in (workbook.get_sheet_by_name(x) for x in chosen(visible) if x in of_cells):
        if fits(sheet.name, sheet.height, sheet.height * sheet.width):
            found = sheet.to_python(skip_empty_area=False)
            rows = as_rows([Unformatted(v) if type(v) is float else v for v in r] for r in found)
            merged = ((*first, last[0]) for first, last in sheet.merged_cell_ranges or ())
            sheets.append(Sheet(sheet.name, rows, merged=under_merged(rows, merged)))
    return sheets
