"""Read a portfolio from a file, or from a DataFrame that is as untidy as one."""

from datetime import date

import pandas as pd

from ..._checks import lookup, number, optional_choice
from ..._messages import Problem, counted, keyword, listed
from .. import areas
from ..areas import Area
from ..headings import Chosen, Roles
from ..loading import Source, load
from ..report import Report
from ..sheets import Sheet, each, filled
from ..units import TIME_UNITS, UNITS
from ..values import missing, text, words
from . import grouping, meaning, rows, stacks, status, unused
from .columns import AGENCY_RULES, settle
from .maturities import as_date
from .options import Options
from .search import find_block
from .table import Table
from .totals import drop_totals


def read_portfolio(
    path: Source,
    unrated: str | None = None,
    agencies: str | None = None,
    *,
    defaulted: str | None = None,
    group_by: str | None = None,
    as_of: str | date | None = None,
    dates: str | None = None,
    time_unit: str | None = None,
    columns: Chosen | None = None,
    units: str | None = None,
    lgd_units: str | None = None,
    lgd: float | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a portfolio from CSV, TSV, gzip, a workbook or a DataFrame, with a row per loan.

    The options are needed only when the file is ambiguous. A guess then gives a `ReadingWarning`,
    and an error has a line for each problem, with a way out.

    Parameters
    ----------
    path : path or DataFrame
    unrated : str, optional
        "drop", or the rating to give to rows with neither a rating nor a PD.
    agencies : {"first", "middle", "worst"}, optional
        Which of several columns' ratings to take. The middle of two is the worse.
    defaulted : {"drop", "loss", "live"}, optional
        Leave out the loans marked as defaulted, give them a PD of 1, or keep them as they are.
    group_by : str, optional
        The heading that you will pass to `portfolio_risk` as `group_by`. That column is kept, but
        nothing is grouped until then.
    as_of : date or str, optional
        The day from which maturity dates are counted, such as "2025-12-31".
    dates : {"dmy", "mdy"}, optional
        The order in dates such as 01/02/2030.
    time_unit : {"years", "quarters", "months"}, optional
        Of maturities that are bare numbers.
    columns : dict, optional
        The headings of any of "name", "rating", "pd", "exposure", "lgd", "recovery", "sector",
        "maturity", "status" and "count". None says that no column is to play that role. Either
        choice silences any warning about that column's words.
    units, lgd_units : {"percent", "fraction", "bp"}, optional
        Of the PDs, and of the LGDs or recoveries, that carry no sign of their own.
    lgd : float, optional
        The loss given default, as a fraction, of loans for which the file gives none.
    decimal : {".", ","}, optional
        The decimal mark of the exposures.
    sheet : str or int, optional
        A sheet's name, or its position from 1.
    cells : str, optional
        The block to read, such as "A5:K90" or "A5:K". Without headings, it takes those above it.
    encoding : str, optional

    Returns
    -------
    DataFrame
        Columns name, rating, pd (over one year), exposure and lgd; and sector and maturity (in
        years, or dates if there is no as-of date) if the file has them. ``attrs["reading"]``
        lists the choices made.

    Examples
    --------
    >>> loans = fp.read_portfolio(nb.example("loans.csv"))
    >>> print(len(loans), list(loans)[:5])
    60 ['name', 'rating', 'pd', 'exposure', 'lgd']
    """
    optional_choice("agencies", agencies, AGENCY_RULES)
    optional_choice("defaulted", defaulted, status.CHOICES)
    optional_choice("dates", dates, ("dmy", "mdy"))
    optional_choice("time_unit", time_unit, TIME_UNITS)
    optional_choice("units", units, UNITS)
    optional_choice("lgd_units", lgd_units, UNITS)
    optional_choice("decimal", decimal, (".", ","))
    if unrated is not None and (not isinstance(unrated, str) or missing(unrated.strip())):
        raise ValueError(f"{keyword('unrated')} must be 'drop' or a rating, got {unrated!r}")
    chosen = lookup("columns", columns)
    options = Options(
        unrated=unrated,
        agencies=agencies,
        defaulted=defaulted,
        as_of=None if as_of is None else as_date(as_of),
        dates=dates,
        time_unit=time_unit,
        units=units,
        lgd_units=lgd_units,
        lgd=None if lgd is None else number("lgd", lgd, 0, 1),
        decimal=decimal,
        chosen=chosen,
    )
    grouping.check(group_by)
    group_by = None if group_by is None else str(group_by)
    area = None if cells is None else areas.parse(cells)
    report = Report()
    sheets = load(path, sheet, area, encoding, report, most_rows=rows.MOST_LOANS)
    table = _find_table(sheets, area, chosen, group_by, agencies is not None, report)

    loans = meaning.outline(table, options)
    loans.insert(0, "name", each(table.cells("name"), text))
    loans, has_grand_total = drop_totals(table, loans)
    if not (has_grand_total or area or table.sheet.is_frame or report.faults):
        stacks.doubt_stacked(table, loans.index)
    loans = meaning.complete(table, loans, options)

    report.saved(table.only(loans.index).cells("name"))
    _note_the_block(table, loans.index, area)
    loans = _finished(table, loans.rename(columns={"group": group_by}), report.finish())
    if group_by:
        loans.attrs["group_by"] = group_by
    return loans


def _find_table(
    sheets: list[Sheet],
    area: Area | None,
    chosen: Chosen,
    group_by: str | None,
    combine_agencies: bool,
    report: Report,
) -> Table:
    block = find_block(sheets, area, chosen, report)
    roles = settle(block.header, block.roles, chosen, combine_agencies, report)
    unused.check(block.sheet, block.top, roles, chosen, report)
    if group_by and not _is_the_index(block.sheet, roles, group_by):
        roles = grouping.in_file(block.header, roles, group_by, report)
    found = rows.find_rows(block._replace(roles=roles), area is not None, report)
    table = Table(block.sheet, block.top, roles, found, report)
    if block.sheet.is_frame:
        table = Table(block.sheet, block.top, roles, found[~table.blank(*roles)], report)
    if table.found.empty:
        report.stop(Problem("there are headings but no loans"))
    return table


def _is_the_index(sheet: Sheet, roles: Roles, group_by: str) -> bool:
    """Whether `group_by` means the names that a DataFrame has in its index."""
    has_names = sheet.labels is not None and sheet.labels.inferred_type == "string"
    return has_names and "name" not in roles and group_by.casefold() == "name"


def _note_the_block(table: Table, loans: pd.Index, area: Area | None) -> None:
    where = "the DataFrame"
    if not table.sheet.is_frame:
        first = table.top if area is None else max(table.top, area.top)
        where = str(table.sheet.extent(range(first, loans[-1] + 1)))
    table.report.note("block", f"{counted(len(loans), 'loan')} in {where}")
    for role, columns in table.roles.items():
        headings = [table.header[k] for k in columns]
        source = role if headings == [role] else f"{role} from {listed(headings)}"
        table.report.note("columns", source)


def _finished(table: Table, loans: pd.DataFrame, said: dict[str, list[str]]) -> pd.DataFrame:
    """With a name for every loan, and with all that `portfolio_risk` needs to know of the file."""
    nameless = loans.index[loans.name == ""]
    if table.sheet.labels is None:
        loans.loc[nameless, "name"] = [f"row {r + 1}" for r in nameless]
    else:
        loans.loc[nameless, "name"] = [str(label) for label in table.sheet.labels[nameless - 1]]
    loans = loans.infer_objects().reset_index(drop=True)
    loans["rating"] = loans.rating.where(loans.rating != "")
    every = {words(table.header[k]): None for k in filled(table.header)}
    used = {words(table.header[columns[0]]): role for role, columns in table.roles.items()}
    loans.attrs |= said | {"headings": every | used}
    return loans
