"""Rows that add up others."""

import re

import numpy as np
import pandas as pd

from ..._checks import Array
from ...soundness import TOTAL, says_total
from ..sheets import each, where
from ..values import words
from .table import Table

_ONLY_OF_A_TOTAL = re.compile(r"(sub ?|grand |portfolio )total|totals?$")
ROUNDING = 1e-3  # by which a total may miss its rows
NOT_TRIED = 0  # in place of the fewest rows that a row must add up
NEARLY = 0.05  # by which one that is called a total may miss all the others, and still be doubted


def drop_totals(table: Table, loans: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The loans without their totals, and whether one of those added up all the rest.

    A plain total is left out with a note, and a likely one with a warning. A row that is only
    suspect is kept, with a warning.
    """
    rows = _signs(table, loans)
    is_total, is_plain = _is_total(rows), _is_plain(rows, loans.exposure)
    is_suspect = rows.adds_up | (rows.called & _is_near_the_sum(loans.exposure))

    report, cells = table.report, table.cells("exposure")
    if len(plain := cells[is_total & is_plain]):
        report.note("rows", table.about(loans, plain, "left out as totals"))
    if len(likely := cells[is_total & ~is_plain]):
        fix = "rename or rate any that is not"
        report.doubts.append(table.about(loans, likely, "left out as totals", fix))
    if len(suspects := cells[~is_total & is_suspect]):
        report.doubts.append(table.about(loans, suspects, "kept, but perhaps a total"))

    kept = table.without(loans, loans.index[is_total], "totals")
    most_added = np.maximum(rows.added_above, rows.added_below)[is_total].max()
    return kept, most_added == len(kept)


def _is_total(rows: pd.DataFrame) -> pd.Series:
    """It takes two signs, as amounts can match by chance, and a firm may be called Total."""
    closes_rows = rows.added_above > 1
    heads_rows = (rows.added_below > 1) & (rows.unrated | (rows.label == "total"))
    is_no_firm = (rows.called & rows.unrated) | where(rows.label, _is_plainly_a_total)
    is_a_loan = rows.has_rating & where(rows.label, _may_be_a_firm)
    return (closes_rows | heads_rows | is_no_firm) & ~is_a_loan


def _may_be_a_firm(label: str) -> bool:
    """Whether a name merely has a total's word in it, as Total SA and Sum Hing Trading do."""
    return says_total(label) and not (TOTAL.fullmatch(label) or _ONLY_OF_A_TOTAL.search(label))


def _is_plainly_a_total(label: str) -> bool:
    """Such as "grand total". A firm may have one of the words as its whole name."""
    return label.endswith("total") and label != "total" and bool(TOTAL.fullmatch(label))


def _is_plain(rows: pd.DataFrame, exposure: pd.Series) -> pd.Series:
    """Whether both its name and its amount are a total's, so that it needs no warning."""
    may_be_a_firm = ~rows.unrated & where(rows.label, _may_be_a_firm)
    return (rows.called | rows.nameless) & ~may_be_a_firm & (rows.adds_up | exposure.isna())


def _is_near_the_sum(exposure: pd.Series) -> pd.Series:
    all_others = exposure.sum() - exposure
    return abs(exposure - all_others) < NEARLY * exposure


def _signs(table: Table, loans: pd.DataFrame) -> pd.DataFrame:
    """What suggests that each row is a total.

    It is `called` one, or is `unrated` or `nameless`. Only then is its sum tried. If it `adds_up`
    some rows, their number is `added_above` or `added_below`, and its `label` is its name's words.
    """
    called = where(loans.name, says_total)
    # The word may also be in a row's first cell, if that is not its name.
    others = loans.index[loans.name == ""] if table.roles.get("name") == [0] else loans.index
    called[others] |= where(table.sheet.first_cells(others), says_total)
    has_rating = (loans.rating != "") & ~where(loans.rating, says_total)
    unrated = ~has_rating & table.blank("pd")
    nameless = (loans.name == "") & (loans.name != "").any()
    is_last = loans.index == loans.index[-1]

    # Equal exposures are common, so a row that is not called a total must add up two or more.
    fewest = np.select([called, unrated | (nameless & is_last)], [1, 2], NOT_TRIED)
    exposure = loans.exposure.to_numpy()
    above = _rows_added(exposure, fewest)
    without_those = np.where(above > 0, np.nan, exposure)
    below = _rows_added(without_those[::-1], fewest[::-1])[::-1]  # from the bottom up
    adds_up = (above > 0) | (below > 0)
    label = each(loans.name[adds_up], words).reindex(loans.index, fill_value="")
    for row in loans.index[adds_up & has_rating]:  # "Total BB" is the total of that rating
        label[row] = label[row].removesuffix(f" {words(loans.rating[row])}")
    signs = {"called": called, "unrated": unrated, "nameless": nameless, "label": label}
    signs["has_rating"] = has_rating
    return pd.DataFrame(signs).assign(added_above=above, added_below=below, adds_up=adds_up)


def _rows_added(exposure: Array, fewest: Array) -> Array:
    """How many rows above it each row is the sum of, if that is at least its `fewest`, or else 0.

    A grand total adds up all the loans before it, and a subtotal those since the last total.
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
