"""Step 5 for how much is at risk: each loan's exposure, PD and LGD, and their one currency."""

import pandas as pd

from .._messages import Blank, Option, listed, quoted
from ..ratings import GRADES, grade, is_own_scale
from . import columns, values
from .columns import point_at
from .table import Table
from .values import Evidence, blanks, each, text, where

LARGEST_EXPOSURE = 1e100
RECOVERY_SLACK = 0.006  # by which a rounded LGD and recovery may miss 1
MOST_GRADES = 25  # on a lender's scale of risk ratings
MOST_STRAYS = 0.2  # the share of a column of currencies that may be something else


def exposures(table: Table) -> pd.Series:
    """NaN where a cell is no exposure."""
    cells, mark = table.cells("exposure"), table.options.decimal
    if copies := [r for r, k in table.report.grid.copies if k == cells.name]:  # it counts once
        cells = cells.mask(cells.index.isin(copies), "")
    if cells.dtype != float:
        mark = mark or values.decimal_mark(cells.tolist()) or _mark_of_the_rest(table)
        table.report.note("units", f"decimal mark {mark!r}")
        cells = values.amounts(cells, mark)
    return cells.where(cells.between(0, LARGEST_EXPOSURE))


def _mark_of_the_rest(table: Table) -> str:
    """The decimal mark of the proportions, for exposures such as 1.250 that do not show theirs."""
    for role in "pd", "lgd", "recovery":
        for cell in table.cells(role).unique():
            if type(cell) is str and values.proportion(cell) and ("." in cell or "," in cell):
                return "." if "." in cell else ","
    if table.report.grid.separator != ",":
        cells = table.cells("exposure")
        unclear = cells[where(cells, lambda cell: values.decimal_mark([cell]) is None)]
        table.report.ask("its mark may be decimal, or group", Option("decimal", ".", ","), unclear)
    return "."


def pds(table: Table, ratings: pd.Series) -> pd.Series:
    def by_size(bare: pd.Series) -> str | None:
        live = bare[bare != 1]  # a PD of 1 may be a loan in default
        typical = live.groupby(each(ratings, grade)).median()
        points = [(GRADES[int(k)], 1, pd) for k, pd in typical.items()]
        graded = [label for label in ratings[live.index].unique() if grade(label) is not None]
        in_fractions = table.report.grid.is_frame and are_fractions and bare.max() <= 1
        if in_fractions and len(graded) == 1:
            return None  # one rating does not outweigh both a DataFrame's habit and its LGDs
        return None if is_own_scale(ratings.unique()) else values.units_by_ratings(points)

    role = "lgd" if "lgd" in table.roles else "recovery"
    first = table.cells(role).head(100)
    losses = [one for cell in first.tolist() if (one := values.proportion(cell))]
    are_fractions = bool(losses) and all(0 <= x <= 1 and not unit for x, unit in losses)
    are_fractions &= not values.stated_units(table.headings(first.name, role))
    evidence = Evidence("units", table.options.units, [], by_size, are_fractions)
    return _fractions(table, "pd", evidence)


def losses(table: Table) -> pd.Series:
    """The LGD, or else one less the recovery, or else the one that the user gave."""

    def by_size(bare: pd.Series) -> str:
        """Nobody writes a loss or a recovery of under one percent, or in basis points."""
        return "fraction" if bare.min() < 1 or bare.max() <= 1 else "percent"

    _check_risk_ratings(table)
    report, fallback = table.report, table.options.lgd
    evidence = Evidence("lgd_units", table.options.lgd_units, [], by_size)
    loss, recovery = (_fractions(table, role, evidence) for role in ("lgd", "recovery"))
    clash = table.cells("lgd")[(loss + recovery - 1).abs() > RECOVERY_SLACK]
    fix = Option("columns", {"lgd": None}, {"recovery": None})
    report.ask("the LGD and the recovery do not add up to 100%", fix, clash)
    loss = loss.fillna((1 - recovery).round(14))

    role = "lgd" if "lgd" in table.roles else "recovery"
    gaps = table.cells(role)[blanks(table.cells("lgd")) & blanks(table.cells("recovery"))]
    if fallback is not None:
        report.note("rows", f"{len(gaps):,} given an LGD of {fallback}, as asked")
        return loss.fillna(fallback)
    if role in table.roles:
        report.ask("no LGD", Option("lgd", Blank("FRACTION")), gaps)
    return loss


def _check_risk_ratings(table: Table) -> None:
    """Lenders write RR for a risk rating as well as for a recovery rate."""
    if "recovery" not in table.roles or "recovery" in table.options.columns:
        return
    cells = table.cells("recovery")
    heading = text(table.header[cells.name])
    if not columns.heads(heading, "rr") or values.stated_units([heading]):
        return
    written = set(values.texts(cells[~blanks(cells)]))
    if written and written <= set(map(str, range(MOST_GRADES + 1))):
        what = f"{quoted(heading)} may be a risk rating, or a recovery rate"
        table.report.ask(what, Option("columns", {"recovery": None}, {"recovery": heading}))


def _fractions(table: Table, role: str, evidence: Evidence) -> pd.Series:
    cells = table.cells(role)
    if role not in table.roles:
        return cells
    evidence = evidence._replace(headings=table.headings(cells.name, role))
    return values.fractions(cells, f"{role} values", evidence, table.report)


def check_exposures(table: Table) -> None:
    """Each row must be one loan, with an exposure."""
    report, cells = table.report, table.cells("exposure")
    unread = cells[table.exposure.loc[table.rows].isna() & ("exposure" in table.roles)]
    if blanks(unread).all():
        what = f"not an exposure, being blank under {quoted(table.header[cells.name])}"
        report.ask(
            what, point_at("exposure") if 2 * len(unread) > len(cells) else "fill it in", unread
        )
    else:
        report.ask("not an exposure of zero or more, in digits", cells=unread)
    for counts in map(table.column, table.roles.get("count", ())):
        what = f"{quoted(table.header[counts.name])} counts several loans, taken as one borrower"
        fix = f"give a row for each, or accept that with {Option('columns', {'count': None})}"
        report.ask(what, fix, counts[values.amounts(counts, ".") > 1])


def check_currencies(table: Table) -> None:
    """Nothing is converted, so exposures in several currencies cannot be added."""
    chosen = table.options.columns
    listings = {"the exposures": values.currencies(table.cells("exposure"))}
    for k in table.roles.get("currency", []) + ([] if "currency" in chosen else table.unused):
        listings[quoted(table.header[k])] = _currencies_in(table, k)
    fix = f"convert them, or if they are in one, set {point_at('currency', or_none=True)}"
    for place, codes in listings.items():
        if len(codes) > 1 and chosen.get("currency", "") is not None:
            table.report.ask(f"there are several currencies in {place}: {listed(codes)}", fix)


def _currencies_in(table: Table, k: int) -> list[str]:
    """Those that a column lists, if it is headed as a currency or holds little else."""

    def codes(rows: pd.Index) -> pd.Series:
        cells = table.report.grid.column(k, rows)
        return each(cells[~blanks(cells)], lambda cell: text(cell).upper())

    if k in table.roles.get("currency", ()):
        return sorted(codes(table.rows).unique())
    if values.CURRENCIES.isdisjoint(codes(table.rows[:: len(table.rows) // columns.SAMPLE + 1])):
        return []
    found = codes(table.rows)
    is_code = found.isin(values.CURRENCIES)
    return sorted(found[is_code].unique()) if is_code.mean() >= 1 - MOST_STRAYS else []
