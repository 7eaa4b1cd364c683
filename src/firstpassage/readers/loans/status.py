"""Which loans are marked as defaulted, and what becomes of them."""

import re

import pandas as pd

from ..._messages import Option
from ...ratings import DEFAULTED, is_own_scale
from ..sheets import Cell, where
from ..values import text, words
from .options import Options
from .table import Table

CHOICES = ("drop", "loss", "live")
_BAD = re.compile(
    r"^(?!.*\b(not|no|never|non(?! ?performing))\b).*\b(default(ed)?|charged? ?off|writ(t?en?) ?off"
    r"|non ?performing|np[ale]|impaired|bankrupt\w*|stage ?3)\b"
)


def default_marks(table: Table, ratings: pd.Series, options: Options) -> pd.Series:
    """For each loan that a status or an agency's rating marks as defaulted, the first such cell.

    They are indexed by row and column.
    """
    marked = []
    for k in table.roles.get("status", ()):
        cells, code = table.cells("status", k), _code_for_default(words(table.header[k]))
        marked.append(cells[where(cells, lambda cell, code=code: _marks(cell, code))])
    if "rating" in table.roles and not is_own_scale(ratings.unique()):
        cells = table.cells("rating")[where(ratings, DEFAULTED.fullmatch)]
        if options.direct:
            cells = cells[~table.only(cells.index).blank("pd") & ~cells.isin(options.mapped)]
        marked.append(cells)
    first: dict[int, tuple[tuple[int, int], Cell]] = {}
    for cells in marked:
        for r, cell in cells.items():
            first.setdefault(r, ((r, cells.name), cell))
    return pd.Series(dict(first.values()), dtype=object)


def settle_defaults(
    table: Table, loans: pd.DataFrame, marks: pd.Series, choice: str | None
) -> pd.DataFrame:
    """The loans, once the user's `choice` has been taken for those with `marks`."""
    if choice is None or marks.empty:
        return loans
    table.report.note("rows", table.about(loans, marks, f"marked as defaulted: {choice}, as asked"))
    rows = marks.index.get_level_values(0)
    if choice == "loss":
        return loans.assign(pd=loans.pd.mask(loans.index.isin(rows), 1))
    return table.without(loans, rows, "defaulted") if choice == "drop" else loans


def kept_live(table: Table, loans: pd.DataFrame, marks: pd.Series, choice: str | None) -> bool:
    """Whether any loan with a mark is left with a PD below 1. That is a doubt, unless chosen."""
    live = marks[marks.index.get_level_values(0).isin(loans.index[loans.pd != 1])]
    if len(live) and choice is None:
        what, fix = "marked as defaulted, yet kept as live", Option("defaulted", *CHOICES)
        table.report.doubts.append(table.about(loans, live, what, fix))
    return not live.empty


def _code_for_default(heading: str) -> str:
    """The short marks that mean a default under a heading, as a pattern. 3.0 is the words 3 0."""
    if re.search("default|npl|non ?performing", heading):
        return "1( 0+)?|y|yes|true|x|d"
    if "stage" in heading:
        return "s?3( 0+)?"
    return "d" if heading in ("status", "loan status") else "npl"


def _marks(cell: Cell, code: str) -> bool:
    said, flat = words(cell), words(text(cell).lower())  # they differ for CamelCase
    if re.fullmatch(code, flat):
        return True
    return bool(_BAD.match(said) or (_BAD.match(flat) and " " in text(cell)))
