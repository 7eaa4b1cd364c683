"""Find a portfolio in a file: its sheet, its headings, and the rows that hold obligors."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from .._checks import Array
from ..ratings import grade
from . import values
from .cells import Cell, Report, Sheet, at, filled, option
from .headings import (
    GRADE,
    MONEY,
    UNIT_WORDS,
    column_option,
    find_columns,
    heads,
    is_footnote,
    rival_columns,
)
from .values import missing, text, words

MOST_OBLIGORS = 1_000_000
_PARTY = "obligor|borrower|issuer|counterparty|company|firm|customer|client|entity|loan|facility"
_is_grade = lru_cache(256)(lambda label: grade(label) is not None)
ROLES = {
    "name": rf"({_PARTY})( name| id| no| number)?|name|id|ticker",
    "rating": rf"{GRADE}|s p|moody s|fitch",
    "pd": r".*\b(pd|default prob(ability)?|prob(ability)? of default)\b.*|pd\d+[ym]|\d+[ym]pd",
    "exposure": r"exposure( at default| amount)?|ead|notional( amount)?"
    r"|(loan |funded )?(amount|amnt)"
    r"|(outstanding |current )?(balance|principal)|outstanding|par( amount| value)?|face value",
    "lgd": r".*\blgd\b.*|loss given default|(loss )?severity",
    "recovery": "recovery( rate)?|rr",
    "sector": "sector|industry( sector| group)?",
    "currency": "currency|ccy",
}
# Headings that resemble a role's, but say that they hold something else.
_IMPOSTORS = {
    "pd": r"lifetime|cumul|grade|band|(?<!\d)(?!1 ?y|12 ?m)\d+ ?[ym]",
    "lgd": rf"\b({MONEY}|amount|grade|band)\b",
    "recovery": rf"\b({MONEY})\b",
    "exposure": r"%|percent|pct",
}
TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt|average)\b", re.IGNORECASE)


def find_header(
    sheets: list[Sheet], chosen: Mapping[str, str], report: Report
) -> tuple[Sheet, int, dict[str, int]]:
    """The sheet and row of the headings, and the column of each role."""
    candidates = []
    for sheet in sheets:
        rows = [
            (r, _columns(row, chosen)) for r, row in enumerate(sheet.rows[:200]) if len(row) < 2000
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
    for role, like in find_columns(header, ROLES, chosen).items():
        if like and role not in found:
            report.doubts.append(
                f"{header[like[0]]!r} was not used; if it is the {role}, {column_option(role)}"
            )
    for other, _, roles in candidates:
        if {"rating", "pd"} & set(roles) and len(roles) > 1 and len(other.rows) > len(sheet.rows):
            report.doubts.append(
                f"sheet {other.name!r} is longer and was not used; "
                f"if it is the portfolio, {option('sheet')}"
            )
    for role in [*chosen, "exposure", "pd" if "pd" in found else "rating"]:
        if role not in found:
            wanted = (
                repr(chosen[role]) if role in chosen else role.replace("rating", "rating or PD")
            )
            raise ValueError(f"found no {wanted} column among {header[:30]}: {column_option(role)}")
    if "name" in found:  # a borrower is better than a loan, and a name than a number
        found["name"] = [
            min(
                found["name"],
                key=lambda k: (
                    heads(header[k], "(loan|facility).*"),
                    heads(header[k], ".*(id|no|number)"),
                ),
            )
        ]
    if rivals := rival_columns(header, found):
        raise ValueError(rivals)
    return sheet, top, {role: ks[0] for role, ks in found.items()}


def _columns(row: list[Cell], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    found = find_columns(row, ROLES, chosen)
    for role in _IMPOSTORS.keys() - chosen.keys():
        said = {k: words(row[k]) + "%" * ("%" in text(row[k])) for k in found[role]}
        found[role] = [
            k
            for k in found[role]
            if not re.search(_IMPOSTORS[role], said[k].replace("12 m", "12m"))
        ]
    return found


def find_rows(sheet: Sheet, top: int, where: dict[str, int], report: Report) -> list[int]:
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
    return kept


def _kind(row: list[Cell], header: list[Cell], where: dict[str, int]) -> str:
    """Whether a row is an "obligor", an "aside" to skip, a lone "title", or unexplained "text"."""
    rating = at(row, where["rating"]) if "rating" in where else ""
    if _is_grade(rating) and not text(row[0]).startswith("# "):
        return "obligor"
    found = [row[k] for k in filled(row)]
    unrated = missing(rating) and ("pd" not in where or missing(at(row, where["pd"])))
    if unrated and TOTAL.search(text(found[0])):
        return "aside"
    exposure = at(row, where["exposure"])
    if any(values.amount(exposure, mark) is not None for mark in ".,"):
        return "aside" if text(row[0]).startswith("# ") else "obligor"
    if row == header or is_footnote(row) or all(heads(cell, UNIT_WORDS) for cell in found):
        return "aside"
    if len(found) == 1:
        return "title"
    return "obligor" if any(map(values.proportion, found)) else "text"


def totals(names: list[str], unrated: Array, exposure: Array) -> Array:
    """Which rows are totals: those that add up the rows above, and are not named like obligors.

    Only a sum tells "Energy Total" from a firm called Total. A row that is not called a total
    must add up at least two, since equal exposures are common.
    """
    found = np.zeros(len(names), bool)
    whole = since = 0.0  # the exposure so far, and since the last total
    whole_rows = since_rows = 0
    for k, (name, amount) in enumerate(zip(names, exposure.tolist(), strict=True)):
        sums = (whole, whole_rows), (since, since_rows)
        added = max(rows * (abs(amount - total) <= 1e-3 * amount) for total, rows in sums)
        nameless_last = not name and k == len(names) - 1 and any(names)
        if (added and TOTAL.search(name)) or (added > 1 and (unrated[k] or nameless_last)):
            found[k], since, since_rows = True, 0.0, 0
        else:
            whole, whole_rows = whole + amount, whole_rows + 1
            since, since_rows = since + amount, since_rows + 1
    return found
