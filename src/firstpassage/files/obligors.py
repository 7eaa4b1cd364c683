"""Read a portfolio."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from .._checks import number, optional_choice
from ..ratings import GRADES, grade, spellings
from . import cells, portfolio_layout, values
from .cells import Cell, Report, Sheet, at, option
from .headings import column_option
from .saving import PathLike
from .units import UNITS, fractions, stated_units, units_by_ratings
from .values import missing, text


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
    optional_choice("units", units, UNITS)
    optional_choice("lgd_units", lgd_units, UNITS)
    optional_choice("decimal", decimal, (".", ","))
    report = Report()
    sheets = cells.load(path, sheet, encoding, report)
    found = _Columns(*portfolio_layout.find_header(sheets, columns or {}, report), report)
    exposure = _exposures(found, decimal)  # first, as it tells which rows are totals

    names = [
        text(cell) or f"row {r + 1}" for cell, r in zip(found["name"], found.rows, strict=True)
    ]
    table = pd.DataFrame({"name": names})
    table["rating"] = found.labels("rating").astype(table.name.dtype).where(lambda s: s != "")
    losses = _losses(found, lgd_units, lgd)
    table["pd"] = found.fractions(
        "pd", "units", units, lambda bare: _pd_units(found, table.rating, bare)
    )
    table["exposure"], table["lgd"] = exposure, losses
    if "sector" in found.where:
        table["sector"] = found.labels("sector").where(lambda s: s != "")

    if (bad := table.rating.isna() & table.pd.isna()).any():
        role = "rating" if "rating" in found.where else "pd"
        raise ValueError(f"{found.place(role, bad.idxmax())}: an obligor needs a rating or a PD")
    if len(twice := table.name[table.name.duplicated()]):
        report.doubts.append(
            f"{twice.iloc[0]!r} is on several rows, and each row is a separate obligor"
        )
    if len(codes := set(found.labels("currency")) - {""}) > 1:
        report.doubts.append(
            f"the file lists {', '.join(sorted(codes))}, but exposures are added as they stand"
        )
    report.notes.append(f"{len(table):,} obligors under {found.sheet.place(found.top, 0)}")
    return report.attach(table)


class _Columns:
    """The obligors' cells, by role."""

    def __init__(self, sheet: Sheet, top: int, where: dict[str, int], report: Report) -> None:
        self.sheet, self.top, self.where, self.report = sheet, top, where, report
        self.rows = portfolio_layout.find_rows(sheet, top, where, report)
        report.notes.append(
            ", ".join(f"{role} from {sheet.rows[top][k]!r}" for role, k in where.items())
        )

    def __getitem__(self, role: str) -> list[Cell]:
        if role not in self.where:
            return [""] * len(self.rows)
        return [at(self.sheet.rows[r], self.where[role]) for r in self.rows]

    def place(self, role: str, k: int) -> str:
        row = self.rows[k]
        return self.sheet.place(row, self.where[role]) if role in self.where else f"row {row + 1}"

    def labels(self, role: str) -> pd.Series:
        """Labels with one spelling each; empty where missing."""
        given = self[role]
        plain = {cell: "" if missing(cell) else text(cell) for cell in dict.fromkeys(given)}
        spelt = spellings(plain.values())
        return pd.Series([spelt[plain[cell]] for cell in given])

    def headings(self, role: str) -> list[Cell]:
        """A column's heading, any row of units under it, and the titles that mention it."""
        own = [at(self.sheet.rows[r], self.where[role]) for r in range(self.top, self.rows[0])]
        titles = (cell for row in self.sheet.rows[: self.top] for cell in row)
        return own + [
            cell for cell in titles if role in values.words(cell).replace("pds", "pd").split()
        ]

    def fractions(
        self, role: str, setting: str, given: str | None, infer: Callable[[pd.Series], str | None]
    ) -> pd.Series:
        if role not in self.where:
            return pd.Series(np.nan, range(len(self.rows)))
        what, place = f"{role} values", lambda k: self.place(role, k)
        return fractions(
            self[role], place, what, setting, given, self.headings(role), infer, self.report
        )


def _exposures(found: _Columns, decimal: str | None) -> np.ndarray:
    """The exposures. Rows that turn out to be totals are dropped from `found`."""
    amounts = found["exposure"]
    others = (cell for role in ("pd", "lgd", "recovery") for cell in found[role])
    mark = decimal or values.decimal_mark(amounts, others, found.sheet.separator)
    found.report.notes.append(f"decimal mark {mark!r}")
    exposure = np.array([values.amount(cell, mark) for cell in amounts], dtype=float)
    if (bad := ~((exposure >= 0) & (exposure < 1e100))).any():
        k = int(bad.argmax())
        raise ValueError(
            f"{found.place('exposure', k)}: {amounts[k]!r} is not an exposure of zero or more, "
            f"with {mark!r} as its decimal mark"
        )
    signs = {
        m[0].strip() for c in amounts if isinstance(c, str) and (m := values.CURRENCY.search(c))
    }
    if len(signs) > 1:
        raise ValueError(f"the exposures mix currencies ({', '.join(sorted(signs))}): convert them")

    unrated = (found.labels("rating") == "") & np.array([*map(missing, found["pd"])])
    totals = portfolio_layout.totals(list(map(text, found["name"])), unrated.to_numpy(), exposure)
    rows = np.array(found.rows)
    if totals.any():
        found.report.notes.append(f"left out the totals in rows {(rows[totals][:20] + 1).tolist()}")
    found.rows = rows[~totals].tolist()
    return exposure[~totals]


def _losses(found: _Columns, units: str | None, fallback: float | None) -> pd.Series:
    def infer(bare: pd.Series) -> str | None:
        """Nobody writes a loss or a recovery of under one percent."""
        return "fraction" if bare.min() < 1 or bare.max() <= 1 else None

    loss, recovery = (
        found.fractions(role, "lgd_units", units, infer) for role in ("lgd", "recovery")
    )
    if (clash := (loss + recovery - 1).abs() > 0.006).any():
        where = found.place("lgd", clash.idxmax())
        raise ValueError(f"{where}: the LGD and the recovery do not add up to 100%")
    loss = loss.fillna((1 - recovery).round(14))
    if fallback is not None:
        return loss.fillna(number("lgd", fallback, 0, 1))
    if loss.isna().any():
        where = found.place("lgd" if "lgd" in found.where else "recovery", loss.isna().idxmax())
        raise ValueError(
            f"{where} has no LGD: {option('lgd')} to fill the gaps, or {column_option('lgd')}"
        )
    return loss


def _pd_units(found: _Columns, ratings: pd.Series, bare: pd.Series) -> str | None:
    typical = bare.groupby(ratings.map({k: grade(k) for k in ratings.dropna().unique()})).median()
    if len(typical):
        return units_by_ratings((GRADES[int(g)], 1, p) for g, p in typical.items())
    # With no ratings to go by, follow the file's own habit, if it has one, and say so.
    losses = found["lgd"][:100] + found["recovery"][:100]
    habit = [value for cell in losses if (value := values.proportion(cell))]
    plain = habit and all(0 <= p <= 1 and sign is None for p, sign in habit)
    if plain and bare.max() < 1 and not stated_units(found.headings("pd")):
        doubt = "the PDs have no sign or ratings, and were read as fractions like the LGDs"
        found.report.doubts.append(f"{doubt}; if they are percent, {option('units')}")
        return "fraction"
    return None
