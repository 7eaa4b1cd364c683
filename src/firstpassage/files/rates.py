"""Read a table of cumulative default rates."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import optional_choice, whole
from ..ratings import grade, rank, spellings
from . import cells, rate_layouts, values
from .cells import Report, option
from .headings import heads
from .rate_layouts import SUMMARY, Point, Table
from .saving import PathLike
from .units import TIME_UNITS, UNITS, fractions, stated_time_unit, units_by_ratings

LAYOUTS = ("ratings-in-columns", "ratings-in-rows", "long")
MOST_CELLS = 200_000  # that are searched for a table, in one sheet
SMALL_DIP, SMALL_SHARE, ROUNDING = 0.01, 0.2, 1.1e-4


def read_default_rates(
    path: PathLike,
    *,
    units: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read cumulative default rates from CSV, TSV, gzip or xlsx.

    The options are needed only when the file is ambiguous, and the error then names the one.

    Parameters
    ----------
    path : path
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
    encoding : str, optional

    Returns
    -------
    DataFrame
        Fractions, indexed by years, with a column per rating. ``attrs["reading"]`` lists the
        choices made.
    """
    optional_choice("units", units, UNITS)
    optional_choice("time_unit", time_unit, TIME_UNITS)
    optional_choice("layout", layout, LAYOUTS)
    report = Report()
    found: list[Table] = []
    for one in cells.load(path, sheet, encoding, report):
        if sum(map(len, one.rows)) <= MOST_CELLS:
            found += rate_layouts.tables(one, layout, columns or {})
        else:
            report.doubts.append(
                f"a sheet is over the limit of {MOST_CELLS:,} cells for a table of rates"
            )
    if columns and not found:
        raise ValueError(f"found no table in long form with the headings {list(columns.values())}")
    chosen = _choose(found, table, report)
    if chosen.fault:
        raise ValueError(chosen.fault)
    report.notes.append(f"the table at {chosen}, laid out as {chosen.layout}")

    points = _without_summaries(chosen, report)
    spelt = spellings(point.rating for point in points)
    long = pd.DataFrame(
        {"rating": [spelt[p.rating] for p in points], "place": [p.place for p in points]}
    )
    long["year"] = _years(points, chosen, time_unit, report)
    long["rate"] = _fractions(points, long, chosen, units, report)
    _check(long, chosen, report)

    names = list(long.rating.unique())
    odd = [name for name in names if rank(name) is None]
    if not odd:
        names.sort(key=lambda name: rank(name) or 0)
    elif 2 * len(odd) < len(names):
        report.doubts.append(f"{odd[0]!r} is not a rating like the others, but was read as one")
    rates = long[long.year > 0].pivot(index="year", columns="rating", values="rate")
    rates = rates[[name for name in names if name in rates]].rename_axis(columns=None)
    if rates.empty:
        raise ValueError("the table has no horizon above zero")
    if not (rates.index % 1).to_numpy().any():
        rates.index = rates.index.astype(int)
    return report.attach(rates)


def _choose(found: list[Table], number: int | None, report: Report) -> Table:
    if not found:
        raise ValueError(
            "; ".join([*report.doubts[-1:], ""])
            + "found no table of default rates: it needs a row of headings, with horizons (1, 2, "
            "5Y, 12M) along one side and ratings along the other, or else columns headed rating, "
            "horizon and rate (name others with columns, --column)"
        )
    if number is not None:
        if whole("table", number, 1) > len(found):
            raise ValueError(f"table must be at most {len(found)}, the number of tables found")
        return found[int(number) - 1]

    def relevance(table: Table) -> tuple[bool, bool]:
        return not _other_subject(table), any(grade(p.rating) is not None for p in table.points)

    best = [table for table in found if relevance(table) == max(map(relevance, found))]
    if len(best) > 1:
        listed = "; ".join(f"{k} at {table}" for k, table in enumerate(found[:12], 1))
        fix = option("sheet") + " or " if len({table.sheet for table in best}) > 1 else ""
        raise ValueError(f"the file has several tables of rates ({listed}): {fix}{option('table')}")
    others = [str(table) for table in found if table is not best[0]]
    if others:
        report.notes.append(f"passed over the tables at {', '.join(others)}")
    return best[0]


def _other_subject(table: Table) -> str | None:
    """What the table's titles say it holds, if that is not cumulative default rates."""
    said = " ".join(map(values.words, [*table.titles, table.sheet]))
    if re.search(r"(?<!non )(?<!non)cumul\w* (\w+ )?(default|pd)", said):
        return None
    other = re.search(
        r"non ?cumul\w*|marginal|(annual|yearly) (default (rate|prob)\w*|pds?\b)", said
    )
    if not other and "default" not in said:
        other = re.search(r"\b(recover|transition|spread|loss|surviv|counts?\b)\w*", said)
    return other[0] if other else None


def _without_summaries(table: Table, report: Report) -> list[Point]:
    points = [p for p in table.points if not values.missing(p.value)]
    summaries = {values.text(x) for p in points for x in (p.rating, p.horizon) if heads(x, SUMMARY)}
    kept = [p for p in points if not summaries & {p.rating, values.text(p.horizon)}]
    if left := table.skipped + [repr(name) for name in sorted(summaries) if kept]:
        report.notes.append(f"left out {', '.join(dict.fromkeys(left))}")
    if blank := sum(values.missing(p.value) and p.rating not in summaries for p in table.points):
        report.notes.append(f"blank cells: {blank}")
    if not points:
        raise ValueError(f"the table at {table} has no values")
    for point in points:
        if not point.rating:
            raise ValueError(f"{point.place} has a value but no rating")
        numbered = point.rating.isdigit() or heads(table.horizon_heading, rate_layouts.RATING)
        if values.proportion(point.rating) and not numbered:
            raise ValueError(f"{point.place} has the number {point.rating!r} in place of a rating")
    return kept or points


def _years(points: list[Point], table: Table, given: str | None, report: Report) -> list[float]:
    horizons = []
    for point in points:
        if (found := values.horizon(point.horizon)) is None:
            raise ValueError(
                f"{point.place}: {point.horizon!r} is not a horizon such as 5, 5Y or 60M"
            )
        horizons.append(found)
    bare = np.array([number for number, unit in horizons if unit is None])
    unit = given or next(
        filter(None, map(stated_time_unit, [table.horizon_heading, *table.titles])), None
    )
    if bare.size and unit and unit not in TIME_UNITS:
        raise ValueError(f"the horizons are in {unit}: convert them to years or months")
    if (
        bare.size
        and unit is None
        and (bare.max() > 30 or (bare.max() >= 12 and not (bare % 3).any()))
    ):
        raise ValueError(
            f"the horizons run to {bare.max():g} with no unit, and may be months: "
            + option("time_unit", "years", "months")
        )
    how = f"in {unit}" if unit else "taken as years, having no unit"
    report.notes.append(f"horizons {how if bare.size else 'in the units on their labels'}")
    return [number / TIME_UNITS[own or unit or "years"] for number, own in horizons]


def _fractions(
    points: list[Point], long: pd.DataFrame, table: Table, given: str | None, report: Report
) -> pd.Series:
    def by_ratings(numbers: pd.Series) -> str | None:
        last = long.assign(value=numbers).sort_values("year").groupby("rating").last()
        return units_by_ratings(zip(last.index, last.year, last.value, strict=True))

    found = [point.value for point in points]
    return fractions(
        found,
        long.place.__getitem__,
        "default rates",
        "units",
        given,
        table.titles,
        by_ratings,
        report,
    )


def _check(long: pd.DataFrame, table: Table, report: Report) -> None:
    """Refuse repeated cells and rates that are not cumulative. Only mention a small dip."""

    def cell(row: pd.Series) -> str:
        return f"{row.place} ({row.rating}, year {row.year:g})"

    repeated = long[long.duplicated(["rating", "year"])]
    if len(repeated):
        raise ValueError(
            f"{cell(repeated.iloc[0])} repeats an earlier rating and horizon: "
            "keep one set of rates, or put a blank row between sets and " + option("table")
        )
    if len(early := long[(long.year == 0) & (long.rate > 0)]):
        raise ValueError(f"{cell(early.iloc[0])} is above zero, which no rate can be at time 0")

    long = long.sort_values("year", kind="stable")
    by_rating = long.groupby("rating").rate
    peak, step = by_rating.cummax(), by_rating.diff()
    dips, depth = long[step < -1e-12], peak - long.rate
    deep = (depth >= SMALL_DIP) | ((depth > SMALL_SHARE * peak) & (depth > ROUNDING))
    if deep.any() or len(dips) > max(step.count() / 3, 1):
        raise ValueError(
            f"the rates fall, first at {cell(dips.iloc[0])}, so they look annual: "
            "give cumulative default rates"
        )
    if subject := _other_subject(table):
        raise ValueError(f"the table is headed {subject!r}: give cumulative default rates")
    report.doubts += [
        f"the rate dips slightly at {cell(row)}; it is kept" for _, row in dips.iterrows()
    ]
