"""Which of the rows under a portfolio's headings are loans. All others are reported."""

from enum import Enum, auto
from itertools import islice

import pandas as pd

from ..._messages import Problem, counted
from ...ratings import grade
from ...soundness import says_total
from ..areas import ANY_RANGE
from ..headings import UNIT_WORDS, heads, is_footnote
from ..labels import is_placeholder
from ..report import Report
from ..sheets import Sheet, filled, where
from ..values import any_amount, proportion
from .block import Block

MOST_LOANS = 1_000_000


class Kind(Enum):
    """Of a row that is not plainly a loan."""

    KEPT = auto()  # a total, or most likely a loan with faulty cells
    BLANK = auto()
    ASIDE = auto()  # a note, a row of units, or the same headings again
    TITLE = auto()  # it says only one thing
    HEADINGS = auto()  # words that seem to start another table


def find_rows(block: Block, cells_given: bool, report: Report) -> pd.Index:
    """The rows that hold loans or totals. Another table ends them, unless `cells` was given."""
    sheet = block.sheet
    end = sheet.height
    if sheet.is_frame:  # which has no notes or titles
        return pd.RangeIndex(1, end)
    others: dict[int, Kind] = {}
    for r in _not_plainly_loans(block):
        kind = _kind(block, r, follows_a_loan=r - 1 != block.top and r - 1 not in others)
        if kind is Kind.HEADINGS and not cells_given:
            loans_so_far = r - (block.top + 1) - len(others)
            if not loans_so_far:  # there is no table to end, so let its faulty cells be named
                continue
            _report_the_rest(block, r, report)
            end = r
            break
        if kind is not Kind.KEPT:
            others[r] = kind

    loans = pd.RangeIndex(block.top + 1, end).drop(list(others))
    if len(loans) > MOST_LOANS:
        raise ValueError(f"the file has more than the limit of {MOST_LOANS:,} loans")
    _report_others(block, others, report)
    return _without_overlong(block, loans, report)


def _not_plainly_loans(block: Block) -> list[int]:
    """The comments, and the rows with neither an agency's rating nor an amount where those go."""
    sheet = block.sheet
    unsure = pd.RangeIndex(block.top + 1, len(sheet.rows))
    for k in block.roles.get("rating", ()):
        unsure = unsure[where(sheet.column(k, unsure), lambda cell: grade(cell) is None)]
    for k in block.roles.get("exposure", ()):
        cells = sheet._replace(merged={}).column(k, unsure)
        unsure = unsure[where(cells, lambda cell: any_amount(cell) is None)]
    below = islice(enumerate(sheet.rows), block.top + 1, None)
    comments = (r for r, row in below if row and isinstance(row[0], str) and row[0][:2] == "# ")
    return sorted({*unsure, *comments})


def _kind(block: Block, r: int, follows_a_loan: bool) -> Kind:
    row = block.sheet.rows[r]
    cells = [row[k] for k in filled(row)]
    if not cells:
        return Kind.BLANK
    if row == block.header or is_footnote(row) or all(heads(cell, UNIT_WORDS) for cell in cells):
        return Kind.ASIDE
    if says_total(cells[0]):
        return Kind.KEPT
    if len({cell for cell in cells if not is_placeholder(cell)}) <= 1:
        return Kind.TITLE
    if any(map(proportion, cells)):
        return Kind.KEPT
    return Kind.HEADINGS if block.is_header(row) or not follows_a_loan else Kind.KEPT


def _report_others(block: Block, others: dict[int, Kind], report: Report) -> None:
    def left_out(kind: Kind, why: str) -> tuple[pd.Series, str]:
        rows = [r for r in others if others[r] is kind]
        return _last_cells(block.sheet, rows), f"left out{_with(block.exposure(rows))}, {why}"

    report.doubt(*left_out(Kind.TITLE, "being alone in its row"))
    report.doubt(*left_out(Kind.HEADINGS, "having no number or rating"))
    asides, what = left_out(Kind.ASIDE, "as notes or headings")
    if len(asides):
        report.note("rows", f"{report.place(asides)}: {what}")


def _report_the_rest(block: Block, start: int, report: Report) -> None:
    sheet = block.sheet
    rest = [r for r in range(start, len(sheet.rows)) if sheet.rows[r]]
    what = f"row {start + 1} starts another table, so {counted(len(rest), 'row')} went unread"
    what += _with(block.exposure(rest))
    report.doubts.append(Problem(what, ANY_RANGE))


def _with(exposure: float) -> str:
    return f", with exposure {exposure:,.10g}" if exposure else ""


def _last_cells(sheet: Sheet, rows: list[int]) -> pd.Series:
    return pd.Series({(r, len(sheet.rows[r]) - 1): sheet.rows[r][-1] for r in rows}, dtype=object)


def _without_overlong(block: Block, rows: pd.Index, report: Report) -> pd.Index:
    """In a text file, a cell past the last heading shows that a row has been split wrongly."""
    sheet, width = block.sheet, len(block.header)
    overlong = [r for r in rows.tolist() if len(sheet.rows[r]) > width]
    beyond = _last_cells(sheet, overlong)
    if not sheet.separator:
        if overlong:
            report.note("not used", f"{report.place(beyond)}, having no heading")
        return rows
    mark = "a comma, such as 1,500" if sheet.separator == "," else "the separator"
    fix = f"put quotation marks around any cell that holds {mark}, or add a heading"
    report.fault(beyond, "a value has no heading", fix)
    return rows if len(overlong) == len(rows) else rows.drop(overlong)
