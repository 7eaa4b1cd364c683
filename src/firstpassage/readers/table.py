"""Step 2 for a portfolio: its sheet, its headings, and which of the rows below them are loans."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Option, counted, listed, refusal
from ..ratings import grade, rank
from . import columns
from .cells import ANY_RANGE, ANY_SHEET, SEARCHED_ROWS, SPACED, Cell, Grid, Row, at, filled
from .columns import Chosen, Roles
from .report import Report
from .times import length
from .values import blanks, is_number, is_placeholder, proportion, text, texts, where, words

MOST_LOANS, MOST_HEADINGS = 1_000_000, 2000
KEEP_OR_DROP = ("keep", "drop")
ROUNDING = 1e-3  # by which a total may miss its rows
NEARLY = 0.05  # by which one that is called a total may miss all the others, and still be doubted
_NOTE = re.compile(r"#(?!\w+[!?/])|\u00a9|(sources?|notes?|copyright) ?(:|$|\d{4})", re.IGNORECASE)
_THOUSANDS, _DECIMAL_COMMA = r"(?<![\d.])\d{1,3},\d{3}\b|(^|,)0,\d", r"(^|[^\w.])\d+,\d"
_UNSPLIT = re.compile(r"[;|\t]\S|,(?!\d{3}\b)\S")  # a separator, unlike a comma in a sentence
_TOTAL = re.compile(r"\b(sub)?total[es]?\b")
#: These count only as a whole label.
_MEANS = {"average", "weighted average", "mean"}
_ONLY_A_SUM = _MEANS | {"sum", "summe", "gesamt", "gesamtsumme", "all", "overall", "portfolio"}


@dataclass
class Table:
    """A portfolio's cells. They come as a Series, indexed by row and named for their column."""

    report: Report
    options: SimpleNamespace  # the keywords of `read_portfolio`, and the `area` of its `cells`
    top: int  # the row of the headings
    roles: Roles
    rows: pd.Index  # those that are still taken for loans
    exposure: pd.Series = field(default_factory=pd.Series)  # to account for rows left out
    is_tidy: bool = False  # as the reader returns it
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

    @property
    def unused(self) -> list[int]:
        used = {k for found in self.roles.values() for k in found}
        return [k for k in filled(self.header) if k not in used]

    @property
    def titles(self) -> list[Cell]:
        return [cell for row in self.report.grid.rows[: self.top] for cell in row]

    def headings(self, k: int, role: str) -> list[Cell]:
        """A column's heading, any row of units under it, and the titles that mention its role."""
        grid = self.report.grid
        above = map(grid.row, range(self.top, min(self.rows[0], self.top + 3)))
        own = [at(row, k) for row in above if not is_number(at(row, k))]
        return own + [x for x in self.titles if role in words(x).replace("pds", "pd").split()]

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
    split = _THOUSANDS if is_counted else f"{_THOUSANDS}|{_DECIMAL_COMMA}"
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


def _last_cells(grid: Grid, rows: Iterable[int]) -> pd.Series:
    return pd.Series({(r, len(grid.row(r)) - 1): grid.row(r)[-1] for r in rows}, dtype=object)


def _roles(row: Row, chosen: Chosen) -> Roles:
    return columns.find_roles(row, columns.ROLES, chosen) if 1 < len(row) < MOST_HEADINGS else {}


def _is_whole(roles: Roles) -> bool:
    return "exposure" in roles and _is_rated(roles)


def _is_rated(roles: Roles) -> bool:
    return len(roles) > 1 and ("rating" in roles or "pd" in roles)


def _best_headings(grid: Grid, options: SimpleNamespace) -> Table:
    """The row with the most roles, above the first loan. An area may take the nearest above it."""
    grid, area, chosen = with_row_names(grid), options.area, options.columns
    inside, start = grid.within(area), area.top if area else 0
    top, best = 0, Roles()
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
                inside.rows[r], top, best = above[r], r, roles
                break
    return Table(Report(inside), options, top, best, pd.RangeIndex(top + 1, inside.height))


def has_headings(grid: Grid, options: SimpleNamespace) -> bool:
    roles = _best_headings(grid, options).roles
    return _is_whole(roles) or (_is_rated(roles) and grid.separator not in SPACED)


def find_headings(grids: list[Grid], options: SimpleNamespace) -> Table:
    """The one sheet that has a portfolio's headings, with all the rows below them.

    A longer sheet that has ratings may be the portfolio too, with an exposure that is not known.
    """
    tables = [_best_headings(grid, options) for grid in grids]
    size = min((len(x.rows) for x in tables if _is_whole(x.roles) and len(x.rows)), default=0)
    too_wide = (len(row) >= MOST_HEADINGS for grid in grids for row in grid.rows[:SEARCHED_ROWS])
    if not size and any(too_wide):
        raise refusal(f"a row has the limit of {MOST_HEADINGS:,} headings, or more", ANY_RANGE)

    def is_likely(table: Table) -> bool:
        is_longer = _is_rated(table.roles) and len(table.rows) > size
        return is_longer or (_is_whole(table.roles) and len(table.rows) > 0)

    tables = [*filter(is_likely, tables)] if size else tables
    if len(tables) > 1:
        what = "several sheets may hold a portfolio" if size else "no sheet holds a plain portfolio"
        raise refusal(f"{what}: {listed((x.report.grid.sheet for x in tables), 99)}", ANY_SHEET)
    if not tables[0].roles:
        what = f"found no row of headings such as rating, exposure in the first {SEARCHED_ROWS}"
        tables[0].report.stop(what, columns.point_at("exposure"))
    return tables[0]


def find_loans(table: Table) -> None:
    """Leave a table with the rows that are loans. Each other row is blank, a note or a total."""
    report = table.report
    notes = _notes(table)
    said = pd.Index([r for r, row in notes.items() if row], int)
    if len(said):
        what = f"{table.about(said)}, left out as notes or headings"
        report.note("rows", f"{report.place(_last_cells(report.grid, said))}: {what}")
    table.rows = table.rows.drop(list(notes))
    if len(table.rows) > MOST_LOANS:
        report.stop(f"the file has more than the limit of {MOST_LOANS:,} loans")
    if table.rows.empty:
        report.stop("there are headings but no loans")

    overlong = check_widths(table.rows, table.header, report)
    has_grand_total = _drop_totals(table)
    if not has_grand_total and table.options.area is None and not report.grid.is_frame:
        subheadings = [r for r in said if not is_note(notes[r]) and notes[r] != table.header]
        _check_blocks(table, subheadings)
    if len(overlong) < len(table.rows):  # their cells would only draw false questions
        table.rows = table.rows.difference(overlong)
    hidden = table.cells("exposure")[table.rows.isin(report.grid.hidden)]
    if table.options.hidden is None:
        what = f"{table.about(hidden.index)}, hidden in the sheet"
        report.ask(what, Option("hidden", *KEEP_OR_DROP), hidden)
    elif table.options.hidden == "drop":
        table.leave_out(hidden, "hidden")


def _notes(table: Table) -> dict[int, Row]:
    """The rows that are blank, comments, titles or headings.

    A row is a loan or a total if it has an amount or a rating, or follows one and seems to try.
    """
    grid, roles, chosen = table.report.grid, table.roles, table.options.columns
    unsure = table.rows[table.exposure.isna()]
    for k in roles.get("rating", ()):
        unsure = unsure[where(grid.column(k, unsure), lambda cell: grade(cell) is None)]
    is_comment = [type(cell) is str and cell[:2] == "# " for cell in table.column(0).tolist()]
    numeric = [k for role in ("exposure", "pd", "lgd", "recovery") for k in roles.get(role, ())]

    notes: dict[int, Row] = {}
    for r in unsure.union(table.rows[is_comment]).tolist():
        row, has_begun = grid.row(r), r - table.top - 1 > len(notes)
        said = {cell for cell in row if not is_placeholder(cell)}
        is_units = all(columns.heads(cell, columns.UNIT_WORDS) for cell in said)
        is_headings = _is_whole(own := _roles(row, chosen))
        if is_headings and has_begun and own != _roles(table.header, chosen) and not is_note(row):
            table.report.stop(f"row {r + 1} heads another portfolio", ANY_RANGE)
        if len(row) == 1 and not is_note(row) and len(_UNSPLIT.findall(text(row[0]))) > 1:
            table.report.ask("a row was not split into cells", cells=_last_cells(grid, [r]))
        has_digits = any(re.search(r"\d", text(at(row, k))) for k in numeric)
        tries = any(at(row, k) != "" for k in numeric + roles.get("rating", []))
        may_be_a_loan = has_digits or (tries and has_begun and r - 1 not in notes)
        if len(said) <= 1 or is_note(row) or is_units or is_headings or not may_be_a_loan:
            notes[r] = row
    return notes


def _drop_totals(table: Table) -> bool:
    """Leave out the rows that add up others. Returns whether one added up all the loans."""
    labels = {0, *(k for role in ("name", "rating", "sector") for k in table.roles.get(role, ()))}
    called = pd.concat([_say_total(table.column(k)) for k in labels], axis=1).any(axis=1)
    has_rating = where(table.cells("rating"), lambda x: text(x) and not _TOTAL.search(words(x)))
    unrated = ~has_rating & blanks(table.cells("pd"))
    nameless = texts(table.cells("name")) == ""
    is_last = table.rows == table.rows[-1]
    unlabelled = nameless & (unrated | ((is_last | ~has_rating) & (not nameless.all())))
    if table.is_tidy:
        called &= nameless | unrated

    # Equal exposures are common, so a row that is not called a total must add up two or more.
    exposure = table.exposure.loc[table.rows]
    fewest = np.select([called, unlabelled], [1, 2], 0)
    above = _rows_added(exposure.to_numpy(), fewest)
    below = _rows_added(exposure.mask(above > 0).to_numpy()[::-1], fewest[::-1])[::-1]
    added = np.maximum(above, below)
    is_subtotal = where(table.cells("name")[called], lambda cell: "subtotal" in words(cell))
    is_no_firm = called & (unrated | is_subtotal.reindex(table.rows, fill_value=False))
    is_total = (added > 1) | (is_no_firm & ((added == 1) | exposure.isna()))

    rest = exposure[~is_total].sum() - exposure
    is_mean = where(table.cells("name")[called], lambda cell: words(cell) in _MEANS)
    may_add_up = (added == 1) | (abs(exposure - rest) < NEARLY * exposure)
    could_be = is_no_firm | may_add_up | is_mean.reindex(table.rows, fill_value=False)
    doubted = called & ~is_total & could_be
    cells, choice = table.cells("exposure"), table.options.summaries
    if choice is None:
        what = f"{table.about(table.rows[doubted])}, called a total but not plainly one"
        table.report.ask(what, Option("summaries", *KEEP_OR_DROP), cells[doubted])
    table.leave_out(cells[is_total | (doubted & (choice != "keep"))], "totals")
    return bool(added.max() == len(table.rows))


def _say_total(cells: pd.Series) -> pd.Series:
    def says_so(cell: Cell) -> bool:
        label = cell.lower() if isinstance(cell, str) else ""
        return label in _ONLY_A_SUM or ("total" in label and bool(_TOTAL.search(words(cell))))

    return pd.Series([*map(says_so, cells.tolist())], cells.index, bool)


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


def _check_blocks(table: Table, subheadings: list[int]) -> None:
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
