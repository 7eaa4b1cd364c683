"""Step 5 for who owes, and how sound they are: borrowers, ratings and statuses."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Blank, Option, counted, keyword, listed, quoted
from ..ratings import DEFAULTED, GRADES, UNRATED, is_own_scale, rank, spellings, unmarked
from ..soundness import unknown_words
from .cells import Cell
from .columns import ACCOUNT, DAYS_LATE, LOAN, LOAN_CODE, PARTY_CODE, ROLES, headed, heads, point_at
from .table import Table
from .values import blanks, each, groups, is_placeholder, label_of, text, texts, where, words

STATUSES = ("live", "closed", "defaulted")
FOR_DEFAULTS = ("drop", "loss", "live")
MOST_STATUSES = 30  # that a question lists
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
#: Words in a status's heading that make it the loan's own, and some that make it another thing's.
_OF_THE_LOAN = (
    "status|state|code|desc(ription)?|current|loan|account|facility|contract|deal|position|credit"
)
_OF_SOMETHING_ELSE = (
    "marital|employ|verif|resid|home|housing|kyc|tax|list|collateral|approv|insur|review"
)
_REPORTED = r"(report(ing)?|as of|as at|snapshot) (date|period|month)"


def borrowers(table: Table) -> pd.Series:
    """Each loan's borrower, which is NaN if it stands alone."""
    group_by = table.options.group_by
    k = None if group_by is False else _borrower_column(table)
    table.roles.pop("borrower", None)
    _check_ids(table, k)
    if k is None:
        if group_by is None:
            _check_accounts(table)
        return pd.Series(np.nan, table.rows, object)
    table.roles["borrower"] = [k]
    found = groups(table.column(k))
    codes = pd.factorize(found)[0] + 1  # 0 for the loans that stand alone
    if codes.max() < codes.astype(bool).sum():
        what = f"{found.count():,} loans belong to {counted(codes.max(), 'borrower')}"
        table.report.note("rows", what)
        if group_by is None and not table.is_tidy:
            _check_giant(table, found, codes)
    return found


def _borrower_column(table: Table) -> int | None:
    """The one that `group_by` names, or else the one that is headed as a borrower or a name."""
    header, roles, index = table.header, table.roles, table.report.grid.index
    if index is not None and index.inferred_type == "string" and header[0] == "":
        roles = {"name": [0]} | roles
    if (group_by := table.options.group_by) is not None:
        role = words(str(group_by))
        role = "borrower" if table.is_tidy and heads(role, ROLES["borrower"]) else role
        if not (found := headed(header, group_by) or roles.get(role, [])):
            what = f"{keyword('group_by')} must be one of {listed(filter(None, header), 12)}"
            fix = "to keep a file's column, name it to read_portfolio" if table.is_tidy else ""
            table.report.ask(f"{what}, not {quoted(group_by)}", fix)
        return next(iter(found), None)

    names = [k for k in roles.get("name", ()) if not heads(header[k], f"{LOAN_CODE}|{LOAN}.*")]
    parties = roles.get("borrower", names)
    codes = [k for k in parties if heads(header[k], PARTY_CODE)]
    found = codes or parties  # two borrowers may share a name, but not a code
    groupings = (tuple(pd.factorize(groups(table.column(k)))[0]) for k in found)
    if len(found) > 1 and len(set(groupings)) > 1:
        what = f"{listed(header[k] for k in found)} could each name the borrower"
        table.report.ask(what, Option("group_by", Blank("HEADING"), False))
    return next(iter(found), None)


def _check_giant(table: Table, found: pd.Series, codes: Array) -> None:
    """No list of placeholders is complete, but one that slips through makes a giant borrower."""
    exposure = table.exposure.loc[table.rows].fillna(0).to_numpy()
    loans, owed = np.bincount(codes)[codes], np.bincount(codes, exposure)[codes]
    is_large = (loans > LARGE_SHARE * len(codes)) | (owed > LARGE_SHARE * exposure.sum())
    if len(giants := found[is_large & (loans >= MANY_LOANS)].dropna()):
        name, heading = giants.iloc[0], text(table.header[found.name]) or "name"
        what = f"{table.about(found.index[found == name])} belong to {quoted(name)}"
        fix = f"blank that label, or set {Option('group_by', heading, False)}"
        table.report.ask(f"{what}, which may be no single borrower", fix)


def _check_accounts(table: Table) -> None:
    """Where no borrower is named, the rows of one account would default apart."""
    for k in table.unused:
        if heads(table.header[k], ACCOUNT):
            accounts = groups(table.column(k)).dropna()
            what = "an account repeats, so it may be a borrower, or a loan that is listed twice"
            fix = f"keep one row for each loan, or set {Option('group_by', table.header[k], False)}"
            table.report.ask(what, fix, table.column(k)[accounts.index[accounts.duplicated()]])


def _check_ids(table: Table, borrower: int | None) -> None:
    """A loan that is listed twice, as for two reporting dates, would count twice."""
    fix = f"keep one row for each loan, or add them up with {Option('columns', {'id': None})}"
    if ids := [table.column(k) for k in table.roles.get("id", ()) if k != borrower]:
        is_repeat = pd.concat(ids, axis=1).duplicated()
        if is_repeat.any() and borrower is not None:
            owners = table.column(borrower)
            counting = [*map(str, range(1, owners.value_counts().max() + 1))]
            if texts(ids[0]).isin(counting).all():  # each borrower's loans are numbered from 1
                is_repeat = pd.concat([*ids, owners], axis=1).duplicated()
        repeats = ids[0][is_repeat]
        table.report.ask("a loan's ID repeats", fix, repeats[~where(repeats, is_placeholder)])
    elif "id" not in table.options.columns:
        for dates in (table.column(k) for k in table.unused if heads(table.header[k], _REPORTED)):
            others = dates[~blanks(dates)].drop_duplicates().iloc[1:]
            table.report.ask("there are several reporting dates", fix, others)


def ratings(table: Table) -> pd.Series:
    """Ratings without their marks and with one spelling each, or empty."""
    columns = [_spelt(table.column(k)) for k in table.roles.get("rating", ())]
    if len(columns) < 2:
        return columns[0] if columns else pd.Series("", table.rows, object)
    rows = pd.Series(list(zip(*columns, strict=True)), table.rows)
    return each(rows, partial(_combined, rule=table.options.agencies))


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
    if heads(heading, DAYS_LATE):
        said = flat = f"{flat} dpd"
    elif re.search("default|np[le]|non ?performing", heading):
        bad, good = "1( 0+)?|y|yes|true|x|d", "0( 0+)?|n|no|false"
    elif "stage" in heading:
        bad, good = "s?3( 0+)?", "[012]( 0+)?"
    if re.fullmatch(bad, flat) or _DEFAULT.match(flat if " " in text(cell) else said):
        return "defaulted"
    if re.fullmatch(good, flat) or re.search(_OF_SOMETHING_ELSE, heading):
        return "live"
    if re.fullmatch(_CLOSED, said):
        return "" if unknown_words(heading, _OF_THE_LOAN) else "closed"
    is_a_code = not re.search("[a-z]", said)
    return "" if is_a_code or unknown_words(re.sub(_LIVE_PHRASE, "", said), _LIVE) else "live"


def settle_statuses(table: Table) -> list[pd.Series]:
    """Leave out the loans that closed with no default. Returns each column's marks of default.

    Beside the loan's own status, that of a payment or a limit can only mark a default.
    """
    given = {label_of(label).casefold(): x for label, x in table.options.statuses.items()}
    headings = {k: words(table.header[k]) for k in table.roles.get("status", ())}
    own = [k for k in headings if not unknown_words(headings[k], _OF_THE_LOAN)]
    marks, closures = [], []
    for k, heading in headings.items():
        cells = table.column(k)
        status = each(cells, partial(_status, heading=heading, given=given))
        marks.append(cells[status == "defaulted"])
        if k in own or not (own and "status" in heading):
            closures.append(cells[status == "closed"])
            _ask_of_statuses(table, cells[status == ""], is_own=k in own)
    for cells in closures:
        rating = table.cells("rating")[cells.index.intersection(table.rows)]
        rows = rating.index[~where(rating, lambda cell: DEFAULTED.fullmatch(text(cell)))]
        table.leave_out(cells[rows.difference(pd.concat(marks).index)], "closed")
    return marks


def _ask_of_statuses(table: Table, unknown: pd.Series, is_own: bool) -> None:
    labels = map(text, unknown.unique()[:MOST_STATUSES])
    answer = Option("statuses", dict.fromkeys(labels, Blank("MEANING")))
    set_aside = point_at("status", or_none=True)
    fix = answer if is_own else f"say which with {answer}, or set {set_aside}"
    what = f"{table.about(unknown.index)}, which may be live, closed or defaulted"
    table.report.ask(what, fix, unknown)


def _is_settled(table: Table, label: str, mapped: Collection[str], choice: str | None) -> bool:
    """Whether a label such as D or NR is a rating, being mapped or in a table that is tidy."""
    return bool(label) and (label.casefold() in mapped or (table.is_tidy and choice is None))


def defaults(
    table: Table, loans: pd.DataFrame, marks: list[pd.Series], mapped: Collection[str]
) -> pd.Series:
    """The first cell that marks each loan's default, by row and column. It may drop those loans."""
    choice = table.options.defaulted
    if is_own_scale(loans.rating.unique()):
        table.report.note("columns", "the grades are the lender's own, not an agency's")
    else:
        labels = filter(DEFAULTED.fullmatch, loans.rating.unique())
        open_labels = [label for label in labels if not _is_settled(table, label, mapped, choice)]
        marks = [*marks, table.cells("rating")[loans.rating.isin(open_labels)]]
    first: dict[int, tuple[tuple[int, int], Cell]] = {}
    for cells in marks:
        for r, cell in cells[cells.index.isin(table.rows)].items():
            first.setdefault(r, ((r, cells.name), cell))
    if choice != "drop":
        return pd.Series(dict(first.values()), dtype=object)
    is_marked = loans.index.isin(first)
    is_out = is_marked | loans.borrower.isin(loans.borrower[is_marked].dropna())
    table.leave_out(table.cells("exposure")[is_out], "defaulted")
    return pd.Series(dtype=object)


def settle_defaults(table: Table, loans: pd.DataFrame, marks: pd.Series) -> None:
    """Give a PD of 1 to the loans with `marks`, unless they are to stay live."""
    choice, rows = table.options.defaulted, marks.index.get_level_values(0)
    if choice is None:
        is_live = rows.isin(loans.index[loans.pd != 1])
        what = f"{table.about(rows[is_live])}, marked as defaulted"
        table.report.ask(what, Option("defaulted", *FOR_DEFAULTS), marks[is_live])
    elif len(rows):
        table.report.note("rows", f"{table.about(rows)}, marked as defaulted: {choice}, as asked")
    if choice != "live":
        loans.loc[rows, "pd"] = 1.0


def settle_unrated(
    table: Table, loans: pd.DataFrame, mapped: Collection[str], is_repaid: pd.Series | bool
) -> pd.DataFrame:
    """The loans, once those with neither a rating nor a PD are rated, dropped or asked about."""
    choice, labels = table.options.unrated, loans.rating.unique()
    none = [x for x in labels if is_unrated(x) and not _is_settled(table, x, mapped, choice)]
    unrated = loans.rating.isin(none) & loans.pd.isna() & blanks(table.cells("pd"))
    unrated &= np.logical_not(is_repaid)  # which loses nothing, whatever its rating
    loans["rating"] = loans.rating.mask(loans.rating.isin([*filter(is_placeholder, none)]), "")
    if not unrated.any() or not table.roles.keys() & {"rating", "pd"}:
        return loans
    if (helped := _lend_ratings(loans, unrated)).any():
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
