"""What makes a table of numbers sound, whether it comes from a file or is handed to a fit.

A reader refuses a table with a fatal flaw. A fit only warns, since such calls have always run.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._checks import Array
from ._messages import Problem, quoted
from ._warnings import caution

#: The words for a total or a mean. The short ones count only as a whole label.
TOTAL = re.compile(
    r"\b((grand |portfolio |sub ?)?totals?|sum|summe|gesamt|average)\b"
    r"|^((?-i:[Aa]ll)|overall|mean)$",
    re.IGNORECASE,
)
TIME_WORDS = {
    "years": "y|yrs?|years?|jahre?|ans?|annees?|anos?",
    "quarters": "q|qtrs?|quarters?",
    "months": "m|mos?|mths?|months?|monate?|mois|mes|meses",
}
SPAN = "horizons?|tenors?|terms?|maturity|maturities|time|age"
#: Words over some horizons that leave them in years. The last few head a table's corner.
_OF_YEARS = (
    f"{SPAN}|t|to|index|unnamed|0|in|ratings?|grades?|cumulative|default|rates?|pd|percent|bps?"
)
_BESIDE_YEARS = "n|no|number|of|period|elapsed|ahead|left|remaining|expiry"
SMALL_DIP, SMALL_SHARE, ROUNDING = 0.01, 0.2, 1.1e-4
BY_CALENDAR = Problem(
    "yearly rates, by calendar year", "give cumulative ones, by years since rating"
)


class Flaw(NamedTuple):
    problem: Problem
    rows: pd.Index | None = None  # None if it is the whole table's
    fatal: bool = False


def are_calendar_years(labels: Iterable[object]) -> bool:
    return sum(bool(re.fullmatch(r"(19|20)\d\d(\.0)?", str(x))) for x in set(labels)) > 2


def doubt_of_unit(what: str, times: Array | pd.Series) -> str:
    """Why bare lengths of time cannot be taken for years; empty if they can."""
    if times.max() > 30 or (times.max() >= 12 and not (times % 3).any()):
        return f"the {what} run to {times.max():g} and may be months"
    return ""


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def unknown_words(label: object, harmless: str) -> list[str]:
    """The words and numbers in a label that are not known to be `harmless`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(str(label)))
    found = re.findall(r"[^\W\d_]+|\d+", spaced.lower())
    return [word for word in found if not re.fullmatch(harmless, word)]


def states_years(heading: object) -> bool:
    """Whether a heading names years, with no word that could make them something else."""
    said = " ".join(unknown_words(heading, ""))
    unit = re.sub(r"(?<=\w) (since|after|from|on|to) (?!.*\b(y|yrs?|years?)$).*", "", said)
    others = unknown_words(unit, f"{_OF_YEARS}|{_BESIDE_YEARS}")
    return bool(others) and all(re.fullmatch(TIME_WORDS["years"], word) for word in others)


def doubt_of_name(what: str, heading: object) -> str:
    """Why times under a heading cannot be taken for years; empty if they can."""
    if heading is None or states_years(heading) or not unknown_words(heading, _OF_YEARS):
        return ""
    return f"the {what} are headed {quoted(heading)}"


def doubt_of_years(what: str, times: Array | pd.Series, heading: object = None) -> str:
    """Why bare lengths of time under a heading cannot be taken for years; empty if they can."""
    if states_years(heading):
        return ""
    return doubt_of_name(what, heading) or doubt_of_unit(what, times)


def flaws_of_rates(long: pd.DataFrame) -> Iterator[Flaw]:
    """Signs that rates are not cumulative. `long` has a rating, a year and a rate in each row."""
    long = long[long.year > 0].sort_values("year", kind="stable")
    by_rating = long.groupby("rating")
    peak, step = by_rating.rate.cummax(), by_rating.rate.diff()
    dips, depth = long[step < -1e-12], peak - long.rate
    which = "; ".join(f"{row.rating}, year {row.year:g}" for row in dips.head(2).itertuples())
    deep = (depth >= SMALL_DIP) | ((depth > SMALL_SHARE * peak) & (depth > ROUNDING))
    if deep.any() or len(dips) > max(step.count() / 3, 1):
        fix = "they look annual, so give cumulative default rates"
        yield Flaw(Problem(f"the rates fall ({which})", fix), dips.index, fatal=True)
        return
    if len(dips):
        yield Flaw(Problem(f"the rate dips slightly ({which}), and is kept"), dips.index)
    # While it is small, a cumulative rate grows at least about as fast as the horizon.
    first, growth = by_rating.first(), by_rating.last() / by_rating.first()
    judged = first.rate.between(1e-4, 0.1) & (growth.year >= 3)
    flat = (growth.rate < growth.year ** (1 / 3))[judged]
    if 2 * flat.sum() > len(flat):
        yield Flaw(Problem("the rates hardly grow with the horizon, as yields or annual rates do"))


def says_total(label: object) -> bool:
    return isinstance(label, str) and bool(TOTAL.search(label))


def sums_up(column: pd.Series, others: pd.DataFrame, slack: float) -> bool:
    """Whether a column is the sum or the plain mean of the others, to within `slack`."""
    summaries = others.sum(axis=1, min_count=1), others.mean(axis=1)
    return any(np.allclose(column, x, rtol=0, atol=slack, equal_nan=True) for x in summaries)


def warn_of_times(what: str, times: Array, heading: object) -> bool:
    """Warn if a fit's times may not be in years, and say whether it did."""
    doubt = doubt_of_name(what, heading)
    if not doubt and not states_years(heading):
        doubt = doubt_of_unit(what, times)
    if doubt:
        caution(f"{doubt}, but were taken as years. Give years, in an index named 'years'.")
    return bool(doubt)


def warn_of_rates(rates: pd.DataFrame) -> None:
    """Warn of what `read_default_rates` would say of a frame, unless it has said so already."""
    times = rates.index.to_numpy(float)
    if are_calendar_years(times):
        caution(str(BY_CALENDAR._replace(what=f"the table looks like {BY_CALENDAR.what}")))
    elif not warn_of_times("horizons", times, rates.index.name):
        wide = rates.astype(float).set_axis(times).rename(columns=str)
        cells = pd.concat(dict(wide.items()), names=["rating", "year"]).dropna()
        for flaw in flaws_of_rates(cells.reset_index(name="rate")):
            if not any(flaw.problem.what in line for line in rates.attrs.get("reading", ())):
                caution(str(flaw.problem))
