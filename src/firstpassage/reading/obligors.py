"""Read a portfolio."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import choice, number
from ..ratings import GRADES, grade, spellings
from ..saving import PathLike
from . import cells, values
from .cells import Cell, Report, Sheet, at, filled, option
from .headings import (
    GRADE,
    UNIT_WORDS,
    column_option,
    find_columns,
    heads,
    is_footnote,
    rival_columns,
)
from .values import UNITS, missing, text

MOST_OBLIGORS = 1_000_000
_PARTY = "obligor|borrower|issuer|counterparty|company|firm|customer|client|entity|loan|facility"
_YEAR = "( (1 y|1 yr|1 year|one year|12 m|annual))?"
_TOTAL = r"((grand|sub|portfolio)[ -]?)?(totals?|sum|summe|gesamt)( portfolio| exposure)?:?"
_is_grade = lru_cache(256)(lambda label: grade(label) is not None)
ROLES = {
    "name": rf"({_PARTY})( name| id| no| number)?|name|id|ticker",
    "rating": rf"{GRADE}|s p|moody s|fitch",
    "pd": rf"{_YEAR} (pd|default prob(ability)?|prob(ability)? of default){_YEAR}",
    "exposure": r"exposure( at default| amount)?|ead|notional( amount)?"
    r"|(loan |funded )?(amount|amnt)"
    r"|(outstanding |current )?(balance|principal)|outstanding|par( amount| value)?|face value",
    "lgd": "lgd|loss given default|(loss )?severity",
    "recovery": "recovery( rate)?|rr",
    "sector": "sector|industry( sector| group)?",
}


def read_portfolio(
    path: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    units: str | None = None,
    lgd_units: str | None = None,
    lgd: float | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a portfolio from CSV, TSV, gzip or xlsx, with a row per obligor.

    The options are needed only when the file is ambiguous, and the error then names the one.

    Parameters
    ----------
    path : path
    columns : dict, optional
        The headings of any of "name", "rating", "pd", "exposure", "lgd", "recovery", "sector".
    units, lgd_units : {"percent", "fraction", "bp"}, optional
        Of the PDs, and of the LGDs or recoveries, that carry no sign of their own.
    lgd : float, optional
        The loss given default, as a fraction, of obligors for which the file gives none.
    decimal : {".", ","}, optional
        The decimal mark of the exposures.
    sheet : str or int, optional
        A sheet's name, or its position from 1.
    encoding : str, optional

    Returns
    -------
    DataFrame
        Columns name, rating, pd (over one year), exposure and lgd, and sector if the file has
        one. ``attrs["reading"]`` lists the choices made.
    """
    for name, value, options in (
        ("units", units, UNITS),
        ("lgd_units", lgd_units, UNITS),
        ("decimal", decimal, (".", ",")),
    ):
        if value is not None:
            choice(name, value, options)
    report = Report()
    source, top, where = _header(cells.load(path, sheet, encoding, report), columns or {})
    header, rows = source.rows[top], _rows(source, top, where, report)
    report.notes.append(", ".join(f"{role} from {header[k]!r}" for role, k in where.items()))

    def column(role: str) -> list[Cell]:
        return (
            [at(source.rows[r], where[role]) for r in rows] if role in where else [""] * len(rows)
        )

    def place(role: str, k: int) -> str:
        return source.place(rows[k], where[role]) if role in where else f"row {rows[k] + 1}"

    def fractions(
        role: str, setting: str, given: str | None, infer: Callable[[pd.Series], str | None]
    ) -> pd.Series:
        if role not in where:
            return pd.Series(np.nan, range(len(rows)))
        heading = [at(source.rows[r], where[role]) for r in range(top, rows[0])]  # units may follow
        return values.fractions(
            column(role),
            lambda k: place(role, k),
            f"{role} values",
            setting,
            given,
            heading,
            infer,
            report,
        )

    labels = [None if missing(cell) else text(cell) for cell in column("rating")]
    spelt = spellings(filter(None, labels))
    table = pd.DataFrame(
        {"name": [text(c) or f"row {r + 1}" for c, r in zip(column("name"), rows, strict=True)]}
    )
    table["rating"] = pd.Series(
        [label and spelt[label] for label in labels], dtype=table.name.dtype
    )

    def loss_units(bare: pd.Series) -> str | None:
        """Nobody writes a loss or a recovery of under one percent."""
        return "fraction" if ((bare < 1).any() or bare.max() <= 1) else None

    loss, recovery = (
        fractions(role, "lgd_units", lgd_units, loss_units) for role in ("lgd", "recovery")
    )
    if (clash := (loss + recovery - 1).abs() > 0.006).any():
        raise ValueError(
            f"{place('lgd', clash.idxmax())}: the LGD and the recovery do not add up to 100%"
        )
    loss = loss.fillna((1 - recovery).round(14)).fillna(
        np.nan if lgd is None else number("lgd", lgd, 0, 1)
    )

    def pd_units(bare: pd.Series) -> str | None:
        typical = bare.groupby(table.rating.map({k: grade(k) for k in spelt.values()})).median()
        if len(typical):
            return values.units_by_ratings((GRADES[int(g)], 1, p) for g, p in typical.items())
        # With no ratings to go by, follow the file's own habit, if it has one, and say so.
        losses = column("lgd")[:100] + column("recovery")[:100]
        habit = [found for cell in losses if (found := values.proportion(cell))]
        if bare.max() < 1 and habit and all(0 <= p <= 1 and sign is None for p, sign in habit):
            doubt = "the PDs have no sign or ratings, and were read as fractions like the LGDs"
            report.doubts.append(f"{doubt}; if they are percent, {option('units')}")
            return "fraction"
        return None

    table["pd"] = fractions("pd", "units", units, pd_units)
    amounts = column("exposure")
    others = (cell for role in ("pd", "lgd", "recovery") for cell in column(role))
    mark = decimal or values.decimal_mark(amounts, others, source.separator)
    report.notes.append(f"decimal mark {mark!r}")
    table["exposure"] = np.array([values.amount(cell, mark) for cell in amounts], dtype=float)
    table["lgd"] = loss
    if "sector" in where:
        sectors = spellings(map(text, column("sector")))
        table["sector"] = [sectors[text(cell)] or None for cell in column("sector")]

    if (bad := ~table.exposure.between(0, 1e100)).any():
        k = bad.idxmax()
        raise ValueError(
            f"{place('exposure', k)}: {amounts[k]!r} is not an exposure of zero or more, "
            f"with {mark!r} as its decimal mark"
        )
    signs = {
        m[0].strip() for c in amounts if isinstance(c, str) and (m := values.CURRENCY.search(c))
    }
    if len(signs) > 1:
        raise ValueError(
            f"the exposures mix currencies ({', '.join(sorted(signs))}): convert them to one"
        )
    if (bad := table.rating.isna() & table.pd.isna()).any():
        role = "rating" if "rating" in where else "pd"
        raise ValueError(f"{place(role, bad.idxmax())}: an obligor needs a rating or a PD")
    if (bad := table.lgd.isna()).any():
        raise ValueError(
            f"{place('lgd' if 'lgd' in where else 'recovery', bad.idxmax())} has no LGD: "
            f"{option('lgd')} to fill the gaps, or {column_option('lgd')}"
        )
    if len(twice := table.name[table.name.duplicated()]):
        report.doubts.append(
            f"{twice.iloc[0]!r} is on several rows, and each row is a separate obligor"
        )
    return report.attach(table)


def _header(sheets: list[Sheet], chosen: Mapping[str, str]) -> tuple[Sheet, int, dict[str, int]]:
    """The sheet and row of the headings, and the column of each role."""
    candidates = []
    for sheet in sheets:
        rows = [
            (r, find_columns(row, ROLES, chosen))
            for r, row in enumerate(sheet.rows[:200])
            if len(row) < 2000
        ]
        top, found = max(rows or [(0, {})], key=lambda row: sum(map(bool, row[1].values())))
        candidates.append((sheet, top, {role: ks for role, ks in found.items() if ks}))
    whole = [c for c in candidates if "exposure" in c[2] and {"rating", "pd"} & set(c[2])]
    if len(whole) > 1:
        names = ", ".join(repr(sheet.name) for sheet, *_ in whole)
        raise ValueError(f"several sheets hold a portfolio ({names}): {option('sheet')}")
    if not any(found for *_, found in candidates):
        raise ValueError(
            "found no row of headings such as name, rating, exposure, lgd: "
            + column_option("exposure")
        )
    sheet, top, found = max(whole or candidates, key=lambda candidate: len(candidate[2]))
    header = sheet.rows[top]
    for role in [*chosen, "exposure", "pd" if "pd" in found else "rating"]:
        if role not in found:
            wanted = (
                repr(chosen[role]) if role in chosen else role.replace("rating", "rating or PD")
            )
            raise ValueError(f"found no {wanted} column among {header[:30]}: {column_option(role)}")
    if "name" in found:  # any will do, and a name is better than a number
        found["name"] = [min(found["name"], key=lambda k: heads(header[k], r".*(id|no|number)"))]
    if rivals := rival_columns(header, found):
        raise ValueError(rivals)
    return sheet, top, {role: ks[0] for role, ks in found.items()}


def _rows(sheet: Sheet, top: int, where: dict[str, int], report: Report) -> list[int]:
    """The rows that hold obligors."""
    header, skipped, gap = sheet.rows[top], [], True
    kept: list[int] = []
    for r in range(top + 1, len(sheet.rows)):
        row = sheet.rows[r]
        kind = _kind(row, header, where) if row else "blank"
        if kind == "text" and gap and kept:
            report.doubts.append(f"row {r + 1} starts another table, where reading stopped")
            break
        if kind == "title":
            report.doubts.append(f"row {r + 1} holds only {row[-1]!r}, and was left out")
        elif kind == "aside":
            skipped.append(r + 1)
        elif kind != "blank":
            if len(row) > len(header):
                raise ValueError(
                    f"{sheet.place(r, len(row) - 1)} has no heading: a name or a number "
                    "that contains the separator needs quotation marks"
                )
            kept.append(r)
            if len(kept) > MOST_OBLIGORS:
                raise ValueError(f"the file has more than the limit of {MOST_OBLIGORS:,} obligors")
        gap = kind not in ("obligor", "text")
    if not kept:
        raise ValueError("the file has headings but no obligors")
    if skipped:
        report.notes.append(f"left out totals, notes or headings in rows {str(skipped[:20])[1:-1]}")
    on = f" of sheet {sheet.name!r}" if sheet.name else ""
    report.notes.append(f"{len(kept):,} obligors under row {top + 1}{on}")
    return kept


def _kind(row: list[Cell], header: list[Cell], where: dict[str, int]) -> str:
    """Whether a row is an "obligor", an "aside" to skip, a lone "title", or unexplained "text"."""
    rating = at(row, where["rating"]) if "rating" in where else ""
    if _is_grade(rating) and not text(row[0]).startswith("# "):
        return "obligor"
    found = [row[k] for k in filled(row)]
    if missing(rating) and re.fullmatch(_TOTAL, text(found[0]), re.IGNORECASE):
        return "aside"
    exposure = at(row, where["exposure"])
    if any(values.amount(exposure, mark) is not None for mark in ".,"):
        return "aside" if text(row[0]).startswith("# ") else "obligor"
    if row == header or is_footnote(row) or all(heads(cell, UNIT_WORDS) for cell in found):
        return "aside"
    if len(found) == 1:
        return "title"
    return "obligor" if any(map(values.proportion, found)) else "text"
