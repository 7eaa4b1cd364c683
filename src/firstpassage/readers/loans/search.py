"""Find a portfolio in a file: its sheet, its headings, and its rows. Offer any others."""

from collections.abc import Mapping
from itertools import islice, pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array
from ..._messages import Blank, Choice, Option, Problem, counted
from ...ratings import grade
from ..areas import Area
from ..headings import UNIT_WORDS, Roles, heads, is_footnote, point_at
from ..labels import is_placeholder
from ..report import Report
from ..sheets import Cell, Sheet, at, each, filled
from ..values import any_amount, proportion, text, words
from .columns import TOTAL, is_whole, roles_in

MOST_LOANS = 1_000_000
SEARCHED_ROWS = 200  # of each sheet, for its headings
MOST_HEADINGS = 2000


class Block(NamedTuple):
    """A sheet, and a row of it that may hold the headings of a portfolio."""

    sheet: Sheet
    top: int
    roles: Roles

    @property
    def header(self) -> list[Cell]:
        return self.sheet.rows[self.top]


def find_block(
    sheets: list[Sheet], area: Area | None, chosen: Mapping[str, str], report: Report
) -> Block:
    """The one block that is plainly the portfolio. The `report` is left on its sheet."""
    best = [_best_block(sheet, area, chosen) for sheet in sheets]
    whole = [block for block in best if is_whole(block.roles) and _has_rows(block)]
    if len(whole) != 1 and len(best) > 1:
        what = "several sheets hold a portfolio" if whole else "no sheet plainly holds a portfolio"
        report.stop(Problem(what, choices=choices(whole or best, chosen)))
    [block] = whole or best
    report.use(block.sheet)
    if not block.roles:
        fix = point_at("exposure", Blank("HEADING"))
        report.stop(Problem("found no row of headings such as rating, exposure", fix))
    if block.sheet.is_frame:
        return block
    if len(_sides(block.header, chosen)) > 1:
        report.stop(Problem("portfolios lie side by side", choices=choices([block], chosen)))

    size = len(block.sheet.rows)
    longer = [other for other in best if _is_rated(other.roles) and len(other.sheet.rows) > size]
    if longer:
        what = f"sheet {block.sheet.name!r} was read, but a longer one also has ratings"
        report.doubts.append(Problem(what, choices=choices([block, *longer], chosen)))
    if any(_is_header(row, chosen) for row in block.sheet.rows[: block.top]):
        what = f"the portfolio above row {block.top + 1} was not read"
        report.doubts.append(Problem(what, choices=choices([block], chosen)))
    return block


def _best_block(sheet: Sheet, area: Area | None, chosen: Mapping[str, str]) -> Block:
    """The row with the most roles. An area without headings takes the nearest above it."""
    inside = sheet if area is None else sheet.within(area)
    start = 0 if area is None else area.top
    rows = islice(enumerate(inside.rows), start, start + SEARCHED_ROWS)
    blocks = [
        Block(inside, r, roles_in(row, chosen)) for r, row in rows if len(row) < MOST_HEADINGS
    ]
    best = max(blocks, key=lambda block: len(block.roles), default=Block(inside, 0, {}))
    if area is None:
        return best
    first = inside.extent()
    starts_with_loans = first and best.top > first.top and _has_numbers(inside.rows[first.top])
    if starts_with_loans or not is_whole(best.roles):
        above = sheet.within(area._replace(top=0, bottom=area.top)).rows
        for r in reversed(range(len(above))):
            if _is_header(above[r], chosen):
                inside.rows[r] = above[r]
                return Block(inside, r, roles_in(above[r], chosen))
    return best


def _has_rows(block: Block) -> bool:
    below = islice(block.sheet.rows, block.top + 1, None)
    return block.sheet.is_frame or any(map(_has_numbers, below))


def _is_rated(roles: Roles) -> bool:
    return len(roles) > 1 and ("rating" in roles or "pd" in roles)


def _has_numbers(row: list[Cell]) -> bool:
    return any(any_amount(cell) is not None for cell in row)


def _is_header(row: list[Cell], chosen: Mapping[str, str]) -> bool:
    return (
        1 < len(row) < MOST_HEADINGS and not _has_numbers(row) and is_whole(roles_in(row, chosen))
    )


def _sides(header: list[Cell], chosen: Mapping[str, str]) -> list[range]:
    """The columns of each portfolio in a row of headings. A repeat of the first divides them."""
    first = words(header[filled(header)[0]])
    starts = [k for k in filled(header) if words(header[k]) == first]
    sides = [range(*ends) for ends in pairwise([*starts, len(header)])]
    whole = [side for side in sides if _is_header(header[side.start : side.stop], chosen)]
    return whole if len(whole) > 1 else [range(MOST_HEADINGS)]


def choices(blocks: list[Block], chosen: Mapping[str, str]) -> list[Choice]:
    """Every table on the sheets of some blocks, the likeliest portfolio first."""
    found = []
    for sheet, best, best_roles in blocks:
        if (extent := sheet.extent()) is None:
            continue
        tops = {r for r, row in enumerate(sheet.rows) if _is_header(row, chosen)}
        tops.add(best if best_roles else extent.top)
        for top, end in pairwise([*sorted(tops), len(sheet.rows)]):
            roles = roles_in(sheet.rows[top], chosen)
            rows = sheet._replace(rows=sheet.rows[top:end], merged={})
            for side in _sides(sheet.rows[top], chosen):
                part = rows.within(Area(0, side.start, right=side.stop))
                wide = [r for r, row in enumerate(part.rows) if len(filled(row)) > 1]
                if area := part.extent(range(max(wide, default=0) + 1)):  # less any titles below
                    choice = sheet.choice(area._replace(top=top, bottom=top + area.bottom), top)
                    found.append(
                        ((choice.rows > 0, is_whole(roles), _is_rated(roles), choice.rows), choice)
                    )
    return [choice for _, choice in sorted(found, key=lambda pair: pair[0], reverse=True)]


def find_rows(block: Block, pointed: bool, chosen: Mapping[str, str], report: Report) -> Array:
    """The rows that hold loans or totals. Unless the user `pointed`, another table ends them."""
    sheet = block.sheet
    if sheet.labels is not None:
        return np.arange(1, len(sheet.labels) + 1)
    below = pd.RangeIndex(block.top + 1, len(sheet.rows))
    is_loan = _plain_loans(block, below)
    left_out: dict[str, list[int]] = {"blank": [], "aside": [], "title": [], "text": []}
    for r in is_loan.index[~is_loan].tolist():
        kind = _kind(sheet.rows[r], block.header)
        after_gap = kind == "text" and not is_loan.get(r - 1, False)
        if kind == "text" and (after_gap or _is_header(sheet.rows[r], chosen)):
            if not pointed and is_loan.loc[:r].any():
                _report_the_rest(block, r, chosen, report)
                is_loan.loc[r:] = False
                break
            if pointed:
                left_out["text"].append(r)
                continue
        if kind in ("loan", "text"):  # the text is then most likely a loan with faulty cells
            is_loan[r] = True
        else:
            left_out[kind].append(r)

    kept = is_loan.index[is_loan].to_numpy()
    if len(kept) > MOST_LOANS:
        raise ValueError(f"the file has more than the limit of {MOST_LOANS:,} loans")
    if not len(kept):
        report.stop(Problem("there are headings but no loans"))
    report.doubt(_last_cells(sheet, left_out["title"]), "left out, being alone in its row")
    report.doubt(_last_cells(sheet, left_out["text"]), "left out, having no number or rating")
    if asides := left_out["aside"]:
        place = report.place(_last_cells(sheet, asides))
        report.note("rows", f"{place}: left out as notes or headings{_exposure(block, asides)}")
    return _without_overlong(block, kept, report)


def _plain_loans(block: Block, rows: pd.Index) -> pd.Series:
    """Which rows have an agency's rating or an amount where those belong, and are no comment."""
    found = pd.Series(False, rows)
    for k in block.roles.get("rating", ()):
        found |= each(block.sheet.column(k, rows), grade).notna()
    for k in block.roles.get("exposure", ()):
        rest = block.sheet._replace(merged={}).column(k, found.index[~found])
        found[rest.index] = each(rest, any_amount).notna()
    first = block.sheet.column(0, rows).tolist()
    is_comment = np.array([isinstance(cell, str) and cell[:2] == "# " for cell in first], bool)
    return found & ~is_comment


def _kind(
    row: list[Cell], header: list[Cell]
) -> Literal["loan", "blank", "aside", "title", "text"]:
    """What a row is that is not plainly a loan. A total is a loan until `totals` sees it."""
    cells = [row[k] for k in filled(row)]
    if not cells:
        return "blank"
    if row == header or is_footnote(row) or all(heads(cell, UNIT_WORDS) for cell in cells):
        return "aside"
    if TOTAL.search(text(cells[0])):
        return "loan"
    if len({cell for cell in cells if not is_placeholder(cell)}) <= 1:
        return "title"
    return "loan" if any(map(proportion, cells)) else "text"


def _report_the_rest(block: Block, start: int, chosen: Mapping[str, str], report: Report) -> None:
    sheet = block.sheet
    rest = [r for r in range(start, len(sheet.rows)) if sheet.rows[r]]
    what = f"row {start + 1} starts another table, so {counted(len(rest), 'row')} went unread"
    if len(offered := choices([block], chosen)) > 1:
        ends = [r for r in rest if _is_header(sheet.rows[r], chosen)]
        parts = pairwise([*ends, len(sheet.rows)])
        amounts = [
            _amount(Block(sheet, r, roles_in(sheet.rows[r], chosen)), range(r + 1, end))
            for r, end in parts
        ]
        total = sum(amounts) + _amount(block, range(start, min(ends, default=len(sheet.rows))))
        report.doubts.append(Problem(f"{what}, with exposure {total:,.10g}", choices=offered))
    else:
        everything = str(sheet.extent(range(block.top, len(sheet.rows))))
        fix = f"to read them too, add {Option('cells', everything)}"
        report.doubts.append(Problem(what + _exposure(block, rest), fix))


def _amount(block: Block, rows: range | list[int]) -> float:
    """The sum of what stands in the column of exposures, in the rows that are not called totals."""
    if "exposure" not in block.roles:
        return 0.0
    cells = (block.sheet.rows[r] for r in rows)
    kept = (row for row in cells if not any(TOTAL.search(text(cell)) for cell in row))
    amounts = (any_amount(at(row, block.roles["exposure"][0])) for row in kept)
    return sum(amount for amount in amounts if amount is not None)


def _exposure(block: Block, rows: list[int]) -> str:
    return f", with exposure {total:,.10g}" if (total := _amount(block, rows)) else ""


def _last_cells(sheet: Sheet, rows: list[int]) -> pd.Series:
    return pd.Series({(r, len(sheet.rows[r]) - 1): sheet.rows[r][-1] for r in rows}, dtype=object)


def _without_overlong(block: Block, rows: Array, report: Report) -> Array:
    """In a text file, a cell past the last heading shows that a row has been split wrongly."""
    sheet, width = block.sheet, len(block.header)
    overlong = [r for r in rows.tolist() if len(sheet.rows[r]) > width]
    beyond = _last_cells(sheet, overlong)
    if not sheet.separator:
        if overlong:
            report.note("not used", f"{report.place(beyond)}, having no heading")
        return rows
    fix = "put quotation marks around any name or number that holds the separator"
    report.fault(beyond, "a value has no heading", fix)
    return rows if len(overlong) == len(rows) else rows[~np.isin(rows, overlong)]
