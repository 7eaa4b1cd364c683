"""Read a table of cumulative default rates."""

import re
from dataclasses import replace

import pandas as pd

from ..._checks import lookup, optional_choice, whole
from ..._messages import Problem, counted, keyword, listed
from ...ratings import grade, rank, spellings
from ...soundness import flaws_of_rates
from .. import areas, values
from ..areas import ANY_RANGE, ANY_SHEET, Area
from ..headings import Chosen, heads, point_at
from ..loading import Source, load
from ..report import Report
from ..sheets import Cell, Sheet
from ..units import TIME_UNITS, UNITS, Column, fractions, units_by_ratings, years
from . import layouts
from .layouts import BY_COLUMNS, BY_ROWS, Point, Table
from .omissions import unread_rows
from .summaries import summaries
from .vocabulary import RATING

LAYOUTS = (BY_COLUMNS, BY_ROWS, "long")
MOST_CELLS = 200_000  # that are searched for a table, in one sheet


def read_default_rates(
    path: Source,
    *,
    units: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    layout: str | None = None,
    columns: Chosen | None = None,
    cells: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read cumulative default rates from CSV, TSV, gzip, a workbook or a DataFrame.

    The options are needed only when the file is ambiguous. A guess then gives a `ReadingWarning`,
    and an error has a line for each problem, with a way out.

    Parameters
    ----------
    path : path or DataFrame
    units : {"percent", "fraction", "bp"}, optional
        Of the values that carry no sign of their own.
    time_unit : {"years", "quarters", "months"}, optional
        Of the horizons that carry no unit of their own.
    sheet : str or int, optional
        A sheet's name, or its position from 1.
    table : int, optional
        Which of several tables, from 1.
    layout : {"ratings-in-columns", "ratings-in-rows", "long"}, optional
    columns : dict, optional
        In long form, the headings of "rating", "horizon" and "rate".
    cells : str, optional
        The block to read, such as "A5:K90" or "A5:K". Without headings, it takes those above it.
    encoding : str, optional

    Returns
    -------
    DataFrame
        Fractions, indexed by years, with a column per rating. ``attrs["reading"]`` lists the
        choices made.

    Examples
    --------
    >>> rates = fp.read_default_rates(nb.example("default-study.xlsx"))
    >>> print(rates.index.name, bool(rates.max(axis=None) < 1))
    year True
    """
    optional_choice("units", units, UNITS)
    optional_choice("time_unit", time_unit, TIME_UNITS)
    optional_choice("layout", layout, LAYOUTS)
    area = None if cells is None else areas.parse(cells)
    report = Report()
    sheets = load(path, sheet, area, encoding, report, most_cells=MOST_CELLS)
    columns = lookup("columns", columns)
    found = _find(sheets, area, layout, columns, report)
    chosen = _choose(found, table, report)
    report.use(chosen.sheet)
    _check_applied(columns, chosen, report)
    where = "the DataFrame" if chosen.sheet.is_frame else chosen.area
    report.note("block", f"{where}, laid out as {chosen.layout}")
    if subject := _other_subject(chosen):
        fix = f"give cumulative default rates, or leave that title out of {ANY_RANGE}"
        # If several columns could be the rate, the subject may be the wrong one's.
        report.stop(next(iter(chosen.faults), Problem(f"the table is headed {subject!r}", fix)))
    report.faults += chosen.faults
    report.fault(pd.Series(chosen.strays, dtype=object), "a value has no heading")
    fix = "if they belong in the table, remove any row of words above them, or fill their cells"
    report.doubt(unread_rows(chosen, found), "the numbers in these rows were not read", fix)

    long = _interpreted(chosen, units, time_unit, report)
    if report.faults and (others := [one.name for one in sheets if one.name != chosen.sheet.name]):
        what = f"the file has other sheets: {listed(others)}"
        report.doubts.insert(0, Problem(what, ANY_SHEET))
    names = list(long.rating.unique())
    odd = [name for name in names if rank(name) is None]
    if not odd:
        names.sort(key=lambda name: rank(name) or 0)
    elif 2 * len(odd) < len(names):
        report.doubts.append(
            Problem(f"{listed(odd)}: not a rating like the others, but read as one")
        )
    said = report.finish()

    rates = long[long.year > 0].pivot(index="year", columns="rating", values="rate")
    rates = rates[[name for name in names if name in rates]].rename_axis(columns=None)
    if rates.empty:
        raise ValueError("the table has no horizon above zero")
    if not (rates.index % 1).to_numpy().any():
        rates.index = rates.index.astype(int)
    rates.attrs = said
    return rates


def _find(
    sheets: list[Sheet], area: Area | None, layout: str | None, columns: Chosen, report: Report
) -> list[Table]:
    """The file's tables of rates, or else an error that says what it holds."""
    inside = [sheet.in_rows() if area is None else sheet.within(area) for sheet in sheets]
    if any(sum(map(len, sheet.rows)) > MOST_CELLS for sheet in inside if area or not sheet.name):
        what = f"the file is over the limit of {MOST_CELLS:,} cells for a table of rates"
        report.stop(Problem(what, ANY_RANGE))

    def search(sheet: Sheet) -> list[Table]:
        return [one for one in layouts.tables(sheet, layout, columns) if isinstance(one, Table)]

    found = [one for sheet in inside for one in layouts.tables(sheet, layout, columns)]
    if tables := [one for one in found if isinstance(one, Table)]:
        return tables
    if area is not None:  # the headings may be above it
        above = (sheet.within(area._replace(top=0)) for sheet in sheets)
        tables = [_from_row(table, area.top) for sheet in above for table in search(sheet)]
        tables = [table for table in tables if table.points]
    for sheet in [] if tables else inside:  # the horizons may be in another language
        tables += [_with_own_words(table, sheet) for table in search(_without_words(sheet))]
    if tables:
        return tables

    lacking = "found no table of cumulative rates"
    if lookalikes := [one for one in found if isinstance(one, Problem)]:
        report.stop(lookalikes[0]._replace(what=f"{lacking}: {lookalikes[0].what}"))
    if columns:
        lacking += f" with the columns {listed(columns.values())}"
    needs = "it needs ratings along one side, and horizons such as 1, 5Y or 60M along the other"
    report.stop(Problem(lacking, needs))


def _check_applied(columns: Chosen, table: Table, report: Report) -> None:
    """In a wide table, only the first column has a role."""
    first = "rating" if table.layout == BY_ROWS else "horizon", values.words(table.horizon_heading)
    for role, heading in {} if table.layout == "long" else columns.items():
        if heading is not None and (role, values.words(heading)) != first:
            what = f"{keyword('columns')} names {listed([heading])}, which cannot be applied"
            needs = "it needs a column of ratings, one of horizons and one of rates"
            report.stop(Problem(what, needs))


def _from_row(table: Table, top: int) -> Table:
    return replace(table, stacked=True, points=[p for p in table.points if p.spot[0] >= top])


def _without_words(sheet: Sheet) -> Sheet:
    """The sheet with a bare number in place of each label such as "5 lat"."""

    def bare(cell: Cell) -> Cell:
        return found.number if (found := values.foreign_horizon(cell)) else cell

    return sheet._replace(rows=[[*map(bare, row)] for row in sheet.rows])


def _with_own_words(table: Table, sheet: Sheet) -> Table:
    points = [p._replace(horizon=sheet.shown(*p.horizon_spot)) for p in table.points]
    return replace(table, sheet=sheet, points=points)


def _has_grades(table: Table) -> bool:
    return any(grade(rating) is not None for rating in {point.rating for point in table.points})


def _choose(found: list[Table], number: int | None, report: Report) -> Table:
    if number is not None:
        if whole("table", number, 1) > len(found):
            raise ValueError(f"{keyword('table')} must be at most {len(found)}, the number found")
        return found[int(number) - 1]
    relevance = [(not _other_subject(table), _has_grades(table)) for table in found]
    top = max(relevance)
    best = [table for table, score in zip(found, relevance, strict=True) if score == top]
    if len(best) > 1:
        what = f"the file has {len(best)} tables of rates, at {listed((x.place for x in best), 8)}"
        report.stop(
            Problem(what, ANY_RANGE if len({x.sheet.name for x in best}) == 1 else ANY_SHEET)
        )
    if others := [one.place for one in found if one is not best[0]]:
        report.note("not used", f"the tables at {listed(others)}")
    return best[0]


def _interpreted(
    table: Table, units: str | None, time_unit: str | None, report: Report
) -> pd.DataFrame:
    """A rating, a year and a rate for each of a table's cells."""
    points = _without_summaries(table, report)
    spelt = spellings(point.rating for point in points)
    spots = pd.MultiIndex.from_tuples(point.spot for point in points)
    cells = report.saved(pd.Series([point.value for point in points], spots, object))
    long = pd.DataFrame({"rating": [spelt[point.rating] for point in points]}, spots)

    labels = pd.Series([p.horizon for p in points], [p.horizon_spot for p in points], object)
    headings = [table.horizon_heading, *table.titles]
    name = "" if table.layout == BY_ROWS else table.horizon_heading  # or it names the ratings
    sure = _has_grades(table)
    when = years(report.saved(labels), "horizons", time_unit, headings, sure, report, name)
    long["year"] = when.to_numpy()

    def by_size(numbers: pd.Series) -> str | None:
        last = long.assign(value=numbers).dropna().sort_values("year").groupby("rating").last()
        return units_by_ratings(zip(last.index, last.year, last.value, strict=True))

    column = Column("default rates", "units", units, table.titles, by_size)
    long["rate"] = fractions(cells, column, report)
    _check(long.dropna(), cells, table, report)
    return long


def _other_subject(table: Table) -> str | None:
    """What the table's titles say it holds, if that is not cumulative default rates."""
    said = " ".join(map(values.words, [*table.titles, table.sheet.name]))
    if re.search(r"(?<!non )(?<!non)cumul\w* (\w+ )?(default|pd)", said):
        return None
    other = re.search(
        r"non ?cumul\w*|marginal|(annual|yearly) (default (rate|prob)\w*|pds?\b)", said
    )
    if not other and "default" not in said:
        other = re.search(
            r"\b(recover|transition|spread|yield|interest|loss|surviv|counts?\b)\w*", said
        )
    return other[0] if other else None


def _without_summaries(table: Table, report: Report) -> list[Point]:
    points = [p for p in table.points if not values.missing(p.value)]
    summed = summaries(points, report)
    kept = [p for p in points if not summed & {p.rating, values.text(p.horizon)}]
    left = [f"column {values.text(heading)!r}" for heading in table.unused]
    left += [f"rows {rows.start + 1} to {rows.stop}" for rows in table.aliens]
    left += [repr(name) for name in sorted(summed) if kept]
    if left:
        report.note("not used", ", ".join(dict.fromkeys(left)))
    if blank := sum(values.missing(p.value) and p.rating not in summed for p in table.points):
        report.note("block", counted(blank, "blank cell"))
    report.missing(pd.Series({p.spot: p.value for p in table.points}, dtype=object))
    if not points:
        report.stop(Problem(f"the table at {table.area} has no values"))
    numbered = heads(table.horizon_heading, RATING)
    unnamed = {
        p.spot: p.value
        for p in points
        if not p.rating
        or values.is_error(p.rating)
        or (values.proportion(p.rating) and not (numbered or p.rating.isdigit()))
    }
    report.fault(pd.Series(unnamed, dtype=object), "a blank, error or number in place of a rating")
    return kept or points


def _check(long: pd.DataFrame, cells: pd.Series, table: Table, report: Report) -> None:
    """Refuse repeated cells and rates that are not cumulative. Only mention a small dip."""
    if long.empty:
        return
    repeated = long.duplicated(["rating", "year"])
    what = "a rating and horizon repeats"
    if table.unused:
        what += f", and {listed(table.unused)} was not used"
    fix = f"choose with {point_at('rating')} or {ANY_RANGE}"
    report.fault(cells[long.index[repeated]], what, fix)
    report.fault(cells[long.query("year == 0 and rate > 0").index], "above zero at time 0")

    for problem, rows, fatal in flaws_of_rates(long[~repeated]):
        placed = problem if rows is None else problem._replace(place=report.place(cells[rows]))
        (report.faults if fatal else report.doubts).append(placed)
