"""Each loan's rating: from one column or from several agencies', and what to do without one."""

from collections.abc import Iterable

import pandas as pd

from ..._messages import Blank, Option, Problem, listed
from ...ratings import DEFAULTED, GRADES, UNRATED, is_own_scale, rank, spellings, unmarked
from ..labels import is_placeholder
from ..sheets import each
from .table import Table


def ratings(table: Table, rule: str | None) -> pd.Series:
    """Ratings without their marks and with one spelling each, or empty. A `rule` combines them."""
    if "rating" not in table.roles:
        return pd.Series("", table.loans.index, object)
    columns = [_spelt(table.labels("rating", k)) for k in table.roles["rating"]]
    if len(columns) == 1:
        if is_own_scale(columns[0].unique()):
            table.report.note("columns", "the grades are the lender's own, not an agency's")
        return columns[0]

    rows = pd.Series(list(zip(*columns, strict=True)), table.loans.index)
    combined = {labels: _combined(labels, rule) for labels in rows.unique()}
    passed = [x for labels, one in combined.items() for x in labels if x not in ("", one)]
    if strange := [label for label in passed if not _is_known(label)]:
        what = f"{listed(strange)}: not on an agency's scale, and passed over for another column"
        table.report.doubts.append(Problem(what))
    return each(rows, combined.get)


def settle_unrated(table: Table, choice: str | None) -> None:
    """Drop, rate or object to the loans that have neither a rating nor a PD."""
    loans, report = table.loans, table.report
    no_pd = table.blank("pd") & loans.pd.isna()
    unrated = no_pd & each(loans.rating, _is_unrated).astype(bool)
    if not unrated.any() or not {"rating", "pd"} & set(table.roles):
        return
    cells = table.cells("rating" if "rating" in table.roles else "pd")[unrated]
    if choice is None:
        fix = Option("unrated", "drop", Blank("RATING"))
        may_be_mapped = (loans.rating[unrated] != "").all()  # as a label such as NR can be
        said = report.doubts if may_be_mapped else report.faults
        said.append(table.about(cells, "in need of a rating or a PD", fix))
        return
    report.note("rows", table.about(cells, f"unrated: {choice}, as asked"))
    if choice == "drop":
        table.drop(cells.index, "unrated")
    else:
        loans.loc[unrated, "rating"] = choice


def _spelt(labels: pd.Series) -> pd.Series:
    plain = each(labels, unmarked)
    return each(plain, spellings(plain.unique()).get)


def _is_unrated(label: str) -> bool:
    return is_placeholder(label) or bool(UNRATED.fullmatch(label))


def _is_known(label: str) -> bool:
    return rank(label) is not None or _is_unrated(label) or bool(DEFAULTED.fullmatch(label))


def _combined(labels: Iterable[str], rule: str | None) -> str:
    """One rating from several agencies'. Of an even number, the middle is the worse of the two."""
    given = [label for label in labels if label]
    rated = [label for label in given if not _is_unrated(label)]
    usable = [label for label in rated if _is_known(label)] or rated or given or [""]
    if rule == "middle":
        return sorted(usable, key=_depth)[len(usable) // 2]
    return sorted(usable, key=_depth)[-1] if rule == "worst" else usable[0]


def _depth(label: str) -> float:
    """`rank`, with default below all others."""
    return len(GRADES) if (position := rank(label)) is None else position
