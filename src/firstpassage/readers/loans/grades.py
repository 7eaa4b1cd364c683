"""Each loan's rating: from one column or from several agencies', and what to do without one."""

from collections.abc import Iterable

import pandas as pd

from ..._messages import Blank, Option, Problem, listed
from ...ratings import DEFAULTED, GRADES, UNRATED, rank, spellings, unmarked
from ..labels import is_placeholder
from ..sheets import each, where
from .options import Options
from .table import Table


def ratings(table: Table, rule: str | None) -> pd.Series:
    """Ratings without their marks and with one spelling each, or empty. A `rule` combines them."""
    if "rating" not in table.roles:
        return pd.Series("", table.rows, object)
    columns = [_spelt(table.labels("rating", k)) for k in table.roles["rating"]]
    if len(columns) == 1:
        return columns[0]

    rows = pd.Series(list(zip(*columns, strict=True)), table.rows)
    combined = {labels: _combined(labels, rule) for labels in rows.unique()}
    passed = [x for labels, one in combined.items() for x in labels if x not in ("", one)]
    if strange := [label for label in passed if not _is_known(label)]:
        what = f"{listed(strange)}: not on an agency's scale, and passed over for another column"
        table.report.doubts.append(Problem(what))
    return each(rows, combined.get)


def settle_unrated(table: Table, loans: pd.DataFrame, options: Options) -> pd.DataFrame:
    """The loans, once those with neither a rating nor a PD are dropped, rated or objected to."""
    no_pd = table.blank("pd") & loans.pd.isna()
    labels = loans.rating[no_pd]
    unrated = labels.index[where(labels, _is_unrated)]
    if options.direct:
        cells = table.only(unrated).cells("rating")
        unrated = unrated[(labels.loc[unrated] == "") & ~cells.isin(options.mapped)]
    if unrated.empty or not {"rating", "pd"} & set(table.roles):
        return loans
    report, choice = table.report, options.unrated
    cells = table.cells("rating" if "rating" in table.roles else "pd").loc[unrated]
    if choice is None:
        fix = Option("unrated", "drop", Blank("RATING"))
        may_be_mapped = (labels.loc[unrated] != "").all()  # as a label such as NR can be
        said = report.doubts if may_be_mapped else report.faults
        said.append(table.about(loans, cells, "in need of a rating or a PD", fix))
        return loans
    report.note("rows", table.about(loans, cells, f"unrated: {choice}, as asked"))
    if choice == "drop":
        return table.without(loans, cells.index, "unrated")
    return loans.assign(rating=loans.rating.mask(loans.index.isin(unrated), choice))


def _spelt(labels: pd.Series) -> pd.Series:
    plain = {label: unmarked(label) for label in labels.unique()}
    spelt = spellings(plain.values())
    changed = {label: spelt[plain[label]] for label in plain if spelt[plain[label]] != label}
    return each(labels, lambda label: changed.get(label, label)) if changed else labels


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
