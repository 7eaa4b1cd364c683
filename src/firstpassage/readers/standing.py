"""Step 5 for who owes, and how sound they are: borrowers, ratings, and closed or defaulted loans."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from .._messages import Blank, Option, counted, keyword, listed, quoted
from ..ratings import DEFAULTED, GRADES, UNRATED, is_own_scale, rank, spellings, unmarked
from ..soundness import unknown_words
from .cells import Cell
from .columns import CODE, LOAN, PARTY, ROLES, headed, heads
from .table import Table
from .values import blanks, each, groups, is_placeholder, label_of, text, where, words

STATUSES = ("live", "closed", "defaulted")
#: A borrower with this many loans, and this share of all loans or all exposure, may be no borrower.
MANY_LOANS, LARGE_SHARE = 5, 0.25

_DEFAULT = re.compile(
    r"^(?!.*\b(not|no|never|non(?! ?performing))\b).*\b(default(ed)?|charged? ?off|writ(t?en?) ?off"
    r"|non ?performing|np[ale]|impaired|bankrupt\w*|stage ?3)\b"
    r"|^(?!.*\b(under|less|below|up to)\b)(?=.*(dpd|day|due|late|arrears))\D*(9\d|[1-9]\d\d+)"
)
_CLOSED = "(fully )?(re|pre)?paid( off| in full)?|closed|cancell?ed|matured|redeemed|terminated"
#: Numbers stop at 89, since a loan that is 90 days past due counts as in default.
_LIVE = (
    r"current|performing|active|live|open|ok|good|standard|normal|pass|accruing|outstanding|issued"
    r"|watch(list)?|special|mention|late|delinquent|past|due|overdue|arrears|days?|dpd|grace"
    r"|period|repayment|restructured|forborne|stage|s|[0-8]?\d|accrual|drawn|funded|standing"
)
_LIVE_PHRASE = (
    r"\b((not?|non|never) (in |credit )?(default(ed)?|impaired)|up to date|in (?!active))"
    r"|\b[0-8]?\d (to )?\d+\b"  # a band of days that starts below 90
)
_OF_SOMETHING_ELSE = "marital|employ|verif|resid|home|housing|kyc|tax|list"  # a status's heading


def borrowers(table: Table, group_by: object, is_tidy: bool) -> tuple[pd.Series, int | None]:
    """Each loan's borrower, which is NaN if it stands alone; and the column that names them."""
    k = None if group_by is False else _borrower_column(table, group_by, is_tidy)
    if k is None:
        return pd.Series(np.nan, table.rows, object), None
    found = groups(table.column(k))
    if (count := found.nunique()) < found.count():
        what = f"{found.count():,} loans belong to {counted(count, 'borrower')}"
        table.report.note("rows", f"{what}, by {quoted(table.header[k])}")
        if group_by is None and not is_tidy:
            _check_giant(table, found, table.header[k])
    return found, k


def _borrower_column(table: Table, group_by: object, is_tidy: bool) -> int | None:
    """The one that `group_by` names, or else the one that is headed as a borrower or a name."""
    header, roles = table.header, table.roles
    index = table.report.grid.index
    if index is not None and index.inferred_type == "string" and header[0] == "":
        roles = {"name": [0]} | roles
    if group_by is not None:
        role = words(str(group_by))
        role = "borrower" if is_tidy and heads(role, ROLES["borrower"]) else role
        found = headed(header, group_by) or roles.get(role, [])
        if not found:
            what = f"{keyword('group_by')} must be one of {listed(filter(None, header), 12)}"
            fix = "to keep a file's column, name it to read_portfolio" if is_tidy else ""
            table.report.ask(f"{what}, not {quoted(group_by)}", fix)
        return next(iter(found), None)

    names = [k for k in roles.get("name", ()) if not heads(header[k], f"id|{LOAN}.*")]
    parties = roles.get("borrower", names)
    codes = [k for k in parties if heads(header[k], PARTY + CODE)]
    first, *others = codes or parties or [None]  # two borrowers may share a name, but not a code
    if any(not np.array_equal(_together(table, first), _together(table, k)) for k in others):
        what = f"{listed(header[k] for k in codes or parties)} could each name the borrower"
        table.report.ask(what, Option("group_by", Blank("HEADING"), False))
    return first


def _together(table: Table, k: int) -> pd.Series:
    """For each loan, the first row that has its label in a column."""
    rows = table.rows.to_series()
    return rows.groupby(groups(table.column(k))).transform("first").fillna(rows)


def _check_giant(table: Table, borrowers: pd.Series, heading: Cell) -> None:
    """No list of placeholders is complete, but one that slips through makes a giant borrower."""
    codes, labels = pd.factorize(borrowers)
    exposure = table.exposure.loc[table.rows].fillna(0).to_numpy()
    loans, owed = np.bincount(codes + 1)[1:], np.bincount(codes + 1, exposure)[1:]
    is_large = (loans > LARGE_SHARE * len(codes)) | (owed > LARGE_SHARE * exposure.sum())
    if len(giants := labels[is_large & (loans >= MANY_LOANS)]):
        size = table.about(table.rows[borrowers == giants[0]])
        what = f"{size} belong to {quoted(giants[0])}, which may be no single borrower"
        fix = (
            f"blank that label, or choose with {Option('group_by', text(heading) or 'name', False)}"
        )
        table.report.ask(what, fix)


def check_ids(table: Table, borrower: int | None) -> None:
    """A loan that is listed twice, as for two reporting dates, would count twice."""
    if columns := [k for k in table.roles.get("id", ()) if k != borrower]:
        ids = pd.concat([table.column(k) for k in columns], axis=1)
        repeats = table.column(columns[0])[ids.duplicated()]
        fix = f"keep one row for each loan, or add them up with {Option('columns', {'id': None})}"
        table.report.ask("a loan's ID repeats", fix, repeats[~where(repeats, is_placeholder)])


def ratings(table: Table, rule: str | None) -> pd.Series:
    """Ratings without their marks and with one spelling each, or empty. A `rule` combines them."""
    columns = [_spelt(table.column(k)) for k in table.roles.get("rating", ())]
    if len(columns) < 2:
        return columns[0] if columns else pd.Series("", table.rows, object)
    rows = pd.Series(list(zip(*columns, strict=True)), table.rows)
    return each(rows, partial(_combined, rule=rule))


def _spelt(cells: pd.Series) -> pd.Series:
    plain = {text(cell): unmarked(text(cell)) for cell in cells.unique()}
    spelt = spellings(plain.values())
    return each(cells, lambda cell: spelt[plain[text(cell)]])


def is_unrated(label: str) -> bool:
    return is_placeholder(label) or bool(UNRATED.fullmatch(label))


def _combined(labels: Iterable[str], rule: str | None) -> str:
    """One rating from several agencies'. Of an even number, the middle is the worse of the two."""
    rated = [label for label in labels if not is_unrated(label)]
    known = [label for label in rated if rank(label) is not None or DEFAULTED.fullmatch(label)]
    usable = known or rated or [max(labels)]
    if rule == "middle":
        return sorted(usable, key=_depth)[len(usable) // 2]
    return sorted(usable, key=_depth)[-1] if rule == "worst" else usable[0]


def _depth(label: str) -> float:
    """`rank`, with default below all others."""
    return len(GRADES) if (position := rank(label)) is None else position


def _status(cell: Cell, heading: str, given: Mapping[str, str]) -> str:
    """One of `STATUSES`, or else nothing. 3.0 has the words 3 0."""
    said, flat = words(cell), words(text(cell).lower())  # they differ for CamelCase
    if (key := text(cell).casefold()) in given or is_placeholder(cell):
        return given.get(key, "live")
    bad, good = "d" if heading in ("status", "loan status") else "npl", ""
    if re.search("default|npl|non ?performing", heading):
        bad, good = "1( 0+)?|y|yes|true|x|d", "0( 0+)?|n|no|false"
    elif "stage" in heading:
        bad, good = "s?3( 0+)?", "[012]( 0+)?"
    if re.fullmatch(bad, flat) or _DEFAULT.match(flat if " " in text(cell) else said):
        return "defaulted"
    if re.fullmatch(good, flat) or re.search(_OF_SOMETHING_ELSE, heading):
        return "live"
    if re.fullmatch(_CLOSED, said):
        return "closed"
    is_a_code = not re.search("[a-z]", said)
    return "" if is_a_code or unknown_words(re.sub(_LIVE_PHRASE, "", said), _LIVE) else "live"


def settle_statuses(table: Table, statuses: Mapping[str, str]) -> list[pd.Series]:
    """Leave out the closed loans. Returns each column's cells that mark a default."""
    given = {label_of(label).casefold(): meaning for label, meaning in statuses.items()}
    marks = []
    for k in table.roles.get("status", ()):
        cells = table.column(k)
        status = each(cells, partial(_status, heading=words(table.header[k]), given=given))
        unknown = cells[status == ""]
        answer = dict.fromkeys(map(text, unknown.unique()[:12]), Blank("MEANING"))
        fix = f"say if each is live, closed or defaulted, with {Option('statuses', answer)}"
        table.report.ask(
            f"{table.about(unknown.index)}, of a status that is not known", fix, unknown
        )
        marks.append(cells[status == "defaulted"])
        table.leave_out(cells[status == "closed"], "closed")
    return marks


def default_marks(
    table: Table, loans: pd.DataFrame, marks: list[pd.Series], mapped: Collection[str]
) -> pd.Series:
    """For each loan in default, the first cell that says so, by its row and column."""
    if not is_own_scale(loans.rating.unique()):
        is_marked = where(
            loans.rating, lambda x: DEFAULTED.fullmatch(x) and x.casefold() not in mapped
        )
        marks = [*marks, table.cells("rating")[is_marked]]
    first: dict[int, tuple[tuple[int, int], Cell]] = {}
    for cells in marks:
        for r, cell in cells[cells.index.isin(table.rows)].items():
            first.setdefault(r, ((r, cells.name), cell))
    return pd.Series(dict(first.values()), dtype=object)


def settle_unrated(
    table: Table, loans: pd.DataFrame, choice: str | None, mapped: Collection[str]
) -> pd.DataFrame:
    """The loans, once those with neither a rating nor a PD are rated, dropped or asked about."""
    has_none = where(loans.rating, lambda x: is_unrated(x) and not (x and x.casefold() in mapped))
    loans["rating"] = loans.rating.mask(has_none & where(loans.rating, is_placeholder), "")
    unrated = has_none & loans.pd.isna() & blanks(table.cells("pd"))
    if not unrated.any() or not table.roles.keys() & {"rating", "pd"}:
        return loans
    helped = _lend_ratings(loans, unrated)
    if helped.any():
        table.report.note("rows", f"{table.about(loans.index[helped])}, rated as their borrower")
    cells = table.cells("rating" if "rating" in table.roles else "pd")[unrated & ~helped]
    if choice == "drop":
        table.leave_out(cells, "unrated")
        return loans.drop(cells.index)
    if choice is None:
        fix = Option("unrated", "drop", Blank("RATING"))
        table.report.ask(f"{table.about(cells.index)}, in need of a rating or a PD", fix, cells)
    elif len(cells):
        table.report.note("rows", f"{table.about(cells.index)}, unrated: {choice}, as asked")
    loans.loc[cells.index, "rating"] = choice or ""
    return loans


def _lend_ratings(loans: pd.DataFrame, unrated: pd.Series) -> pd.Series:
    """Give `unrated` loans their borrower's worst rating and PD. Returns which ones had any."""
    known = loans[~unrated & loans.borrower.isin(loans.borrower[unrated].dropna())]
    depth = each(known.rating, lambda label: -1 if is_unrated(label) else _depth(label), float)
    by_borrower = known.loc[depth.sort_values(kind="stable").index].groupby("borrower")
    helped = unrated & loans.borrower.isin(known.borrower)
    loans.loc[helped, "rating"] = loans.borrower[helped].map(by_borrower.rating.last())
    loans.loc[helped, "pd"] = loans.borrower[helped].map(by_borrower.pd.max()).astype(float)
    return helped
