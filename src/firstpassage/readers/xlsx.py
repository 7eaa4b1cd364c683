"""The cells of an xlsx workbook.

Only the parts that hold them are opened, so no other can get the file refused. openpyxl opens them
all, and row by row it tells neither merged cells, hidden rows nor which formulas were never run.
"""

import io
import posixpath
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from .sheets import DAY_ZERO, Percent, Sheet, Suffixed, Unformatted, Unsaved, as_rows, under_merged

LAST_ROW = 2**22  # four times what a spreadsheet holds
TRUE = ("1", "true")


class Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.parts = {part.lower(): part for part in archive.namelist()}  # their case is free
        book, links = self._root("workbook.xml"), self._root("_rels/workbook.xml.rels")
        target = {link.get("Id"): link.get("Target", "") for link in links}
        by_kind = {
            link.get("Type", "").rpartition("/")[2]: target[link.get("Id")] for link in links
        }

        self.visible, self.paths = {}, {}
        for entry in book.iterfind("sheets/sheet"):
            name = entry.attrib["name"]
            self.visible[name] = entry.get("state", "visible") == "visible"
            self.paths[name] = next(
                (target.get(v) for k, v in entry.items() if k[-3:] == "}id"), ""
            )
        from_1904 = any(x.get("date1904") in TRUE for x in book.iter("workbookPr"))
        self.day_zero = MAC_EPOCH if from_1904 else DAY_ZERO
        self.is_stale = any(x.get("fullCalcOnLoad") in TRUE for x in book.iter("calcPr"))

        self.strings: list[str] = []
        with suppress(KeyError):  # a workbook with no text needs none
            self.strings = [
                *map(_text, self._root(by_kind.get("sharedStrings", "sharedStrings.xml")))
            ]
        self.formats: dict[str, str] | None = None  # by style, unless those cannot be read
        with suppress(KeyError, ValueError, ParseError):
            self.formats = _formats(self._root(by_kind.get("styles", "styles.xml")))

    def sheet(self, name: str, fits: Callable[[str, int, int], bool]) -> Sheet | None:
        """None for a chart, or for a sheet with more rows and cells than `fits`."""
        xml = self._xml(path) if (path := self.paths[name]) else b""
        xml = re.sub(rb'<c r="[^>]*(/>|></c>)', b"", xml)  # blank cells that have only a format
        if b"<sheetData" not in xml or not fits(name, xml.count(b"</c></row>"), xml.count(b"</c>")):
            return None
        values: list[list[object]] = []
        hidden, merged, formulas = [], [], []
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == "row":
                r = int(element.get("r", len(values) + 1)) - 1
                if not 0 <= r < LAST_ROW:
                    raise ValueError(f"it has a row numbered {r + 1}")
                values += [[] for _ in range(len(values), r + 1)]
                formulas += [(r, k) for k in self._fill(values[r], element)]
                if element.get("hidden") in TRUE:
                    hidden.append(r)
                element.clear()
            elif element.tag == "mergeCell":
                left, top, _, bottom = range_boundaries(element.attrib["ref"])
                merged.append((top - 1, left - 1, bottom - 1))
        if self.is_stale:
            _mark_unsaved_zeros(values, formulas)
        rows = as_rows(values)
        covered = under_merged(rows, merged)
        return Sheet(name, rows, merged=covered, hidden=hidden, day_zero=self.day_zero)

    def _fill(self, values: list[object], row: Element) -> list[int]:
        """Put a row's values in their columns. Returns the columns of its formulas."""
        formulas = []
        for cell in row.iterfind("c"):
            k = coordinate_to_tuple(address)[1] - 1 if (address := cell.get("r")) else len(values)
            values += [""] * (k + 1 - len(values))
            values[k] = self._value(cell)
            if cell.find("f") is not None:
                formulas.append(k)
        return formulas

    def _value(self, cell: Element) -> object:
        kind, saved = cell.get("t", "n"), cell.findtext("v")
        if (inline := cell.find("is")) is not None:
            return _text(inline)
        if not saved:  # only a formula that gives text may save an empty value
            is_empty_text = kind == "str" and saved is not None
            return "" if is_empty_text or cell.find("f") is None else Unsaved("=...")
        if kind == "s":
            return self.strings[int(saved)]
        if kind == "b":
            return saved in TRUE
        if kind != "n":
            return saved[:10] if kind == "d" else unescape(saved)
        if len(saved) > 15 and saved.isdigit():  # an identifier, which would lose digits
            return saved
        if self.formats is None:
            return Unformatted(saved)
        return self._formatted(float(saved), self.formats.get(cell.get("s", "0"), ""))

    def _formatted(self, number: float, code: str) -> object:
        is_date, is_percent, unit = _meaning(code)
        if is_date:
            with suppress(OverflowError, ValueError):
                return from_excel(number, self.day_zero)
        if is_percent:
            return Percent(number)
        if not unit:
            return number
        suffixed = Suffixed(number)
        suffixed.unit = unit
        return suffixed

    def _xml(self, path: str) -> bytes:
        """A part, with no namespace on its tags. Strict workbooks differ in little else."""
        part = posixpath.normpath(posixpath.join("/xl", path))[1:]
        xml = self.archive.read(self.parts.get(part.lower(), part))
        if prefix := re.match(rb"[^<]*(?:<\?.*?\?>\s*)?<(\w+):", xml):
            xml = re.sub(rb"(</?)%s:" % prefix[1], rb"\1", xml)
        return re.sub(rb"""\sxmlns=["'][^"']*["']""", b"", xml)

    def _root(self, path: str) -> Element:
        return fromstring(self._xml(path))


def _text(string: Element) -> str:
    """Plain or in styled runs, but without any phonetic guide. _x000D_ is an escaped character."""
    parts = [*string.iterfind("t"), *string.iterfind("r/t")]
    return str(unescape("".join(part.text or "" for part in parts)))


def _formats(styles: Element) -> dict[str, str]:
    own = {
        int(x.attrib["numFmtId"]): x.get("formatCode") for x in styles.iterfind("numFmts/numFmt")
    }
    numbers = (int(style.get("numFmtId", 0)) for style in styles.iterfind("cellXfs/xf"))
    return {str(k): own.get(n) or BUILTIN_FORMATS.get(n, "") for k, n in enumerate(numbers)}


@lru_cache(1024)
def _meaning(code: str) -> tuple[bool, bool, str]:
    """Whether a number format shows a date, or scales by 100; and any unit that it only prints.

    Trailing commas show thousands or millions, so an M after them is not for months.
    """
    literal = r'"[^"]*"|\\.|[_*].|\[[^]]*\]'  # quoted, escaped, padding, or a colour or condition
    # The first section is for positive numbers, unless it has a condition of its own.
    sections = code.split(";") if re.match(r"[^;]*\[[<>=]", code) else [code]
    percent = any("%" in re.sub(literal, "", part).split(";")[0] for part in sections)
    digits, units = r"[0#.,]*[0#.]", "%|bps?|[MYQ]|months?|years?"
    suffix = rf'(?i)(?:\[[^]]*\])*{digits}\\? ?["\\] ?({units})"?(_.)*(;|$)'
    unit = next(filter(None, (re.match(suffix, part) for part in sections)), None)
    return is_date_format(code), percent, unit[1] if unit else ""


def _mark_unsaved_zeros(values: list[list[object]], formulas: list[tuple[int, int]]) -> None:
    """A library may save 0 for each formula, with a request to recalculate."""
    worked = {k for r, k in formulas if values[r][k] not in (0, "", "=...")}
    for r, k in formulas:
        if values[r][k] == 0 and k not in worked:
            values[r][k] = Unsaved("=...")
