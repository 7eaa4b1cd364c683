"""The words for units and totals, and what bare times may mean: for files and fits alike."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ._checks import Array
from ._messages import quoted

#: The words for a total or a mean. The short ones count only as a whole label.
TOTAL = re.compile(
    r"\b((grand |portfolio |sub ?)?totals?|sum|summe|gesamt|average)\b"
    r"|^((?-i:[Aa]ll)|overall|mean)$",
    re.IGNORECASE,
)
UNITS = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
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


def are_calendar_years(labels: Iterable[object]) -> bool:
    return sum(bool(re.fullmatch(r"(19|20)\d\d(\.0)?", str(x))) for x in set(labels)) > 2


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


def doubt_of_years(what: str, times: Array | pd.Series, heading: object = None) -> str:
    """Why bare lengths of time under a heading cannot be taken for years; empty if they can."""
    if states_years(heading):
        return ""
    if heading is not None and unknown_words(heading, _OF_YEARS):
        return f"the {what} are headed {quoted(heading)}"
    if times.max() > 30 or (times.max() >= 12 and not (times % 3).any()):
        return f"the {what} run to {times.max():g} and may be months"
    return ""


def says_total(label: object) -> bool:
    return isinstance(label, str) and bool(TOTAL.search(label))


def sums_up(column: pd.Series, others: pd.DataFrame, slack: float) -> bool:
    """Whether a column is the sum or the plain mean of the others, to within `slack`."""
    summaries = others.sum(axis=1, min_count=1), others.mean(axis=1)
    return any(np.allclose(column, x, rtol=0, atol=slack, equal_nan=True) for x in summaries)
