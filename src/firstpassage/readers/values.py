"""Step 4: cells to labels, proportions and amounts, a column at a time."""

import math
import re
import string
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._messages import Option
from ..ratings import grade
from ..soundness import UNITS, without_accents
from ..storage.datasets import load_default_rates
from .cells import Cell, Formatted, as_cell
from .report import Report

_MISSING = {"", "-", "--", "\u2013", "\u2014", ".", "..", "na", "n/a", "n.a.", "nan"}
_MISSING |= {"null", "none", "\\n"}
_PLACEHOLDERS = _MISSING | {"unknown", "unk", "unspecified", "undefined", "unclassified", "n.a"}
_PLACEHOLDERS |= {"unassigned", "undisclosed", "missing", "blank", "nil", "tba", "tbc", "tbd"}
_PLACEHOLDERS |= {f"not {x}" for x in ("available", "applicable", "known", "specified", "provided")}
_ERRORS = ("#n/a", "#ref!", "#div/0!", "#value!", "#name?", "#num!", "#null!", "#spill!", "#calc!")
_PUNCTUATION = string.punctuation + " \u2013\u2014"
# "000" is no number, but the tail of one that a separator has cut in two.
_PROPORTION = re.compile(
    r"'?([+-]?(?!0\d\d)(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?) ?(%|bps?)?\**"
)
_SAID = {
    "bp": r"\b(bps?|basis points)\b",
    "percent": r"(?<![\d\s])\s*%|^\s*%|\b(per ?cent(ages?)?|pct)\b",
    "fraction": r"\b(fractions?|decimals?)\W*$",
}


def each(cells: pd.Series, meaning: Callable[..., object], dtype: type = object) -> pd.Series:
    """The meaning of every cell, worked out only once for each distinct one."""
    codes, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    found: np.ndarray = np.fromiter(map(meaning, distinct.tolist()), dtype, len(distinct))
    return pd.Series(found[codes], cells.index, dtype, cells.name)


def where(cells: pd.Series, test: Callable[..., object]) -> pd.Series:
    """Which cells pass a test."""
    return each(cells, lambda cell: bool(test(cell)), bool)


def texts(cells: pd.Series) -> pd.Series:
    """Each cell as a label."""
    found = [cell if isinstance(cell, str) else text(cell) for cell in cells.tolist()]
    return pd.Series(np.array(found, object), cells.index, object, cells.name)


def text(cell: Cell) -> str:
    """A cell as a label: a spreadsheet's 7.0 is "7"."""
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:.15g}"


def label_of(value: object) -> str:
    """A label as a cell would give it."""
    return text(as_cell(value))


@lru_cache(4096)
def words(cell: Cell) -> str:
    """A heading in lower case, without accents or punctuation; CamelCase counts as words."""
    plain = without_accents(text(cell))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def missing(cell: Cell) -> bool:
    return text(cell).casefold() in _MISSING or text(cell)[:4].upper() == "#N/A"


def blanks(cells: pd.Series) -> pd.Series:
    return cells.isna() if cells.dtype == float else where(cells, missing)


def is_placeholder(cell: Cell) -> bool:
    """Whether a label says only that there is nothing to say, or is a spreadsheet's error."""
    return _is_no_label(text(cell).casefold())


def _is_no_label(key: str) -> bool:
    return key.strip(_PUNCTUATION) in _PLACEHOLDERS or key == "\\n" or key.startswith(_ERRORS)


def groups(cells: pd.Series) -> pd.Series:
    """Borrowers or sectors, each under its first spelling, and NaN in place of a placeholder.

    Letter case, spacing and a final full stop make no difference. A zero is a placeholder among
    names, but a code among numbers.
    """
    first: dict[str, str] = {}

    def spelt(cell: Cell) -> str | float:
        label = cell if isinstance(cell, str) else text(cell)
        key = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
        return np.nan if _is_no_label(key) else first.setdefault(key.rstrip("."), label)

    found = each(cells, spelt)
    zeros = [label for key, label in first.items() if not key.strip("0")]
    if zeros and sum(map(str.isdigit, first)) == len(zeros):
        return found.mask(found.isin(zeros))
    return found


class Quantity(NamedTuple):
    """A number, and the unit that its cell gives it, if any."""

    number: float
    unit: str = ""


@lru_cache(4096)
def proportion(cell: Cell) -> Quantity | None:
    """No proportion has thousands, so a comma is a decimal mark."""
    if not isinstance(cell, str):
        return None if np.isnan(cell) else Quantity(cell)
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lower()
    if match := _PROPORTION.fullmatch(plain):
        unit = {None: "", "%": "percent"}.get(match[2], "bp")
        return Quantity(float(match[1].replace(",", ".")), unit)
    return None


def quantities(cells: pd.Series, read: Callable[[Cell], Quantity | None]) -> pd.DataFrame:
    """Each cell's number, which is NaN if it cannot be `read`, and its unit."""
    if cells.dtype == float:
        return pd.DataFrame({"number": cells, "unit": pd.Series("", cells.index, object)})
    codes, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    found = [read(cell) or Quantity(np.nan) for cell in distinct.tolist()]
    table = pd.DataFrame(found, columns=Quantity._fields, dtype=object).astype({"number": float})
    return table.iloc[codes].set_axis(cells.index)


def stated_units(headings: Iterable[Cell]) -> set[str]:
    """All the units that some headings name."""
    said = [text(heading).replace("_", " ").lower() for heading in headings]
    return {unit for unit, sign in _SAID.items() if any(re.search(sign, line) for line in said)}


def units_by_ratings(points: Iterable[tuple[str, float, float]]) -> str | None:
    """The units in which (rating, years, value) points look like S&P's history, if plainly so.

    The readings are a factor of 100 apart. One is taken if every rating is nearer to it,
    and typically within a factor of 6.
    """
    history, ratios = load_default_rates("sp_1981_2024"), []
    for label, years, value in points:
        if (position := grade(label)) is not None and value > 0:
            usual = np.interp(years, [0, *history.index], [0, *history.iloc[:, position]])
            ratios.append(np.log10(value / max(usual, 1e-4)))
    for units, scale in UNITS.items():
        gaps = np.abs(np.array(ratios) - np.log10(scale))
        if ratios and gaps.max() < 1 and np.median(gaps) < np.log10(6):
            return units
    return None


class Evidence(NamedTuple):
    """What is known of the units of some proportions, beside their cells."""

    option: str  # the name of the one that settles them
    given: str | None  # its value
    headings: Sequence[Cell]
    by_size: Callable[[pd.Series], str | None]  # the units that bare numbers look to be in
    beside_fractions: bool = False  # the file writes its LGDs so


def fractions(cells: pd.Series, what: str, evidence: Evidence, report: Report) -> pd.Series:
    """Proportions as fractions, NaN where missing or in question."""
    found = quantities(cells, proportion)
    unread = cells[found.number.isna()]
    report.ask(f"{what} must be numbers", cells=unread[~blanks(unread)])
    is_bare = (found.unit == "") & (found.number > 0)
    is_signed = (found.unit != "") & (found.number > 0)
    units = "fraction"
    if not is_bare.any():
        report.note("units", f"{what} as marked in their cells")
    elif evidence.given:
        units = evidence.given
        report.note("units", f"{what} in {units} units, as asked")
    elif is_signed.any() and not stated_units(evidence.headings):
        units = ""
        fix = Option(evidence.option, *UNITS)
        report.ask(f"some {what} lack the sign that others have", fix, cells[is_bare])
    else:
        units = _units(cells[is_bare], found.number[is_bare], what, evidence, report)
    if units == "bp":  # these do reach the thousands, so 2,600 cannot be taken for 2.6
        grouped = where(cells, lambda cell: re.fullmatch(r"[1-9]\d?,\d{3}", text(cell)))
        report.ask("a comma in basis points is unclear", "write them without it", cells[grouped])

    scale = each(found.unit, lambda unit: UNITS.get(unit or units, np.nan), float)
    result = found.number.where(scale == 1, (found.number / scale).clip(-1, 2).round(14))
    wrong = (found.number < 0) | (result > 1)
    span = "fractions from 0 to 1" if units == "fraction" and is_bare.any() else "from 0 to 100%"
    report.ask(f"{what} must be {span}", cells=cells[wrong])
    return result.mask(wrong)


def _units(cells: pd.Series, bare: pd.Series, what: str, known: Evidence, report: Report) -> str:
    """The one unit that the clues leave for some bare numbers, or else nothing and a question."""
    stated, by_size = stated_units(known.headings), known.by_size(bare)
    may_show_percent = report.grid.hides_formats and float in set(map(type, cells))
    clues = {}  # the units that each reason points to
    if stated:
        if may_show_percent and bare.max() <= 1:  # a cell that shows 0.2% holds 0.002
            stated.discard("percent")
        clues = {f"a heading says {units}": units for units in sorted(stated)}
    elif bare.max() > 1:
        if by_size or bare.min() < 1:  # or they could as well be basis points
            clues["some are above 1"] = "percent"
    elif report.grid.is_frame:
        clues["DataFrames hold fractions"] = "fraction"
    elif known.beside_fractions:
        clues["the LGDs are fractions"] = "fraction"
    if by_size:
        clues[f"their size fits {by_size}"] = by_size

    why, left = " and ".join(clues), set(clues.values())
    if len(left) == 1:
        report.note("units", f"{what} in {min(left)} units, as {why}")
        return min(left)
    doubt = f"are in conflict, as {why}" if clues else "are not stated"
    report.ask(f"the units of the {what} {doubt}", Option(known.option, *UNITS), cells)
    return ""


_PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?")
_GROUPED = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,2}})?"
    )
    for mark, group in ((".", ","), (",", "."))
}
# The codes of ISO 4217, less its funds and metals, and then some that ledgers still use.
_CODES = """
    AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD
    CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD
    GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD
    KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO
    NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE
    SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES VND
    VUV WST XAF XCD XCG XDR XOF XPF YER ZAR ZMW ZWG ANG BGN CLF CNH DEM HRK NIS NTD RMB RUR
"""
_DOLLARS = {
    f"{country}$"
    for country in ("", "US", "A", "AU", "C", "CA", "HK", "MX", "NT", "NZ", "R", "S", "SG")
}
CURRENCIES = {*_CODES.split(), *_DOLLARS, *"\u20ac\u00a3\u00a5"}
_SIGN = r"[A-Z]{0,2}\$|[\u20ac\u00a3\u00a5]|[A-Z]{3}"
_SIGNED = re.compile(rf"^'?({_SIGN}) ?| ?({_SIGN})$")


def currencies(cells: pd.Series) -> list[str]:
    """Those that stand before or after some amounts. A word such as MIO is none."""
    written = (x for x in cells.tolist() if isinstance(x, str) and not _PLAIN.fullmatch(x))
    signs = (map("".join, _SIGNED.findall(cell)) for cell in written)
    return sorted({next(found, "") for found in signs} & CURRENCIES)


def amount(cell: Cell, decimal: str) -> float | None:
    """An amount of money, given the decimal mark."""
    if isinstance(cell, Formatted):
        return cell.number
    if not isinstance(cell, str):
        return cell
    plain = unicodedata.normalize("NFKC", cell).lstrip("'").replace("\u2019", "'")
    plain = _SIGNED.sub(lambda sign: "" if sign[0].strip() in CURRENCIES else sign[0], plain)
    if not _GROUPED[decimal].fullmatch(plain):
        return None
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", plain).replace(",", "."))


def is_number(cell: Cell) -> bool:
    return bool(proportion(cell)) or any(amount(text(cell), mark) is not None for mark in ".,")


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """That of the first amount which can be read only one way. None if the mark would matter."""
    mark: str | None = "."
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            by_point, by_comma = amount(cell, "."), amount(cell, ",")
            if (by_point is None) != (by_comma is None):
                return "." if by_comma is None else ","
            if by_point != by_comma:
                mark = None
    return mark


def amounts(cells: pd.Series, decimal: str) -> pd.Series:
    """Amounts of money, NaN where a cell is none."""
    if cells.dtype == float:
        return cells

    def read(cell: Cell) -> float | None:
        is_plain = decimal == "." and type(cell) is str and _PLAIN.fullmatch(cell)
        return float(cell) if is_plain else amount(cell, decimal)

    return pd.Series(np.array([*map(read, cells.tolist())], float), cells.index)
