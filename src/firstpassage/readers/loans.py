"""The one way that takes a portfolio, in a file or a DataFrame, through the five steps."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import partial
from inspect import signature
from numbers import Integral
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, lookup, number, optional_choice
from .._messages import Problem, counted, error, keyword, listed
from ..ratings import unmarked
from ..soundness import UNITS
from . import amounts, columns, standing, times, values
from .cells import Source, as_area, filled, load
from .columns import Chosen
from .table import KEEP_OR_DROP, Table, find_headings, find_loans, has_headings
from .values import text

#: The first columns of the result. A table that starts with them has had its questions answered.
TIDY = ["name", "rating", "pd", "exposure", "lgd", "borrower"]
CHOICES: dict[str, Collection[str]] = {
    "agencies": columns.AGENCY_RULES,
    "defaulted": standing.FOR_DEFAULTS,
    "hidden": KEEP_OR_DROP,
    "summaries": KEEP_OR_DROP,
    "dates": ("dmy", "mdy"),
    "time_unit": times.TIME_UNITS,
    "units": UNITS,
    "lgd_units": UNITS,
    "decimal": (".", ","),
}


def read_portfolio(
    path: Source,
    unrated: str | None = None,
    agencies: str | None = None,
    *,
    defaulted: str | None = None,
    statuses: Mapping[str, str] | None = None,
    group_by: str | bool | None = None,
    hidden: str | None = None,
    summaries: str | None = None,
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

    The options are needed only when the file is ambiguous. One error then lists every question,
    each with its place and the option that answers it.

    Parameters
    ----------
    path : path or DataFrame
    unrated : str, optional
        "drop", or the rating for loans that have no rating or PD, and whose borrower has none.
    agencies : {"first", "middle", "worst"}, optional
        Which of several columns' ratings to take. The middle of two is the worse.
    defaulted : {"drop", "loss", "live"}, optional
        Leave out all of a defaulted borrower's loans, count them as lost, or ignore the mark.
    statuses : dict, optional
        Says whether a status is "live", "closed" or "defaulted", as in ``{"Sold": "closed"}``.
    group_by : str or False, optional
        The heading of the column that names each loan's borrower, whose loans default together.
        By default it is a column such as Borrower, or else the name. False keeps all loans apart.
    hidden, summaries : {"keep", "drop"}, optional
        For the hidden rows of an xlsx, and for rows that are called totals but not plainly so.
    as_of : date or str, optional
        The day from which maturity dates are counted, such as "2025-12-31".
    dates : {"dmy", "mdy"}, optional
        The order in dates such as 01/02/2030.
    time_unit : {"years", "quarters", "months"}, optional
        Of maturities that are bare numbers.
    columns : dict, optional
        The headings of any of "name", "id", "borrower", "rating", "pd", "exposure", "lgd",
        "recovery", "sector", "maturity", "status", "currency" and "count". None says that no
        column is to play that role.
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
        Columns name, rating, pd (over one year), exposure, lgd and borrower; and sector and
        maturity (in years, or dates if there is no as-of date) if the file has them.
        ``attrs["reading"]`` lists the choices made.

    Examples
    --------
    >>> loans = fp.read_portfolio(nb.example("loans.csv"))
    >>> print(len(loans), list(loans)[:6])
    60 ['name', 'rating', 'pd', 'exposure', 'lgd', 'borrower']
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    loans, questions = examine(path, **options)
    if questions:
        raise error(questions)
    return loans


def examine(
    source: Source,
    horizon: float | None = None,
    run_off: bool | None = None,
    *,
    mapped: Collection[object] = (),
    **keywords: Any,
) -> tuple[pd.DataFrame, list[Problem]]:
    """The tidy loans, and the questions that are left open. With any, the loans are a best effort.

    The `keywords` are those of `read_portfolio`. Given a `horizon`, the loans have maturities only
    if they are to `run_off`. A label that is `mapped` is a rating, even if it is NR or D.
    """
    table = _table(source, _options(keywords))
    marks = standing.settle_statuses(table)
    loans = pd.DataFrame({"rating": standing.ratings(table), "pd": np.nan})
    loans["borrower"] = standing.borrowers(table)
    labels = {unmarked(values.label_of(label)).casefold() for label in mapped}
    defaults = standing.defaults(table, loans, marks, labels)
    loans = loans.loc[table.rows]
    loans["pd"] = amounts.pds(table, loans.rating)
    standing.settle_defaults(table, loans, defaults)
    left = times.years_left(table) if run_off else np.nan
    loans = standing.settle_unrated(table, loans, labels, is_repaid=left <= 0)

    amounts.check_exposures(table)
    amounts.check_currencies(table)
    loans = loans.assign(name=_names(table), exposure=table.exposure, lgd=amounts.losses(table))[
        TIDY
    ]
    if "sector" in table.roles:
        loans["sector"] = values.groups(table.cells("sector"))
    if horizon is None:
        loans = loans.assign(**_for_a_later_call(table))
    elif run_off:
        loans["maturity"] = left
    elif run_off is None:
        times.ask_of_run_off(table, horizon)
    return _finished(table, loans), table.report.questions


def _options(keywords: Mapping[str, Any]) -> SimpleNamespace:
    """All the keywords of `read_portfolio`, checked."""
    given = signature(read_portfolio).bind("", **keywords)  # which refuses any other
    given.apply_defaults()
    options = SimpleNamespace(**given.arguments)
    for name, choices in CHOICES.items():
        optional_choice(name, getattr(options, name), choices)
    options.columns = lookup("columns", options.columns)
    options.statuses = lookup("statuses", options.statuses)
    for meaning in options.statuses.values():
        choice("statuses", meaning, standing.STATUSES)
    unrated, group_by = options.unrated, options.group_by
    if unrated is not None and (not isinstance(unrated, str) or values.missing(unrated.strip())):
        raise ValueError(f"{keyword('unrated')} must be 'drop' or a rating, got {unrated!r}")
    if group_by is True or not isinstance(group_by, str | Integral | None):
        raise ValueError(f"group_by must be one column's heading, got a {type(group_by).__name__}")
    options.as_of = None if options.as_of is None else times.as_date(options.as_of)
    options.lgd = None if options.lgd is None else number("lgd", options.lgd, 0, 1)
    options.area = as_area(options.cells)
    return options


def _table(source: Source, options: SimpleNamespace) -> Table:
    """Steps 1 to 3: the rows that are loans, with their exposures, and the columns' roles."""
    is_headed = partial(has_headings, options=options)
    grids = load(source, options.sheet, options.area, options.encoding, is_headed)
    table = find_headings(grids, options)
    table.is_tidy = [table.header[k] for k in filled(table.header)][: len(TIDY)] == TIDY
    if table.is_tidy:  # so its form says which column is which
        free = [role for role in TIDY if role not in options.columns.values()]
        options.columns = {role: role for role in free} | options.columns
        table.roles = columns.find_roles(table.header, columns.ROLES, options.columns)
        if table.report.grid.is_frame:  # a file may have been typed, in any units
            options.units = options.units or "fraction"
            options.lgd_units = options.lgd_units or "fraction"
    columns.settle(table)
    for k in sorted({k for used in table.roles.values() for k in used}):
        table.report.check_saved(table.column(k))
    table.exposure = amounts.exposures(table)
    find_loans(table)
    return table


def _names(table: Table) -> pd.Series:
    """A loan with no name takes its row's number, or its label in a DataFrame's index."""
    names, index = values.texts(table.cells("name")), table.report.grid.index
    rows = names.index[names == ""]
    made_up = [f"row {r + 1}" for r in rows] if index is None else [*map(str, index[rows - 1])]
    names.loc[rows] = np.array(made_up, object)
    return names


def _for_a_later_call(table: Table) -> dict[str, pd.Series]:
    """The maturities; and as text, any column that `portfolio_risk` may ask about or group by."""
    read, own = times.maturities(table)
    named = {
        k
        for k in table.roles.get("borrower", ())
        if table.options.group_by and k not in table.roles.get("name", ())
    }
    as_text = {*named, *(table.unused if table.is_tidy else ()), *(read if own.questions else ())}
    kept = {text(table.header[k]): values.texts(table.column(k)) for k in sorted(as_text)}
    if read and not own.questions:
        table.report.notes += own.notes
        kept = {"maturity": next(iter(read.values()))} | kept
    return {heading: cells for heading, cells in kept.items() if heading not in [*TIDY, "sector"]}


def _finished(table: Table, loans: pd.DataFrame) -> pd.DataFrame:
    report, header = table.report, table.header
    report.note("block", f"{counted(len(loans), 'loan')} in {report.extent(table.rows)}")
    for role, used in table.roles.items():
        headings = [header[k] for k in used]
        report.note("columns", role if headings == [role] else f"{role} from {listed(headings)}")
    report.note("not used", listed((header[k] for k in table.unused), 12))

    loans["rating"] = loans.rating.where(loans.rating != "")
    if report.questions:  # so that nobody asks again about the loans with no rating
        loans = loans.dropna(subset=["rating", "pd"], how="all")
    loans = loans.infer_objects().reset_index(drop=True)
    labels = loans.columns.intersection(["rating", "borrower", "sector"])
    loans = loans.astype(dict.fromkeys(labels, loans.name.dtype))
    loans.attrs = {"reading": report.reading()}
    return loans
