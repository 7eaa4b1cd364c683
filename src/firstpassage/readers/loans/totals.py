"""Rows that add up others."""

import re

import numpy as np
import pandas as pd

from ..._checks import Array
from ..sheets import each, where
from ..values import words
from .columns import says_total
from .table import Table

_PLAINLY_A_TOTAL = re.compile("(grand |portfolio |sub ?)total")
_FIRM_CALLED_TOTAL = re.compile(r"total \w")  # as in Total SA
ROUNDING = 1e-3  # by which a total may miss its rows
NOT_TRIED = 0  # in place of the fewest rows that a row must add up
NEARLY = 0.05  # by which one that is called a total may miss all the others, and still be doubted


def drop_totals(table: Table, loans: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The loans without their totals, and whether one of those added up all the rest.

    A sum alone proves nothing, as amounts can match by chance. Nor does a name, as a firm may be
    called Total. So only rows that already look like totals have their sums tried, and one
    that is left in question is kept, with a doubt.
    """
    rows = _signs(table, loans)
    adds_up = (rows.added_above > 0) | (rows.added_below > 0)
    label = each(loans.name[adds_up], words).reindex(loans.index, fill_value="")
    closes_rows = rows.added_above > 1
    heads_rows = (rows.added_below > 1) & (rows.unrated | (label == "total"))
    is_no_firm = (rows.called & rows.unrated) | where(label, _PLAINLY_A_TOTAL.fullmatch)
    is_total = closes_rows | heads_rows | is_no_firm
    is_sure = (rows.called | rows.nameless) & (adds_up | loans.exposure.isna())
    is_sure &= rows.unrated | ~where(label, _FIRM_CALLED_TOTAL.match)
    all_others = loans.exposure.sum() - loans.exposure
    nearly_adds_up = rows.called & (abs(loans.exposure - all_others) < NEARLY * loans.exposure)

    report, cells = table.report, table.cells("exposure")
    if len(sure := cells[is_total & is_sure]):
        report.note("rows", table.about(loans, sure, "left out as totals"))
    if len(unsure := cells[is_total & ~is_sure]):
        report.doubts.append(
            table.about(loans, unsure, "left out as totals", "rename or rate any that is not")
        )
    if len(suspects := cells[~is_total & (adds_up | nearly_adds_up)]):
        report.doubts.append(table.about(loans, suspects, "kept, but perhaps a total"))

    kept = table.without(loans, loans.index[is_total], "totals")
    most_added = np.maximum(rows.added_above, rows.added_below)[is_total].max()
    return kept, most_added == len(kept)


def _signs(table: Table, loans: pd.DataFrame) -> pd.DataFrame:
    """What suggests that each row is a total.

    It is `called` one, or is `unrated` or `nameless`. If so, it may also be the sum of some rows,
    whose number is `added_above` or `added_below`.
    """
    called = where(loans.name, says_total)
    others = loans.index[loans.name == ""] if table.roles.get("name") == [0] else loans.index
    called[others] |= where(table.sheet.first_cells(others), says_total)
    unrated = ((loans.rating == "") | where(loans.rating, says_total)) & table.blank("pd")
    nameless = (loans.name == "") & (loans.name != "").any()
    is_last = loans.index == loans.index[-1]

    # Equal exposures are common, so a row that is not called a total must add up two or more.
    fewest = np.select([called, unrated | (nameless & is_last)], [1, 2], NOT_TRIED)
    exposure = loans.exposure.to_numpy()
    above = _rows_added(exposure, fewest)
    below = _rows_added(np.where(above > 0, np.nan, exposure)[::-1], fewest[::-1])[::-1]
    signs = {"called": called, "unrated": unrated, "nameless": nameless}
    return pd.DataFrame(signs).assign(added_above=above, added_below=below)


def _rows_added(exposure: Array, fewest: Array) -> Array:
    """How many rows above it each row is the sum of, if that is at least its `fewest`, or else 0.

    They are all the rows before it that are no such sums, or all those since the last such sum.
    """
    known = ~np.isnan(exposure)
    sums = np.r_[0, np.where(known, exposure, 0).cumsum()]  # before each row
    counts = np.r_[0, known.cumsum()]
    found = np.zeros(len(exposure), int)
    since = 0  # the row after the last sum
    totals, in_totals = 0, 0.0  # the sums so far: their number, and their exposure
    for k in np.flatnonzero(known & (fewest != NOT_TRIED)).tolist():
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
