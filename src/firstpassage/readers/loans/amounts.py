"""Each loan's exposure, loss given default and probability of default."""

from functools import partial
from itertools import filterfalse

import numpy as np
import pandas as pd

from ..._messages import Blank, Option, keyword, quoted
from ...ratings import GRADES, grade, is_own_scale
from ..headings import point_at
from ..sheets import each, is_numeric
from ..units import Column, fractions, stated_units, units_by_ratings
from ..values import PLAIN_NUMBER, amount, proportion
from . import currencies
from .options import Options
from .table import Table
from .unused import headings, lacks

LARGEST_EXPOSURE = 1e100
RECOVERY_SLACK = 0.006  # by which a rounded LGD and recovery may miss 1


def exposures(table: Table, mark: str | None) -> pd.Series:
    """NaN where a cell is no exposure. `mark` is the decimal mark, if the user gave it."""
    cells = table.cells("exposure")
    if not is_numeric(cells):
        written = [cell for cell in cells.tolist() if isinstance(cell, str) and not cell.isdigit()]
        mark = mark or _decimal_mark(table, written)
        if written:
            table.report.note("units", f"decimal mark {mark!r}")
        signed = filterfalse(PLAIN_NUMBER.fullmatch, written)
        currencies.check_signs(table, [cell for cell in signed if amount(cell, mark)])
        cells = each(cells, partial(amount, decimal=mark)).astype(float)
    return cells.where(cells.between(0, LARGEST_EXPOSURE))


def check_exposures(table: Table, exposures: pd.Series) -> None:
    """Object to the cells that gave no exposure."""
    if "exposure" not in table.roles:
        return
    table.report.saved(table.cells("exposure"))
    unread = table.only(table.rows[exposures.isna()])
    cells = unread.cells("exposure")
    if unread.blank("exposure").all():
        mostly = 2 * len(cells) > len(table.rows)
        what = f"not an exposure, being blank under {quoted(table.header[cells.name])}"
        table.report.fault(cells, what, point_at("exposure") if mostly else "fill it in")
    else:
        table.report.fault(cells, "not an exposure of zero or more, in digits")


def _decimal_mark(table: Table, written: list[str]) -> str:
    """That of the first exposure which can be read only one way, or else of the other numbers."""
    unclear = []
    for cell in dict.fromkeys(written):
        by_point, by_comma = amount(cell, "."), amount(cell, ",")
        if (by_point is None) != (by_comma is None):
            return "." if by_comma is None else ","
        if by_point != by_comma:
            unclear.append(cell)
    if not unclear:
        return "."
    for role in "pd", "lgd", "recovery":
        for cell in table.cells(role).unique():
            if isinstance(cell, str) and proportion(cell) and ("." in cell or "," in cell):
                return "." if "." in cell else ","
    if table.sheet.separator != ",":
        cells, fix = table.cells("exposure"), Option("decimal", ".", ",")
        table.report.fault(cells[cells.isin(unclear)], "its mark may be decimal, or group", fix)
    return "."


def losses(table: Table, options: Options) -> pd.Series:
    """The LGD, or else one less the recovery, or else the one that the user gave."""

    def by_size(bare: pd.Series) -> str | None:
        """Nobody writes a loss or a recovery of under one percent."""
        return "fraction" if bare.min() < 1 or bare.max() <= 1 else None

    report, fallback = table.report, options.lgd
    column = Column("", "lgd_units", options.lgd_units, [], by_size, one_clue_is_enough=True)
    loss = _fractions(table, "lgd", column)
    consulted = table.only(table.rows[table.blank("lgd")]) if options.direct else table
    recovery = _fractions(consulted, "recovery", column).reindex(table.rows)
    clash = table.cells("lgd")[(loss + recovery - 1).abs() > RECOVERY_SLACK]
    report.fault(clash, "the LGD and the recovery do not add up to 100%", "remove one of them")
    loss = loss.fillna((1 - recovery).round(14))

    role = "lgd" if "lgd" in table.roles else "recovery"
    gaps = table.cells(role)[table.blank("lgd", "recovery")]
    fill = Option("lgd", Blank("FRACTION"))
    if fallback is not None:
        report.note("rows", f"{len(gaps):,} given an LGD of {fallback}, as asked")
        return loss.fillna(fallback)
    if role in table.roles:
        report.fault(gaps, "no LGD", fill)
    elif unused := headings(table.header, table.roles):  # either option may be the way out
        problem = lacks("lgd", None, unused)
        what = f"{problem.what}, and no {keyword('lgd')} was given"
        report.faults.append(problem._replace(what=what))
    else:
        report.faults.append(lacks("lgd", None, {})._replace(fix=fill))
    return loss


def pds(table: Table, ratings: pd.Series, units: str | None) -> pd.Series:
    def by_size(bare: pd.Series) -> str | None:
        if is_own_scale(ratings.unique()):
            return None
        typical = bare.groupby(each(ratings, grade)).median()
        return units_by_ratings((GRADES[int(k)], 1, pd) for k, pd in typical.items())

    column = Column("", "units", units, [], by_size, beside_fractions=_writes_fractions(table))
    return _fractions(table, "pd", column)


def _writes_fractions(table: Table) -> bool:
    """Whether the file's first LGDs are fractions with no mark or heading to say so."""
    role = "lgd" if "lgd" in table.roles else "recovery"
    first = [found for cell in table.cells(role).head(100).dropna() if (found := proportion(cell))]
    if not first or stated_units(table.headings(role)):
        return False
    return all(0 <= number <= 1 and unit is None for number, unit in first)


def _fractions(table: Table, role: str, column: Column) -> pd.Series:
    if role not in table.roles:
        return pd.Series(np.nan, table.rows)
    column = column._replace(what=f"{role} values", headings=table.headings(role))
    return fractions(table.report.saved(table.cells(role)), column, table.report)
