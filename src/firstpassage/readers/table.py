"""Step 2 for a portfolio: its sheet, its headings, and which of the rows below them are loans."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Option, counted, listed, refusal
from ..ratings import grade, rank
from . import columns
from .cells import ANY_RANGE, ANY_SHEET, SEARCHED_ROWS, SPACED, Area, Cell, Grid, Row, at, filled
from .columns import Chosen, Roles
from .report import Report
from .times import length
from .values import blanks, each, is_number, is_placeholder, proportion, text, where, words

MOST_LOANS, MOST_HEADINGS = 1_000_000, 2000
KEEP_OR_DROP = ("keep", "drop")
ROUNDING = 1e-3  # by which a total may miss its rows
NEARLY = 0.05  # by which one that is called a total may miss all the others, and still be doubted
_NOTE = re.compile(r"#(?!\w+[!?/])|\u00a9|(sources?|notes?|copyright) ?(:|$|\d{4})", re.IGNORECASE)
_TOTAL = re.compile(r"\b((sub)?totals?|summe|gesamt)\b|^(sum|all|overall|average|mean)\W*$")


@dataclass
class Table:
    """A portfolio's cells. They come as a Series, indexed by row and named for their column."""

    report: Report
    top: int  # the row of the headings
    roles: Roles
    rows: pd.Index  # those that are still taken for loans
    exposure: pd.Series = field(default_factory=pd.Series)  # to account for rows left out
    _columns: dict[int, pd.Series] = field(default_factory=dict)

    @property
    def header(self) -> Row:
        return self.report.grid.rows[self.top]

    def column(self, k: int) -> pd.Series:
        if k not in self._columns:
            self._columns[k] = self.report.grid.column(k, self.rows)
        elif len(self._columns[k]) > len(self.rows):
            self._columns[k] = self._columns[k].loc[self.rows]
        return self._columns[k]

    def cells(self, role: str) -> pd.Series:
        """Those of a role's first column. They are NaN if it has none."""
        if role not in self.roles:
            return pd.Series(np.nan, self.rows, name=0)
        return self.column(self.roles[role][0])

    def titles(self) -> list[Cell]:
        return [cell for row in self.report.grid.rows[: self.top] for cell in row]

    def headings(self, k: int, role: str) -> list[Cell]:
        """A column's heading, any row of units under it, and the titles that mention its role."""
        grid = self.report.grid
        above = map(grid.row, range(self.top, min(self.rows[0], self.top + 3)))
        own = [at(row, k) for row in above if not is_number(at(row, k))]
        return own + [x for x in self.titles() if role in words(x).replace("pds", "pd").split()]

    def about(self, rows: pd.Index) -> str:
        return f"{counted(len(rows), 'row')} with exposure {self.exposure.loc[rows].sum():,.10g}"

    def leave_out(self, cells: pd.Series, why: str) -> None:
        """Drop the rows of some cells, and say so."""
        if len(cells) == len(self.rows):
            self.report.stop(f"no loans are left, as all are {why}")
        if len(cells):
            what = f"{self.about(cells.index)}, left out as {why}"
            self.report.note("rows", f"{self.report.place(cells)}: {what}")
            self.rows = self.rows.drop(cells.index)


def with_row_names(grid: Grid) -> Grid:
    """R writes a name before each row, and no heading for it. Such a table gets a blank heading.

    A comma in a number also makes a row one cell too long, and that is left to be refused.
    """
    if not grid.separator or len(header := grid.rows[0]) < 2:
        return grid
    body = list(filter(None, grid.rows[1:]))
    if not body or any(len(row) != len(header) + 1 for row in body):
        return grid
    names = [row[0] for row in body]
    is_counted = names == [*map(str, range(1, len(body) + 1))]
    split = r"(?<![\d.])\d{1,3},\d{3}\b|(^|,)0,\d" + ("" if is_counted else r"|(^|[^\w.])\d+,\d")
    is_split = grid.separator == "," and all(re.search(split, ",".join(map(str, x))) for x in body)
    is_of_rates = all(map(length, names)) or all(length(x) or rank(x) is not None for x in header)
    is_likely = is_counted or grid.quotes_names or is_of_rates
    if (is_counted and grid.quotes_names) or (is_likely and not is_split):
        return replace(grid, rows=[["", *header], *grid.rows[1:]])
    return grid


def is_note(row: Row) -> bool:
    """Whether a row that is not blank is a comment. A starred label with numbers is data."""
    first, *rest = (row[k] for k in filled(row))
    is_starred = text(first).startswith(("*", "\u2020")) and not any(map(proportion, rest))
    return is_starred or bool(_NOTE.match(text(first)))


def check_widths(rows: pd.Index, header: Row, report: Report) -> pd.Index:
    """Ask about the rows of a text file that were split wrongly. Returns the overlong ones."""
    grid, width = report.grid, len(header)
    if not grid.separator:
        return rows[:0]
    widths = np.fromiter(map(len, grid.rows), int)[rows]
    mark = "a comma, such as 1,500" if grid.separator == "," else "the separator"
    fix = f"put quotation marks around any cell that holds {mark}, or add a heading"
    report.ask("a value has no heading", fix, _last_cells(grid, rows[widths > width]))
    if grid.separator in SPACED:
        short = _last_cells(grid, rows[widths < width])
        report.ask("spaces cannot show which cells are blank", "write - in each blank", short)
    return rows[widths > width]


def _last_cells(grid: Grid, rows: pd.Index) -> pd.Series:
    return pd.Series({(r, len(grid.row(r)) - 1): grid.row(r)[-1] for r in rows}, dtype=object)


def _roles(row: Row, chosen: Chosen) -> Roles:
    return columns.find_roles(row, columns.ROLES, chosen) if 1 < len(row) < MOST_HEADINGS else {}


def _is_whole(roles: Roles) -> bool:
    return "exposure" in roles and _is_rated(roles)


def _is_rated(roles: Roles) -> bool:
    return len(roles) > 1 and ("rating" in roles or "pd" in roles)


def _best_headings(grid: Grid, area: Area | None, chosen: Chosen) -> tuple[Grid, int, Roles]:
    """The row with the most roles, above the first loan. An area may take the nearest above it."""
    grid = with_row_names(grid)
    inside, start = grid.within(area), area.top if area else 0
    top, best = 0, {}
    for r, row in islice(enumerate(inside.rows), start, start + SEARCHED_ROWS):
        if _is_whole(best) and any(map(is_number, row)):
            break
        roles = _roles(row, chosen)
        if (_is_whole(roles), len(roles)) > (_is_whole(best), len(best)):
            top, best = r, roles
    first = next(filter(None, inside.rows), [])
    if area and (any(map(is_number, first)) or not _is_whole(best)):
        above = grid.within(area._replace(top=0, bottom=area.top)).rows
        for r in reversed(range(len(above))):
            if not any(map(is_number, above[r])) and _is_rated(roles := _roles(above[r], chosen)):
                inside.rows[r] = above[r]
                return inside, r, roles
    return inside, top, best


def has_headings(grid: Grid, area: Area | None, chosen: Chosen) -> bool:
    roles = _best_headings(grid, area, chosen)[2]
    return _is_whole(roles) or (_is_rated(roles) and grid.separator not in SPACED)


def find_headings(grids: list[Grid], area: Area | None, chosen: Chosen) -> Table:
    """The one sheet that has a portfolio's headings, with all the rows below them."""
    tables = [
        Table(Report(grid), top, roles, pd.RangeIndex(top + 1, grid.height))
        for grid, top, roles in (_best_headings(grid, area, chosen) for grid in grids)
    ]
    whole = [table for table in tables if _is_whole(table.roles) and len(table.rows)]
    too_wide = (len(row) >= MOST_HEADINGS for grid in grids for row in grid.rows[:SEARCHED_ROWS])
    if not whole and any(too_wide):
        raise refusal(f"a row is at or over the limit of {MOST_HEADINGS:,} headings", ANY_RANGE)
    longest = max((len(table.rows) for table in whole), default=0)
    longer = [table for table in tables if _is_rated(table.roles) and len(table.rows) > longest]
    likely = (
        [table for table in tables if any(table is x for x in whole + longer)] if whole else tables
    )
    if len(likely) > 1:
        what = (
            "several sheets may hold a portfolio" if whole else "no sheet plainly holds a portfolio"
        )
        raise refusal(f"{what}: {listed((x.report.grid.sheet for x in likely), 99)}", ANY_SHEET)
    [table] = likely
    if not table.roles:
        what = (
            f"found no row of headings such as rating, exposure in the first {SEARCHED_ROWS} rows"
        )
        table.report.stop(what, columns.point_at("exposure"))
    return table


def set_notes_aside(table: Table, chosen: Chosen) -> list[int]:
    """Leave out the rows that are blank, notes or headings. Returns those that may start a block.

    A row is a loan or a total if it has an amount or a rating, or follows one and seems to try.
    """
    report, grid = table.report, table.report.grid
    unsure = table.rows[np.isnan(table.exposure)]
    for k in table.roles.get("rating", ()):
        unsure = unsure[where(grid.column(k, unsure), lambda cell: grade(cell) is None)]
    first = table.column(0)
    comments = first.index[[str(cell)[:2] == "# " for cell in first.tolist()]]
    numeric = [
        k for role in ("exposure", "pd", "lgd", "recovery") for k in table.roles.get(role, ())
    ]
    needed = numeric + table.roles.get("rating", [])
    same = _roles(table.header, chosen)

    aside: dict[int, Row] = {}
    for r in unsure.union(comments).tolist():
        row = grid.row(r)
        said = {cell for cell in row if not is_placeholder(cell)}
        has_begun = r - table.top - 1 > len(aside)
        if len(said) <= 1 or is_note(row) or row == table.header:
            aside[r] = row
        elif _is_whole(roles := _roles(row, chosen)):
            if has_begun and roles != same:
                report.stop(f"row {r + 1} heads another portfolio", ANY_RANGE)
            aside[r] = row
        elif all(columns.heads(cell, columns.UNIT_WORDS) for cell in said):
            aside[r] = row
        else:
            has_digits = any(re.search(r"\d", text(at(row, k))) for k in numeric)
            follows = has_begun and r - 1 not in aside and any(at(row, k) != "" for k in needed)
            if not has_digits and not follows:
                aside[r] = row

    notes = pd.Index([r for r, row in aside.items() if row], int)
    if len(notes):
        what = f"{table.about(notes)}, left out as notes or headings"
        report.note("rows", f"{report.place(_last_cells(grid, notes))}: {what}")
    table.rows = table.rows.drop(list(aside))
    if len(table.rows) > MOST_LOANS:
        report.stop(f"the file has more than the limit of {MOST_LOANS:,} loans")
    if table.rows.empty:
        report.stop("there are headings but no loans")
    return [r for r in notes if not is_note(aside[r]) and aside[r] != table.header]


def settle_hidden(table: Table, choice: str | None) -> None:
    if not len(hidden := table.rows.intersection(table.report.grid.hidden)):
        return
    cells = table.cells("exposure").loc[hidden]
    if choice == "drop":
        table.leave_out(cells, "hidden")
    elif choice is None:
        what = f"{table.about(hidden)}, hidden in the sheet"
        table.report.ask(what, Option("hidden", *KEEP_OR_DROP), cells)


def drop_totals(table: Table, choice: str | None, is_tidy: bool) -> bool:
    """Leave out the rows that add up others. Returns whether one added up all the loans."""
    labels = [0, *table.roles.get("name", ()), *table.roles.get("rating", ())]
    called = pd.Series(False, table.rows)
    for k in set(labels):
        called |= where(table.column(k), _says_total)
    has_rating = where(table.cells("rating"), lambda cell: text(cell) and not _says_total(cell))
    unrated = ~has_rating & blanks(table.cells("pd"))
    nameless = table.cells("name").isin(["", np.nan])
    is_last = table.rows == table.rows[-1]
    unlabelled = nameless & (unrated | (is_last & ~nameless.all()))
    if is_tidy:
        called &= nameless | unrated

    # Equal exposures are common, so a row that is not called a total must add up two or more.
    exposure = table.exposure.loc[table.rows]
    fewest = np.select([called, unlabelled], [1, 2], 0)
    above = _rows_added(exposure.to_numpy(), fewest)
    below = _rows_added(exposure.mask(above > 0).to_numpy()[::-1], fewest[::-1])[::-1]
    added = np.maximum(above, below)
    is_subtotal = each(table.cells("name")[called], lambda x: "subtotal" in text(x).lower(), bool)
    is_no_firm = unrated | is_subtotal.reindex(table.rows, fill_value=False)
    is_total = (added > 1) | (called & is_no_firm & ((added == 1) | exposure.isna()))

    rest = exposure[~is_total].sum() - exposure
    is_near = abs(exposure - rest) < NEARLY * exposure
    doubted = called & ~is_total & (is_no_firm | is_near)
    cells = table.cells("exposure")
    if choice is None:
        what = f"{table.about(table.rows[doubted])}, called a total but not plainly one"
        table.report.ask(what, Option("summaries", *KEEP_OR_DROP), cells[doubted])
    if choice != "keep":
        is_total |= doubted
    table.leave_out(cells[is_total], "totals")
    return bool(added.max() == len(table.rows))


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.search(cell.lower()))


def _rows_added(exposure: Array, fewest: Array) -> Array:
    """How many rows above it each row is the sum of, or 0. It is tried if its `fewest` is not 0.

    A grand total adds up all the loans before it, and a subtotal those since the last total.
    """
    known = ~np.isnan(exposure)
    sums = np.r_[0, np.where(known, exposure, 0).cumsum()]  # before each row
    counts = np.r_[0, known.cumsum()]
    found = np.zeros(len(exposure), int)
    since = 0  # the row after the last sum
    totals, in_totals = 0, 0.0  # the sums so far: their number, and their exposure
    for k in np.flatnonzero(known & (fewest > 0)).tolist():
        everything = counts[k] - totals, sums[k] - in_totals
        section = counts[k] - counts[since], sums[k] - sums[since]
        for count, amount in everything, section:
            if count >= fewest[k] and abs(exposure[k] - amount) <= ROUNDING * exposure[k]:
                found[k] = count
                since = k + 1
                totals += 1
                in_totals += exposure[k]
                break
    return found


def check_blocks(table: Table, subheadings: list[int]) -> None:
    """Runs of loans with something between them may be separate portfolios."""
    rows = table.rows.to_numpy()
    gaps = np.diff(rows) - 1
    runs = np.split(rows, np.flatnonzero(gaps) + 1)
    is_headed = any(rows[0] < r < rows[-1] for r in subheadings)
    if is_headed or (gaps > 1).any() or sum(len(run) > 1 for run in runs) > 1:
        blocks = listed((f"{run[0] + 1}:{run[-1] + 1}" for run in runs), 12)
        whole = Option("cells", f"{table.top + 1}:{rows[-1] + 1}")
        what = f"the loans in rows {blocks} may be separate portfolios, or one with {whole}"
        table.report.ask(what, ANY_RANGE)
