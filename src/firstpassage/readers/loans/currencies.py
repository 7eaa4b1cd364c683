"""Nothing is converted, so a portfolio in several currencies must not be added up in silence."""

import pandas as pd

from ..._messages import Problem, listed
from ..sheets import each, filled
from ..values import CURRENCIES, blanks, currency, text
from .table import Table

SAMPLE = 200  # rows in which a column of currencies must show one
MOST_STRAYS = 0.2  # the share of its cells that may be something else


def check_signs(table: Table, exposures: list[str]) -> None:
    """Refuse exposures that are written with different currencies."""
    if len(signs := set(map(currency, exposures)) - {""}) > 1:
        what = f"the exposures mix currencies, {listed(sorted(signs))}"
        table.report.faults.append(Problem(what, "convert them"))


def check_columns(table: Table) -> None:
    """Doubt a table with a column of several currencies, whatever its heading."""
    found = (_currencies_in(table, k) for k in filled(table.header))
    if several := next((codes for codes in found if len(codes) > 1), None):
        what = (
            f"the portfolio lists {', '.join(several[:8])}, but exposures are added as they stand"
        )
        table.report.doubts.append(Problem(what, "convert them, unless they are already"))


def _currencies_in(table: Table, k: int) -> list[str]:
    def codes(rows: pd.Index) -> pd.Series:
        cells = table.sheet.column(k, rows)
        return each(cells[~blanks(cells)], lambda cell: text(cell).upper())

    if k in table.roles.get("currency", ()):
        return sorted(codes(table.rows).unique())
    spread_out = table.rows[:: len(table.rows) // SAMPLE + 1]
    if k in table.roles.get("name", ()) or CURRENCIES.isdisjoint(codes(spread_out)):
        return []
    found = codes(table.rows)
    is_code = found.isin(CURRENCIES)
    return sorted(found[is_code].unique()) if is_code.mean() >= 1 - MOST_STRAYS else []
