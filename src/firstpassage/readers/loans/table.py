"""A portfolio's cells, by role: where a file and a DataFrame join."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ..._messages import Option, Problem, counted
from ..headings import Roles
from ..report import Report
from ..sheets import Cell, Sheet, at, each, where
from ..values import blanks, is_error, missing, text, words

NUMERIC = ("pd", "exposure", "lgd", "recovery", "maturity")  # roles


@dataclass(frozen=True)
class Table:
    """Cells come as a Series, indexed by their rows in the sheet and named for their column."""

    sheet: Sheet
    top: int  # the row of the headings
    roles: Roles
    found: pd.Index  # the rows that were first taken for loans
    report: Report
    kept: pd.Index | None = None  # those that still are, if some are not
    _columns: dict[tuple[int, str], pd.Series] = field(default_factory=dict)

    @property
    def header(self) -> list[Cell]:
        return self.sheet.rows[self.top]

    @property
    def rows(self) -> pd.Index:
        return self.found if self.kept is None else self.kept

    def only(self, rows: pd.Index) -> "Table":
        return replace(self, kept=rows)

    def cells(self, role: str, k: int | None = None) -> pd.Series:
        """Those of a role's first column, or of column `k`. They are blank if there is none."""
        if role not in self.roles:
            return pd.Series("", self.rows, object)
        k = self.roles[role][0] if k is None else k
        if (k, role) not in self._columns:
            # A merged amount must not count twice.
            sheet = self.sheet._replace(merged={}) if role == "exposure" else self.sheet
            self._columns[k, role] = sheet.column(k, self.found, numeric=role in NUMERIC)
        cells = self._columns[k, role]
        return cells if len(self.rows) == len(self.found) else cells.loc[self.rows]

    def blank(self, *roles: str) -> pd.Series:
        """The rows that have nothing in any of some roles."""
        found = pd.Series(True, self.rows)
        for role in self.roles.keys() & roles:
            found &= blanks(self.cells(role))
        return found

    def labels(self, role: str, k: int | None = None) -> pd.Series:
        """A role's cells as text, empty where missing."""
        cells = self.report.saved(self.cells(role, k))
        labels = each(cells, lambda cell: "" if missing(cell) or is_error(cell) else text(cell))
        gaps = cells[labels.to_numpy() == ""]
        self.report.doubt(gaps[where(gaps, is_error)], f"an error, so the {role} is missing")
        return labels

    def headings(self, role: str) -> list[Cell]:
        """A column's heading, any row of units under it, and the titles that mention it."""
        rows = self.sheet.rows
        above = rows[self.top : self.found[0]]
        own = [at(row, k) for row in above for k in self.roles.get(role, ())]
        titles = (cell for row in rows[: self.top] for cell in row)
        return own + [cell for cell in titles if role in words(cell).replace("pds", "pd").split()]

    def about(
        self, loans: pd.DataFrame, cells: pd.Series, what: str, fix: Option | str = ""
    ) -> Problem:
        """A problem with some of the `loans`, which gives their number and their exposure."""
        rows = cells.index.get_level_values(0)
        size = counted(len(rows), "row")
        if "exposure" in self.roles:
            size += f" with exposure {loans.exposure[rows].sum():,.10g}"
        return Problem(f"{size}, {what}", fix, self.report.place(cells))

    def without(self, loans: pd.DataFrame, rows: pd.Index, why: str) -> pd.DataFrame:
        if len(rows) == len(loans):
            self.report.stop(Problem(f"no loans are left, as all are {why}"))
        return loans.drop(rows) if len(rows) else loans
