"""The one way from a table's cells to loans, for a file and a DataFrame alike."""

import numpy as np
import pandas as pd

from ...ratings import is_own_scale
from ..labels import groups, joined
from . import amounts, currencies, grades, status, wording
from .maturities import maturities
from .options import Options
from .table import Table


def outline(table: Table, options: Options) -> pd.DataFrame:
    """Each row's rating and exposure, which are enough to tell whether it is a loan."""
    rating = grades.ratings(table, options.agencies)
    exposure = amounts.exposures(table, options.decimal)
    return pd.DataFrame({"rating": rating, "pd": np.nan, "exposure": exposure})


def complete(table: Table, loans: pd.DataFrame, options: Options) -> pd.DataFrame:
    """The loans of an `outline` that are to be kept, with all their columns."""
    # First settle which are kept, since the others need not have sound cells.
    table = table.only(loans.index)
    marks = status.default_marks(table, loans.rating, options)
    loans = status.settle_defaults(table, loans, marks, options.defaulted)
    loans = grades.settle_unrated(table.only(loans.index), loans, options)
    table = table.only(loans.index)

    if is_own_scale(loans.rating.unique()):
        table.report.note("columns", "the grades are the lender's own, not an agency's")
    wording.check(table, loans, marks, options)
    amounts.check_exposures(table, loans.exposure)
    currencies.check_columns(table)
    loans = loans.assign(
        lgd=amounts.losses(table, options),
        pd=loans.pd.fillna(amounts.pds(table, loans.rating, options.units)),
    )
    if "sector" in table.roles:
        loans["sector"] = groups(table.labels("sector"))
    if "maturity" in table.roles:
        loans["maturity"] = maturities(table, options)
    if "group" in table.roles:
        cells = table.report.saved(table.cells("group"))
        loans["group"] = groups(cells)
        table.report.doubts += joined(cells, loans.group)
    # This is recorded so that `portfolio_risk` does not doubt the same defaults again.
    loans.attrs["kept_live"] = status.kept_live(table, loans, marks, options.defaulted)
    return loans
