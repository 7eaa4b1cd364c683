"""Step 5 for a portfolio, and the one way that takes a file or a DataFrame through all five."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import choice, lookup, number, optional_choice
from .._messages import Blank, Option, Problem, counted, error, keyword, listed, quoted
from ..ratings import GRADES, grade, is_own_scale, unmarked
from . import columns, standing, table, times, values
from .cells import Source, as_area, filled, load
from .columns import Chosen, point_at
from .report import Report
from .table import Table
from .values import Evidence, blanks, each, text, where

#: The first columns of the result. A table that starts with them has had its questions answered.
TIDY = ["name", "rating", "pd", "exposure", "lgd", "borrower"]
LARGEST_EXPOSURE = 1e100
RECOVERY_SLACK = 0.006  # by which a rounded LGD and recovery may miss 1
MOST_STRAYS = 0.2  # the share of a column of currencies that may be something else
CHOICES = {
    "agencies": columns.AGENCY_RULES,
    "defaulted": ("drop", "loss", "live"),
    "hidden": table.KEEP_OR_DROP,
    "summaries": table.KEEP_OR_DROP,
    "dates": ("dmy", "mdy"),
    "time_unit": tuple(times.TIME_UNITS),
    "units": tuple(values.UNITS),
    "lgd_units": tuple(values.UNITS),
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


class Options(NamedTuple):
    """The keywords of `read_portfolio` that say what cells mean."""

    unrated: str | None = None
    agencies: str | None = None
    defaulted: str | None = None
    statuses: Any = None
    group_by: str | bool | None = None
    hidden: str | None = None
    summaries: str | None = None
    as_of: Any = None
    dates: str | None = None
    time_unit: str | None = None
    columns: Any = None
    units: str | None = None
    lgd_units: str | None = None
    lgd: float | None = None
    decimal: str | None = None

    def checked(self) -> "Options":
        for name, choices in CHOICES.items():
            optional_choice(name, getattr(self, name), choices)
        statuses = lookup("statuses", self.statuses)
        for meaning in statuses.values():
            choice("statuses", meaning, standing.STATUSES)
        unrated = self.unrated
        if unrated is not None and (
            not isinstance(unrated, str) or values.missing(unrated.strip())
        ):
            raise ValueError(f"{keyword('unrated')} must be 'drop' or a rating, got {unrated!r}")
        if self.group_by is True or not isinstance(self.group_by, str | Integral | None):
            kind = type(self.group_by).__name__
            raise ValueError(f"group_by must be one column's heading, or False, got a {kind}")
        return self._replace(
            statuses=statuses,
            columns=lookup("columns", self.columns),
            as_of=None if self.as_of is None else times.as_date(self.as_of),
            lgd=None if self.lgd is None else number("lgd", self.lgd, 0, 1),
        )


def examine(
    source: Source,
    horizon: float | None = None,
    run_off: bool | None = None,
    *,
    mapped: Collection[object] = (),
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    **keywords: Any,
) -> tuple[pd.DataFrame, list[Problem]]:
    """The tidy loans, and the questions that are left open. With any, the loans are a best effort.

    Given a `horizon`, the loans have maturities only if they are to `run_off`. A label that is
    `mapped` is a rating, even if it is NR or D.
    """
    options, area = Options(**keywords).checked(), as_area(cells)
    has_headings = partial(table.has_headings, area=area, chosen=options.columns)
    found = table.find_headings(
        load(source, sheet, area, encoding, has_headings), area, options.columns
    )
    report = found.report
    is_tidy = [found.header[k] for k in filled(found.header)][: len(TIDY)] == TIDY
    if is_tidy:
        options = _with_the_tidy_answers(found, options)
    _settle_columns(found, options)
    _settle_rows(found, options, is_tidy, is_pointed_at=area is not None)

    labels = {unmarked(values.label_of(label)).casefold() for label in mapped}
    loans, borrower = _rated_loans(found, options, labels, is_tidy)
    _check_amounts(found, options.columns)
    loans.insert(0, "name", _names(found))
    loans.insert(3, "exposure", found.exposure)
    loans.insert(4, "lgd", _losses(found, options))
    if "sector" in found.roles:
        loans["sector"] = values.groups(found.cells("sector"))
    if horizon is None:
        loans = loans.assign(**_for_a_later_call(found, options, borrower, is_tidy))
    elif (
        run_off is not False
        and (years := _years_left(found, options, horizon, run_off)) is not None
    ):
        loans["maturity"] = years

    _note_the_table(found)
    loans["rating"] = loans.rating.where(loans.rating != "")
    if report.questions:  # so that nobody asks again about the loans with no rating
        loans = loans.dropna(subset=["rating", "pd"], how="all")
    loans = loans.infer_objects().reset_index(drop=True)
    loans = loans.astype(
        {x: loans.name.dtype for x in ("rating", "borrower", "sector") if x in loans}
    )
    loans.attrs = {"reading": report.reading()}
    return loans, report.questions


def _with_the_tidy_answers(found: Table, options: Options) -> Options:
    """What a result of the reader says by its form: its columns' roles and their units."""
    chosen = {role: role for role in TIDY if role not in options.columns.values()} | options.columns
    found.roles = columns.find_roles(found.header, columns.ROLES, chosen)
    is_in_years = "maturity" in found.header and found.cells("maturity").dtype == float
    return options._replace(
        columns=chosen,
        units=options.units or "fraction",
        lgd_units=options.lgd_units or "fraction",
        time_unit=options.time_unit or ("years" if is_in_years else None),
    )


def _settle_columns(found: Table, options: Options) -> None:
    report, chosen, combine = found.report, options.columns, options.agencies is not None
    found.roles = roles = columns.settle(found.top, found.roles, chosen, combine, report)
    if not {"lgd", "recovery"} & roles.keys():
        near = (
            []
            if {"lgd", "recovery"} & chosen.keys()
            else columns.near_misses(found.top, roles, "lgd", report)
        )
        if near and options.lgd is not None:
            what = f"{listed(found.header[k] for k in near)} may or may not give the LGD"
            report.ask(what, point_at("lgd", "recovery", or_none=True))
        elif options.lgd is None:
            others = listed((found.header[k] for k in columns.unused(found.header, roles)), 12)
            fill = Option("lgd", Blank("FRACTION"))
            fix = f"choose with {point_at('lgd', 'recovery')}, or give {fill}" if others else fill
            report.ask(f"found no LGD or recovery column{others and ' among '}{others}", fix)
    if report.grid.sheet:
        for k in sorted({k for used in roles.values() for k in used}):
            report.check_saved(found.column(k))


def _settle_rows(found: Table, options: Options, is_tidy: bool, is_pointed_at: bool) -> None:
    """Leave the table with the rows that are loans, and with their exposures."""
    found.exposure = _exposures(found, options.decimal)
    subheadings = table.set_notes_aside(found, options.columns)
    split_wrongly = table.check_widths(found.rows, found.header, found.report)
    has_grand_total = table.drop_totals(found, options.summaries, is_tidy)
    if not (has_grand_total or is_pointed_at):
        table.check_blocks(found, subheadings)
    table.settle_hidden(found, options.hidden)
    if len(split_wrongly) < len(found.rows):  # their cells would only draw false questions
        found.rows = found.rows.difference(split_wrongly)


def _exposures(found: Table, mark: str | None) -> pd.Series:
    """NaN where a cell is no exposure. `mark` is the decimal mark, if the user gave it."""
    cells, report = found.cells("exposure"), found.report
    if copies := [r for r, k in report.grid.copies if k == cells.name]:  # an amount counts once
        cells = cells.mask(cells.index.isin(copies), "")
    if mark is None and cells.dtype != float:
        mark = values.decimal_mark(cells.tolist()) or _mark_of_the_rest(found)
    if mark == ",":
        report.note("units", "decimal mark ','")
    exposure = values.amounts(cells, mark or ".")
    return exposure.where(exposure.between(0, LARGEST_EXPOSURE))


def _mark_of_the_rest(found: Table) -> str:
    """The decimal mark of the proportions, for exposures such as 1.250 that do not show theirs."""
    for role in "pd", "lgd", "recovery":
        for cell in found.cells(role).unique():
            if isinstance(cell, str) and values.proportion(cell) and ("." in cell or "," in cell):
                return "." if "." in cell else ","
    if found.report.grid.separator != ",":
        cells = found.cells("exposure")
        unclear = cells[where(cells, lambda cell: values.decimal_mark([cell]) is None)]
        found.report.ask("its mark may be decimal, or group", Option("decimal", ".", ","), unclear)
    return "."


def _rated_loans(
    found: Table, options: Options, mapped: set[str], is_tidy: bool
) -> tuple[pd.DataFrame, int | None]:
    """The rating, PD and borrower of each loan that is to be kept; and the borrowers' column."""
    report = found.report
    marks = standing.settle_statuses(found, options.statuses)
    borrowers, column = standing.borrowers(found, options.group_by, is_tidy)
    standing.check_ids(found, column)
    rating = standing.ratings(found, options.agencies)
    loans = pd.DataFrame({"rating": rating, "pd": np.nan, "borrower": borrowers})
    if is_own_scale(rating.unique()):
        report.note("columns", "the grades are the lender's own, not an agency's")
    settled = {label.casefold() for label in rating.unique()} if is_tidy else set()

    defaults = standing.default_marks(
        found, loans, marks, mapped if options.defaulted else mapped | settled
    )
    is_marked = loans.index.isin(defaults.index.get_level_values(0))
    if options.defaulted == "drop":
        is_out = is_marked | loans.borrower.isin(loans.borrower[is_marked].dropna())
        found.leave_out(found.cells("exposure")[is_out], "defaulted")
        loans, is_marked = loans[~is_out].copy(), is_marked[~is_out]
    loans["pd"] = _pds(found, loans.rating, options.units)
    if options.defaulted is None:
        live = defaults[defaults.index.get_level_values(0).isin(loans.index[loans.pd != 1])]
        what = f"{found.about(live.index.get_level_values(0))}, marked as defaulted"
        report.ask(what, Option("defaulted", *CHOICES["defaulted"]), live)
    elif is_marked.any():
        what = f"{found.about(loans.index[is_marked])}, marked as defaulted"
        report.note("rows", f"{what}: {options.defaulted}, as asked")
    if options.defaulted != "live":
        loans.loc[is_marked, "pd"] = 1.0
    known = mapped if options.unrated else mapped | settled
    return standing.settle_unrated(found, loans, options.unrated, known), column


def _pds(found: Table, ratings: pd.Series, units: str | None) -> pd.Series:
    def by_size(bare: pd.Series) -> str | None:
        if is_own_scale(ratings.unique()):
            return None
        typical = bare.groupby(each(ratings, grade)).median()
        return values.units_by_ratings(
            ((GRADES[int(k)], 1, pd) for k, pd in typical.items()), found.report
        )

    role = "lgd" if "lgd" in found.roles else "recovery"
    first = found.cells(role).head(100)
    losses = [one for cell in first.tolist() if (one := values.proportion(cell))]
    are_fractions = bool(losses) and all(0 <= x <= 1 and not unit for x, unit in losses)
    are_fractions &= not values.stated_units(found.headings(first.name, role))
    return _fractions(found, "pd", Evidence("units", units, [], by_size, are_fractions))


def _losses(found: Table, options: Options) -> pd.Series:
    """The LGD, or else one less the recovery, or else the one that the user gave."""

    def by_size(bare: pd.Series) -> str:
        """Nobody writes a loss or a recovery of under one percent, or in basis points."""
        return "fraction" if bare.min() < 1 or bare.max() <= 1 else "percent"

    evidence = Evidence("lgd_units", options.lgd_units, [], by_size)
    loss, recovery = (_fractions(found, role, evidence) for role in ("lgd", "recovery"))
    clash = found.cells("lgd")[(loss + recovery - 1).abs() > RECOVERY_SLACK]
    fix = Option("columns", {"lgd": None}, {"recovery": None})
    found.report.ask("the LGD and the recovery do not add up to 100%", fix, clash)
    loss = loss.fillna((1 - recovery).round(14))

    role = "lgd" if "lgd" in found.roles else "recovery"
    gaps = found.cells(role)[blanks(found.cells("lgd")) & blanks(found.cells("recovery"))]
    if options.lgd is not None:
        found.report.note("rows", f"{len(gaps):,} given an LGD of {options.lgd}, as asked")
        return loss.fillna(options.lgd)
    if role in found.roles:
        found.report.ask("no LGD", Option("lgd", Blank("FRACTION")), gaps)
    return loss


def _fractions(found: Table, role: str, evidence: Evidence) -> pd.Series:
    cells = found.cells(role)
    if role not in found.roles:
        return cells
    evidence = evidence._replace(headings=found.headings(cells.name, role))
    return values.fractions(cells, f"{role} values", evidence, found.report)


def _check_amounts(found: Table, chosen: Chosen) -> None:
    """Each row must be one loan, with an exposure that can be added to the others."""
    report, cells = found.report, found.cells("exposure")
    unread = cells[found.exposure.loc[found.rows].isna()]
    if "exposure" in found.roles and blanks(unread).all():
        fix = point_at("exposure") if 2 * len(unread) > len(cells) else "fill it in"
        report.ask(
            f"not an exposure, being blank under {quoted(found.header[cells.name])}", fix, unread
        )
    elif "exposure" in found.roles:
        report.ask("not an exposure of zero or more, in digits", cells=unread)

    for k in found.roles.get("count", ()):
        many = found.column(k)[values.amounts(found.column(k), ".") > 1]
        what = (
            f"{quoted(found.header[k])} counts several loans in a row, which would default as one"
        )
        report.ask(
            what,
            f"give a row for each, or accept that with {Option('columns', {'count': None})}",
            many,
        )

    if chosen.get("currency", "") is None:
        return
    listings = {"the exposures": values.currencies(cells)}
    others = [] if "currency" in chosen else columns.unused(found.header, found.roles)
    for k in found.roles.get("currency", []) + others:
        listings[quoted(found.header[k])] = _currencies_in(found, k)
    for place, codes in listings.items():
        if len(codes) > 1:
            fix = f"convert them, or if they are in one, choose with {point_at('currency', or_none=True)}"
            report.ask(f"there are several currencies in {place}: {', '.join(codes[:8])}", fix)


def _currencies_in(found: Table, k: int) -> list[str]:
    """Those that a column lists, if it is headed as a currency or holds little else."""

    def codes(cells: pd.Series) -> pd.Series:
        return each(cells[~blanks(cells)], lambda cell: text(cell).upper())

    if k in found.roles.get("currency", ()):
        return sorted(codes(found.column(k)).unique())
    spread_out = found.rows[:: len(found.rows) // columns.SAMPLE + 1]
    if values.CURRENCIES.isdisjoint(codes(found.report.grid.column(k, spread_out))):
        return []
    listing = codes(found.column(k))
    is_code = listing.isin(values.CURRENCIES)
    return sorted(listing[is_code].unique()) if is_code.mean() >= 1 - MOST_STRAYS else []


def _names(found: Table) -> pd.Series:
    """A loan with no name takes its row's number, or its label in a DataFrame's index."""
    names, index = each(found.cells("name"), text), found.report.grid.index
    rows = names.index[names == ""]
    made_up = [f"row {r + 1}" for r in rows] if index is None else [*map(str, index[rows - 1])]
    names.loc[rows] = np.array(made_up, object)
    return names


def _maturities(found: Table, options: Options, report: Report) -> dict[int, pd.Series]:
    """Years left, or else dates, from each column that may be the maturity."""
    sure = found.roles.get("maturity", [])
    near = (
        []
        if "maturity" in options.columns
        else columns.near_misses(found.top, found.roles, "maturity", report)
    )
    if len(sure) > 1 or (near and not sure):
        what = f"{listed(found.header[k] for k in sure or near)} may or may not be the maturity"
        report.ask(what, point_at("maturity", or_none=True))
    read = {}
    for k in sure or near:
        cells = found.column(k)[~blanks(found.column(k))]
        left = times.maturities(
            cells, found.headings(k, "maturity"), options.time_unit, options.dates, report
        )
        if left.dtype != float and (
            day := options.as_of or times.stated_day(found.titles(), options.dates, report)
        ):
            report.note("units", f"maturities counted from {day:%Y-%m-%d}")
            left = (left - day).dt.days / 365.25
        read[k] = left.reindex(found.rows)
    return read


def _for_a_later_call(
    found: Table, options: Options, borrower: int | None, is_tidy: bool
) -> dict[str, pd.Series]:
    """The maturities, and as text any column that only `portfolio_risk` can judge or will name."""
    own = Report(found.report.grid)
    read = _maturities(found, options, own)
    kept = {"maturity": next(iter(read.values()))} if read and not own.questions else {}
    found.report.notes += own.notes if kept else []
    as_text = list(read) if own.questions else []
    if is_tidy:
        as_text += columns.unused(found.header, found.roles | {"maturity": list(read)})
    elif borrower in columns.unused(found.header, found.roles):
        as_text.append(borrower)
    headings = {k: text(found.header[k]) for k in as_text if found.header[k] not in TIDY}
    return kept | {heading: each(found.column(k), text) for k, heading in headings.items()}


def _years_left(
    found: Table, options: Options, horizon: float, run_off: bool | None
) -> pd.Series | None:
    """The maturities, if loans are to `run_off`. If that is not said, ask only if it can matter."""
    report, own = found.report, Report(found.report.grid)
    read = list(_maturities(found, options, own).values())
    if any(left.dtype != float for left in read):
        own.ask("the maturities are dates, with no one day to count them from", times.ANY_DAY)
    if run_off:
        if not own.questions and all(left.isna().all() for left in read):
            own.ask(f"{keyword('run_off')} needs a column of maturities", point_at("maturity"))
        report.notes += own.notes
        report.questions += own.questions
        return None if own.questions else read[0]

    if own.questions:  # the soonest that they could be
        in_months = options._replace(time_unit="months", dates=options.dates or "dmy")
        read = list(_maturities(found, in_months, Report(report.grid)).values())
    if any(left.dtype != float or left.min() < horizon for left in read):
        what = f"some loans {'may end' if own.questions else 'end'} before year {horizon:g}"
        fix = f"let them mature with {Option('run_off', True)}, or renew them with {Option('run_off', False)}"
        report.ask(what, fix)
        report.questions += [x._replace(what=f"if they mature, {x.what}") for x in own.questions]
    return None


def _note_the_table(found: Table) -> None:
    report, header = found.report, found.header
    rows = f"rows {found.rows[0] + 1} to {found.rows[-1] + 1}"
    report.note(
        "block",
        f"{counted(len(found.rows), 'loan')} in {rows if report.grid.index is None else 'the DataFrame'}",
    )
    for role, used in found.roles.items():
        headings = [header[k] for k in used]
        report.note("columns", role if headings == [role] else f"{role} from {listed(headings)}")
    report.note("not used", listed((header[k] for k in columns.unused(header, found.roles)), 12))
