"""Step 5 for cumulative default rates, and the one way that takes a table through all five."""

import re
from collections.abc import Iterator
from functools import partial

import pandas as pd

from .._checks import flag, lookup, optional_choice, whole
from .._messages import Option, counted, error, keyword, listed, refusal
from ..ratings import grade, is_own_scale, may_be_own_scale, rank, spellings
from ..soundness import UNITS, doubt_of_years, states_years, sums_up
from . import layouts, values
from .cells import ANY_RANGE, ANY_SHEET, Cell, Source, as_area, at, from_frame, load
from .columns import Chosen, heads, point_at
from .layouts import BY_COLUMNS, BY_ROWS, COUNTS, GROUPS, LONG, Curves, may_be_summary
from .table import KEEP_OR_DROP, check_widths
from .times import TIME_UNITS, doubt_of_months, years
from .values import Evidence, each, text, where, words

LAYOUTS = (BY_COLUMNS, BY_ROWS, LONG)
#: The name of the columns of a result that would otherwise draw its questions again.
SETTLED = "settled rates"
SMALL_DIP, SMALL_SHARE, ROUNDING = 0.01, 0.2, 1.1e-4  # of a fall in a rate
MEANS = "average|mean"
SLACK = 0.01  # of its largest rate, by which a summary may miss
_NOT_CUMULATIVE = r"non ?cumul\w*|marginal|(annual|yearly) (default (rate|prob)\w*|pds?\b)"
_NOT_OF_DEFAULTS = r"\b(recover|transition|spread|yield|interest|loss|surviv|counts?\b)\w*"
_OTHER_RATES = r"\b(recovery|loss|survival|withdrawal) rates?"
_BY_SHORTER_STEPS = r"\bmob\b|\b(by|in|after) (month|quarter)s?\b|months on book"


def read_default_rates(
    path: Source,
    *,
    units: str | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    layout: str | None = None,
    columns: Chosen | None = None,
    summaries: str | None = None,
    cumulative: bool = False,
    cells: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read cumulative default rates from CSV, TSV, gzip, a workbook or a DataFrame.

    The options are needed only when the file is ambiguous. One error then lists every question,
    each with its place and the option that answers it.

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
    summaries : {"keep", "drop"}, optional
        For rows or columns that may be no rating, such as "Std dev".
    cumulative : bool
        Say that rates are cumulative, though they hardly grow with the horizon.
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
    optional_choice("layout", layout, LAYOUTS)
    optional_choice("summaries", summaries, KEEP_OR_DROP)
    search = layouts.Search(as_area(cells), layout, lookup("columns", columns))
    found = search.in_all(load(path, sheet, search.area, encoding, search.finds_any))
    curves = _choose(found, table)
    rates = _tidy(curves, path, units, time_unit, summaries, flag("cumulative", cumulative))
    if None not in map(rank, rates):
        rates = rates[sorted(rates, key=lambda name: rank(name) or 0)]
    if units or summaries or cumulative:
        try:
            as_rates(rates)
        except ValueError:
            rates.columns.name = SETTLED
    return rates


def as_rates(rates: pd.DataFrame | pd.Series, **offered: str | None) -> pd.DataFrame:
    """A DataFrame that is given to a fit, as the reader reads it, with its ratings in its order.

    `offered` has `units` and `time_unit`, if the caller takes them from its own user.
    """
    search = layouts.Search(None, None, {}, on_a_tie=BY_COLUMNS)
    curves = _choose(search.in_all([from_frame(pd.DataFrame(rates))]), None)
    try:
        return _tidy(curves, rates, offered.get("units"), offered.get("time_unit"), None, False)
    except ValueError as questions:
        lacking = {"units", "time_unit", "summaries", "cumulative", "columns"} - offered.keys()
        if any(f"{option}=" in str(questions) for option in lacking):
            raise refusal(f"{questions}\nGive that option to read_default_rates first") from None
        raise


def _choose(found: list[Curves], number: int | None) -> Curves:
    """The one table of default rates. One with an agency's ratings comes before any without."""
    if number is not None:
        if whole("table", number, 1) > len(found):
            raise refusal(f"{keyword('table')} must be at most {len(found)}, the number found")
        return found[int(number) - 1]
    relevance = [(not _other_subject(curves), curves.has_grades) for curves in found]
    top = max(relevance)
    first, *others = (x for x, score in zip(found, relevance, strict=True) if score == top)
    if others:
        places = listed((curves.place for curves in [first, *others]), 12)
        in_one_sheet = all(curves.report.grid.sheet == first.report.grid.sheet for curves in others)
        what = f"the file has {len(others) + 1} tables of rates, at {places}"
        raise refusal(what, ANY_RANGE if in_one_sheet else ANY_SHEET)
    if passed := [curves.place for curves in found if curves is not first]:
        first.report.note("not used", f"the tables at {listed(passed)}")
    return first


def _other_subject(curves: Curves) -> str | None:
    """What a table's titles say it holds, if that is not cumulative default rates."""
    titles = [*map(words, [*_titles(curves), curves.report.grid.sheet])]
    said = " ".join(titles)
    if re.search(r"(?<!non )(?<!non)cumul\w* (\w+ )?(default|pd)", said):
        return None
    other = re.search(_NOT_CUMULATIVE, said)
    if not other and "default" not in said:
        other = re.search(_NOT_OF_DEFAULTS, said)
    other = other or re.search(_OTHER_RATES, " ".join(x for x in titles if "default" not in x))
    return other[0] if other else None


def _titles(curves: Curves) -> list[Cell]:
    """With the table's own headings, unless those are its ratings."""
    own = curves.headings.values if curves.headings.layout in (BY_ROWS, LONG) else []
    return [curves.corner, *(curves.header[k] for k in own), *curves.titles]


def _tidy(
    curves: Curves,
    source: Source,
    units: str | None,
    time_unit: str | None,
    summaries: str | None,
    cumulative: bool,
) -> pd.DataFrame:
    optional_choice("units", units, UNITS)
    optional_choice("time_unit", time_unit, TIME_UNITS)
    report, titles = curves.report, _titles(curves)
    if isinstance(source, pd.DataFrame) and source.columns.name == SETTLED:
        units, summaries, cumulative = units or "fraction", "keep", True
    if (subject := _other_subject(curves)) and not report.questions:
        fix = f"give cumulative default rates, or leave that title out of {ANY_RANGE}"
        report.stop(f"the table is headed {subject!r}", fix)
    points = _without_summaries(_points(curves), curves, summaries)
    labels = pd.Series(points.horizon.to_numpy(), points.horizon_spot.tolist(), object)
    doubt = partial(_doubt_of_years, curves)
    points["year"] = years(labels, "horizons", time_unit, titles, doubt, report).to_numpy()

    def by_size(bare: pd.Series) -> str | None:
        steps = points.groupby("rating").cumcount() + 1  # in place of horizons that are in question
        known = points.assign(value=bare, year=points.year.fillna(steps)).dropna()
        last = known.sort_values("year").groupby("rating").last()
        return values.units_by_ratings(zip(last.index, last.year, last.value, strict=True))

    evidence = Evidence("units", units, titles, by_size)
    points["rate"] = values.fractions(points.value, "default rates", evidence, report)
    _check(points.dropna(subset="year"), curves, cumulative)
    if report.questions:
        raise error(report.questions)

    rates = points[points.year > 0].pivot(index="year", columns="rating", values="rate")
    rates = rates[[name for name in points.rating.unique() if name in rates]]
    if rates.empty:
        raise refusal("the table has no horizon above zero")
    if not (rates.index % 1).to_numpy().any():
        rates.index = rates.index.astype(int)
    rates.columns = list(rates)
    rates.attrs = {"reading": report.reading()}
    return rates


def _doubt_of_years(curves: Curves, bare: pd.Series) -> str:
    """Why bare horizons may not be years. A lender's own curves are often by months on book."""
    name = "" if curves.headings.layout == BY_ROWS else curves.corner  # or it names the ratings
    name = curves.corner if re.search("month|quarter", words(curves.corner)) else name
    name = next((x for x in _titles(curves) if re.search(_BY_SHORTER_STEPS, words(x))), name)
    doubt = doubt_of_years("horizons", bare, name)
    if doubt or curves.has_grades or states_years(name):
        return doubt
    if not (bare % 3).any():  # such as 3, 6 and 9
        return "the horizons may be months"
    return doubt_of_months("horizons", bare)


def _points(curves: Curves) -> pd.DataFrame:
    """The cells that hold a rate, by row and column, each with its rating and horizon."""
    report, header, rows = curves.report, curves.header, curves.rows
    points = pd.DataFrame(curves.points, dtype=object)
    points.index = pd.MultiIndex.from_tuples(points.spot)
    check_widths(pd.Index(rows), header, report)
    if curves.headings.layout != LONG and not report.questions:
        width = max(len(report.grid.rows[r]) for r in rows)
        for k in [k for k in range(curves.headings.keys[0] + 1, width) if at(header, k) == ""]:
            cells = report.grid.column(k, pd.Index(rows))
            report.ask("a value has no heading", cells=cells[where(cells, values.proportion)])
    for cells in points.value, points.rating, points.horizon:
        report.check_saved(cells)
    report.note("block", f"{report.extent(rows)}, laid out as {curves.headings.layout}")
    if (is_blank := values.blanks(points.value)).all():
        report.stop(f"the table at {curves.place} has no values")
    report.note("block", counted(is_blank.sum(), "blank cell"))
    points = points[~is_blank].copy()

    is_unnamed = where(points.rating, lambda x: values.is_placeholder(x) and not x.isalpha())
    if not heads(curves.corner, layouts.RATING):
        is_unnamed |= where(points.rating, lambda x: values.proportion(x) and not x.isdigit())
    report.ask("a blank, error or number in place of a rating", cells=points.value[is_unnamed])
    return points.assign(rating=each(points.rating, spellings(points.rating).get))


def _without_summaries(points: pd.DataFrame, curves: Curves, choice: str | None) -> pd.DataFrame:
    is_summed = where(points.horizon, may_be_summary)
    verdicts = dict(_summaries(points[~is_summed]))
    if choice is None:
        doubted = [name for name, is_sure in verdicts.items() if not is_sure]
        what = f"{listed(doubted)} may or may not be a rating"
        fix = Option("summaries", *KEEP_OR_DROP)
        curves.report.ask(what, fix, points.value[points.rating.isin(doubted)])
    dropped = [name for name, is_sure in verdicts.items() if is_sure or choice != "keep"]
    kept = points[~is_summed & ~points.rating.isin(dropped)].copy()
    curves.report.note("not used", listed([*curves.unused, *dropped, *points.horizon[is_summed]]))
    return points if kept.empty else kept


def _summaries(points: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """The labels that are no rating, and whether that is sure. A grade may be called Average."""
    names = list(points.rating.unique())
    grades = [name for name in names if not may_be_summary(name)]
    odd = [name for name in grades if rank(name) is None]
    if len(odd) < len(grades) and not is_own_scale(grades):
        yield from ((name, False) for name in odd)
    elif 2 * len(odd) < len(grades):  # a lender's scale may go on to D and E
        yield from ((name, False) for name in odd if len(name) > 2)
    if len(grades) in (0, len(names)):
        return
    numbers = values.quantities(points.value, values.proportion).number
    table = numbers.groupby([each(points.horizon, text), points.rating]).first().unstack()
    is_agencys = any(grade(name) is not None for name in grades) and not may_be_own_scale(grades)
    for name in [name for name in names if name not in grades]:
        rates = table[[x for x in names if x == name or x in grades]].dropna(subset=name)
        place, last = rates.columns.get_loc(name), len(grades)
        own, others = rates[name], rates.drop(columns=name)
        adds_up = sums_up(own, others, slack=SLACK * own.to_numpy().max(initial=0))
        could_be = adds_up or _lies_among(own, others)
        if is_agencys:
            yield name, could_be or not heads(name, MEANS)
        elif heads(name, COUNTS):
            if all(map(_is_a_count, points.value[points.rating == name])):
                yield name, True
        elif heads(name, f"{MEANS}|high yield"):  # the likeliest names for a grade
            if place == last and _lies_among(own, others):
                yield name, adds_up
        elif heads(name, GROUPS) and 0 < place < last:  # a grade lies between its neighbours
            if could_be and not _lies_among(own, rates.iloc[:, [place - 1, place + 1]]):
                yield name, True
        elif could_be:
            yield name, True


def _is_a_count(cell: Cell) -> bool:
    """Whether a cell is a whole number, perhaps with a mark for its thousands, or is no rate."""
    return not values.proportion(cell) or bool(re.fullmatch(r"0|[1-9]\d*([.,]\d{3})?", text(cell)))


def _lies_among(own: pd.Series, others: pd.DataFrame) -> bool:
    return bool(own.between(others.min(axis=1), others.max(axis=1)).all())


def _check(points: pd.DataFrame, curves: Curves, cumulative: bool) -> None:
    """Ask about cells that repeat, and about rates that do not look cumulative."""
    if points.empty:  # as all their horizons are in question
        return
    report, repeats = curves.report, points.duplicated(["rating", "year"])
    also = f", and {listed(curves.unused)} was not used" if curves.unused else ""
    fix = f"choose with {point_at('rating')}, {ANY_SHEET} or {ANY_RANGE}"
    report.ask(f"a rating and horizon repeats{also}", fix, points.value[repeats])
    report.ask("above zero at time 0", cells=points.value[(points.year == 0) & (points.rate > 0)])

    points = points[~repeats & (points.year > 0)].dropna().sort_values("year", kind="stable")
    by_rating = points.groupby("rating")[["year", "rate"]]
    peak, step = by_rating.cummax().rate, by_rating.diff().rate
    dips, depth = points[step < -1e-12], peak - points.rate
    which = "; ".join(f"{row.rating}, year {row.year:g}" for row in dips.head(2).itertuples())
    deep = (depth >= SMALL_DIP) | ((depth > SMALL_SHARE * peak) & (depth > ROUNDING))
    if deep.any() or len(dips) > max(step.count() / 3, 1):
        fix = "they look annual, so give cumulative default rates"
        report.ask(f"the rates fall ({which})", fix, dips.value)
        return
    if len(dips):
        report.note("rows", f"the rate dips slightly ({which}), and is kept")
    # While it is small, a cumulative rate grows at least about as fast as the horizon.
    first, growth = by_rating.first(), by_rating.last() / by_rating.first()
    flat = (growth.rate < growth.year ** (1 / 3))[
        first.rate.between(1e-4, 0.1) & (growth.year >= 3)
    ]
    if 2 * flat.sum() > len(flat) and not cumulative:
        what = "the rates hardly grow with the horizon, as yields or annual rates do"
        report.ask(
            what, f"give cumulative ones, or say that they are with {Option('cumulative', True)}"
        )
