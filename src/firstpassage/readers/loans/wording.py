"""Words that could change what a column means. Any that is not known to be harmless is named.

A column that the user chose, or set aside, is not doubted.
"""

import re
from functools import partial

import pandas as pd

from ..._messages import Blank, Option, Problem, listed, quoted
from ...soundness import TIME_WORDS, unknown_words
from ..sheets import Cell, where
from ..values import any_amount, words
from .options import Options
from .table import Table

_ONE_YEAR = (
    rf"(?<!\d)((1|one) ?({TIME_WORDS['years']})|(12|twelve) ?({TIME_WORDS['months']}))(?![a-z])"
)
_OF_A_PD = (
    "pd|default|prob|probability|of|annual|yearly|percent|pct|bps?|fraction|decimal|in|current|final"
    "|obligor|borrower|issuer|counterparty|customer|loan|internal|model|estimated?|irb|basel"
    "|ttc|through|the|cycle|pit|point|time|annuali[sz]ed|regulatory|value"
)
#: Headings of a status that is not the loan's own, or that is only a flag for default.
_OTHER_STATUS = "marital|employ|verif|resid|home|housing|kyc|tax|list|default|npl|non ?performing"
#: Numbers stop at 89, since a loan that is 90 days past due usually counts as in default.
_LIVE = (
    r"current|performing|active|live|open|ok|good|standard|normal|pass|accruing|outstanding|issued"
    r"|watch(list)?|special|mention|late|delinquent|past|due|overdue|arrears|days?|dpd|grace"
    r"|period|repayment|restructured|forborne|stage|s|[0-8]?\d|accrual|drawn|funded|standing"
)
_LIVE_PHRASE = (
    r"\b((not?|non|never) (in |credit )?(default(ed)?|impaired)|up to date|in (?!active))"
    r"|\b[0-8]?\d (to )?\d+\b"  # a band of days that starts below 90
)


def check(table: Table, loans: pd.DataFrame, marks: pd.Series, options: Options) -> None:
    """`marks` are the cells that mark a default, which have their own warning."""
    unchosen = {role: ks for role, ks in table.roles.items() if role not in options.chosen}
    for k in unchosen.get("pd", ()):
        if strange := unknown_words(re.sub(_ONE_YEAR, "", words(table.header[k])), _OF_A_PD):
            what = f"{quoted(table.header[k])} was taken as today's one-year PD"
            fix = Option("columns", {"pd": Blank("HEADING")}, {"pd": None})
            table.report.doubts.append(Problem(f"{what}, despite {listed(strange)}", fix))

    for k in unchosen.get("status", ()):
        if not re.search(_OTHER_STATUS, words(table.header[k])):
            labels = table.labels("status", k).drop(
                marks.index.get_level_values(0), errors="ignore"
            )
            if len(odd := labels[~where(labels, partial(_is_live, table.header[k]))]):
                what = f"kept as live, though their status is {listed(odd)}"
                advice = "remove any that are repaid or in default"
                table.report.doubts.append(table.about(loans, odd, what, advice))

    for k in unchosen.get("count", ()):
        if where(table.cells("count", k), lambda cell: (any_amount(cell) or 0) > 1).any():
            what = f"{quoted(table.header[k])} counts several loans in a row"
            effect = "each row is simulated as one borrower, so the tail is too heavy"
            table.report.doubts.append(Problem(f"{what}, but {effect}", "give a row for each loan"))


def _is_live(heading: Cell, status: str) -> bool:
    if any_amount(status) is not None:  # a code, which only a stage's heading explains
        return "stage" in words(heading)
    return not unknown_words(re.sub(_LIVE_PHRASE, "", words(status)), _LIVE)
